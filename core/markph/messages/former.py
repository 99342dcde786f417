"""Wordings that earlier releases stored or sent, which nothing writes any more.

They are declared so that `recovery` recognises their fields. When you reword a released warning,
move its sentences that name a field here.
"""

from markph.messages.template import Template

OVERALL_IS_NULL = Template(
    "The ordinary Cox model has no finite estimate, so "
    '<"overall efficacy has none"|`overall` is null>.'
)
READ_SCORE_TESTS = Template("Read <result.ve_by_value> and the score tests.")
CURVES_ARE_NULL = Template(
    '<"The curves have a gap there. Cumulative efficacy stops at the gap, and its simultaneous '
    'band and"|The curves are null there, and CV from there on, as are the simultaneous CV band '
    'and> the paper\'s six tests<" could not be computed."|.> Widen the bandwidth'
)
TESTS_ARE_NULL = Template('These tests <"could not be computed"|are null>: {names:tests}.')
FIT_TEST_IS_NULL = Template(
    'A <"goodness-of-fit"|`goodness_of_fit`> test <"could not be computed"|is null>: its residuals'
)
PART_IS_NULL = Template(
    '{name:part} <"could not be computed"|is null>: it needs an estimate at every grid point'
)
SCORE_TESTS_ALONE = Template("set <curves=false> for the score tests alone.")
UPLOAD_AS_TEXT = Template("To use it as categories, upload the file with <read.text={column}>.")
CHECK_TAU = Template("Check the arms chosen, <model.tau>, and the columns with missing values.")
UPLOAD_WITH_CODE = Template("If it means missing, upload with <read.missing={code}>.")
REMOVE_TRANSFORM = Template("Correct them, or remove <model.mark.transform>.")
SINCE_AND_TAU = Template("Use <model.since> and <model.tau>")
REMOVE_SIDE_OR_TEST = Template("Remove it, or <test>.")
MARK_AS_CATEGORY = Template(
    'If its values are categories, give <model.mark.type=category|the mark "type": "category">.'
)
USE_LIMITS = Template(
    'To take each limit as the value, give <model.mark.limits=use|the mark "limits": "use">.'
)
CHOOSE_SEQUENCE = Template("Give <features.several> to say which stands for a subject:")
USE_HAMMING = Template("Use <features.substitution=hamming>, or a table of distances.")
