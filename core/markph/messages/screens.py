"""A screen as a whole."""

from markph.messages.template import Template
from markph.messages.warning import Code

MARKS_FAILED = Code("marks_failed", "Some marks could not be tested. Each has its `error`.").says(
    "{failed:,} of {marks:,} marks could not be tested and do not count in the adjustment. Each "
    '<"is listed with its reason"|has its reason in `error`>.'
)
MARK_WARNINGS = Code("mark_warnings", "Some marks have warnings of their own.").says(
    '{warned:,} of the {tested:,} marks tested have their own <"warnings"|`warnings`>: '
    "{codes:codes}."
)
UNRELIABLE_TEST = Code(
    "unreliable_test",
    "Some marks have a warning under which the screening test does not control its error rate.",
).says(
    "The screening test cannot be trusted for {doubtful:,} of the {tested:,} marks, which have "
    "these warnings: {codes:codes}. Their p-values can be far too small, so a false alarm may be "
    "much likelier than the adjusted p-values state. {remedy}"
)
RANK_BY_SIEVE_TEST = Template(
    '<"Rank not by another"|Remove> <test!noun><" but"|, to rank> by the sieve test.'
)
TOO_FEW_DRAWS = Code(
    "too_few_draws", "There are too few draws for a resampled test to reach the threshold."
).says(
    "With {marks:,} marks in a family, {draws:,} draws cannot be relied on to reach a family-wise "
    "p-value of {threshold:g}, however strong an effect is. Raise <inference.draws> to {needed:,}, "
    'or <"rank not by another"|remove> <test!noun> <"but"|to rank> by the sieve test.'
)
SIDE_WITHOUT_SIEVE_TEST = Template(
    "A mark's <sieve!noun> needs a screen that is ranked by it. Remove it, or remove <test>."
)
CATEGORY_NEEDS_SIEVE_TEST = Template(
    "{column:column} holds categories, which only the sieve test can compare. Remove <test>."
)
ALL_MARKS_FILTERED = Template(
    "No mark is left: {marks:,} have fewer than {fewest:,} events away from their commonest "
    "value. Lower <min_events>."
)
ANALYSIS_FAILED = Code(
    "analysis_failed",
    "On a mark: it was tested, but its own analysis did not succeed.",
).says("The mark was tested, but its own analysis has no result. {error}")
