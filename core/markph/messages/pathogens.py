"""Cases that have several pathogens."""

from markph.messages.template import Template
from markph.messages.warning import Code

COUNTS_NEED_RULE = Template("<features.counts> needs <features.several=all,most_common>.")
NO_COUNTS = Template(
    "The pattern finds a count in no subject's sequence, such as {names}. Correct "
    "<features.counts>."
)
BAD_COUNTS = Template(
    "A count must be a number above 0, but the pattern finds {found} in {names}. Correct "
    "<features.counts>, so that its group in parentheses holds the number alone."
)
COUNTS_NEED_ONE_GROUP = Template(
    "<features.counts> must have one group in parentheses, which holds the count."
)
SEQUENCES_WITHOUT_COUNTS = Code(
    "sequences_without_counts", "Some sequences' names hold no count, so each counted once."
).says(
    "<features.counts> finds no count in the names of {n:count sequence}: {names}. Each counted "
    "once. If that is wrong, correct the pattern or the names."
)
