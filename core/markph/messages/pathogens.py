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

SEVERAL_ROWS = Template(
    "The joined table has more than one row for {examples} in {column:column}. Keep one row a "
    "subject, or give <join.several=all> if each row is one of a case's pathogens."
)
WEIGHT_NEEDS_SEVERAL = Template("<join.weight> needs <join.several=all>")
BAD_WEIGHTS = Template(
    "{column:column} is missing or negative for some pathogens, so their shares are unknown. Give "
    "each a weight of 0 or more, or remove <join.weight> for equal shares."
)
DIFFERS_WITHIN_SUBJECT = Template(
    "{column:column} differs between one subject's rows of the joined table, but here it must "
    "describe the whole subject. Only the mark that is analysed may differ between a case's "
    "pathogens, and the trial's table must then have no column of that name."
)
MODEL_IGNORES_SHARES = Template(
    "{name:part} needs one mark for each case, and these cases have several pathogens. Leave it "
    "out, or keep one pathogen for each case. To compare values, use <include=contrasts>."
)
SCORE_SCREEN_IGNORES_SHARES = Template(
    "A screen by a score test needs one mark for each case, and these cases have several "
    "pathogens. Rank the marks by the sieve test, with <sieve=two_sided>."
)
RARE_AMONG_PATHOGENS = Code(
    "rare_among_pathogens",
    "Cases have several pathogens, and a value is too rare for the score and Wald tests.",
).says(
    "The rarest value's shares are expected to add up to only {expected:.1f} cases in the smaller "
    "arm. If the arms' cases have different numbers of pathogens, the score tests of constant "
    "efficacy and the contrasts may then reject too often. Read the sieve test and the sieve "
    "effect, which allow for this."
)
