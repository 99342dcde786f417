"""About the size of a sieve effect, the marks that it is adjusted for, and subgroups."""

from markph.messages.template import Template
from markph.messages.warning import Code

UNKNOWN_MARK_VALUE = Template(
    "No event has {values} in `{column}`. The events have {known}. Correct {path:field}."
)
ARRANGED_NUMBER = Template(
    "<model.mark.reference> and <model.mark.order> are for a category, so they cannot go with "
    "<model.mark.transform> or <model.mark.type=number>"
)

GIVEN_IS_NO_MARK = Template(
    "{column:column} is the model's {role}, so it cannot be in <model.given>. Remove it there."
)
GIVEN_NEEDS_SIEVE_TEST = Template(
    "Only the sieve test can be adjusted for other marks. Remove <model.given>, or remove <test>."
)
GIVEN_MISSING = Code(
    "given_missing",
    "Some events lack a mark that the sieve test is adjusted for.",
    quoted=True,
    qualifies="They describe the other events, which may differ from those left out.",
).says(
    "The sieve test and the sieve effect leave out {events:count marked event} with a missing "
    "value in what they are adjusted for: {columns:columns}."
)
DETERMINED = Template(
    "{column:column} is determined by {given:columns}, so these data cannot tell their effects "
    "apart. Report them as one finding, or remove <model.given>."
)
DETERMINED_BY_GIVEN = Code(
    "determined_by_given",
    "The marks that are adjusted for determine the mark, or some of its values.",
)
MARK_DETERMINED = DETERMINED_BY_GIVEN.says("There is no sieve test. {reason}")
VALUES_DETERMINED = DETERMINED_BY_GIVEN.says(
    "Whether {column:column} is {labels:values} is determined by {given:columns}. The sieve test "
    "is of the other values."
)

BY_IN_USE = Template(
    "{column:column} is the model's {role}, so it cannot also define the subgroups. Give "
    "<model.by> a column that was measured at baseline."
)
BY_UNKNOWN_AT_RISK = Template(
    "{column:column} {fault}, so its subgroups would lack subjects who were at risk. <model.by> "
    "needs a column that is known for all subjects. To adjust for another mark, use <model.given>."
)
BY_LEVELS = Template(
    "{column:column} has {levels:count value} in the rows analysed, and <model.by> needs from 2 to "
    "{most}. Give a column of groups, such as age bands."
)
SUBGROUP_MISSING = Code("subgroup_missing", "Some rows are in no subgroup.").says(
    "{column:column} is missing in {rows:count row}, with {events:count event}. They count in the "
    "whole trial, but in no subgroup and not in the test of interaction."
)
SUBGROUP_FAILED = Code(
    "subgroup_failed", "A subgroup could not be analysed in full. The others are not affected."
).says('The subgroup "{label}" of {column:column} could not be analysed in full. {reason}')
SUBGROUP_OF_ONE_ARM = Template("All its subjects are in one arm.")
SUBGROUP_WITHOUT_EVENTS = Template("It has no events in the follow-up that is analysed.")
NO_INTERACTION_TEST = Code("no_interaction_test", "The subgroups could not be compared.").says(
    "There is no test of interaction. It needs a sieve test that can be computed in at least two "
    "subgroups of {column:column}."
)
