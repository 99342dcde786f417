"""Curves, their bandwidth and their tests."""

from markph.messages.marks import NOT_ESTIMABLE, TEST_NOT_AVAILABLE
from markph.messages.template import Template
from markph.messages.warning import Code

REMOVE_OR_KEEP_CURVES = Template('Remove it, <"or do not ask for"|or> <curves=false>.')
NEEDS_CURVES = Template("{name:part} needs the curves. {remedy}")
CANNOT_INCLUDE = Template("{name:part} needs {need}. Remove it from <include>.")
HAS_NO_CURVES = Template("{subject} has none. Remove it from <include>.")
BASELINE_TOO_LARGE = Template(
    "A baseline for each of {strata:,} strata at {points:,} marks is too large to return. Use "
    "fewer strata or grid points, or leave <result.baseline> out."
)
DENSITY_RATIO_CELLS = Template("cells for <result.density_ratio>")
INTERVAL_WITHOUT_WIDTH = Template(
    "The interval has no width: it is the single mark {mark:g}. (By default it is the marks' 10th "
    "to 90th percentile.) Give an <smoothing.interval!noun> within [{low:g}, {high:g}], or set "
    "<curves=false> for the sieve and score tests alone."
)
TEST_GRID_OUTSIDE = Template("A point of <inference.test_grid> lies outside {interval}")
CONSTANCY_FROM_OUTSIDE = Template("<inference.constancy_from> must lie strictly inside {interval}")
DISCRETE_MARK = Code(
    "discrete_mark",
    "The mark has up to 12 values, which a curve blends. Report `ve_by_value`.",
)
TWO_VALUES = DISCRETE_MARK.says(
    "The mark has just two values, and anything given between them is only a blend of the two, or "
    "has no estimate. Read <result.ve_by_value> and the sieve test."
)
FEW_VALUES = DISCRETE_MARK.says(
    "The mark has just {values} values, and the curve blends each with its neighbours. Its "
    "intervals can miss the efficacy at one value, most of all at the ends, such as an exact "
    "match. Read <result.ve_by_value> for those."
)
NO_CURVE_FOR_ONE_ARM = NOT_ESTIMABLE.says(
    "With events in one arm only there is no curve, at any bandwidth. Read the overall efficacy "
    "and its limit."
)
SKEWED_MARK = Code(
    "skewed_mark",
    "The marks' skewness exceeds 2 in absolute value, which flattens the curve. Use the transform "
    "that the message names.",
    rank=2,
    qualifies="The marks are so skewed that the curve's limits may not hold. Transform them.",
).says(
    "{column:column} is very skewed (its skewness is {skewness:.2g}), so most events lie within "
    "one window and the curve is flattened: its bands can miss the truth far more often than they "
    "state. Use <model.mark.transform={transform}>. The sieve test is the same either way."
)
LIMIT_ABOVE_100 = Code(
    "limit_above_100",
    "An upper limit would mean efficacy above 100%.",
    rank=7,
    qualifies=(
        "An upper limit would mean efficacy above 100%, which is impossible: read it as 100%."
    ),
).says(
    "An upper limit of {of} would mean efficacy above 100%, which is impossible. Such limits are "
    "symmetric, and too rough at high efficacy: read them as 100%."
)
BANDWIDTH_SPANS_INTERVAL = Code(
    "bandwidth_spans_interval",
    "The default bandwidth is wider than the interval, often because of an outlying mark.",
).says(
    "The default bandwidth, {bandwidth:.4g}, is wider than the whole interval ({width:.4g}), "
    "which flattens the curves. A few far-out marks can cause this: check them, transform the "
    "mark, or give a <smoothing.bandwidth!noun>."
)
BANDWIDTH_WIDENED = Code(
    "bandwidth_widened",
    "The default bandwidth was widened so that every grid point has an estimate.",
).says(
    "At the bandwidth {default:.4g} some grid points had no estimate, so it was widened to "
    "{bandwidth:.4g}."
)
BANDWIDTH_CROSS_VALIDATED = Code(
    "bandwidth_cross_validated",
    "The bands do not allow for the choice of bandwidth, or cross-validation failed.",
)
CROSS_VALIDATION_FAILED = BANDWIDTH_CROSS_VALIDATED.says(
    "No bandwidth of the ladder could be cross-validated, so the default was used."
)
CROSS_VALIDATED = BANDWIDTH_CROSS_VALIDATED.says(
    "The bandwidth was chosen to predict well, which often flattens a real trend, and the bands "
    "allow for neither that nor the choice: in simulations a 95% VE band then covered 62% to 92% "
    "of the time. Report bands from a bandwidth fixed in advance. The sieve and score tests are "
    "not affected."
)
BANDWIDTH_AT_LADDER_END = Code(
    "bandwidth_at_ladder_end",
    "Cross-validation chose the widest or narrowest bandwidth that it tried.",
).says(
    "Cross-validation chose the {end} bandwidth that it tried, so it found no best one, and the "
    "curve is {curve}. Give a <smoothing.bandwidth!noun>, or leave it to the default."
)
SPARSE_WINDOW = Code(
    "sparse_window",
    "At the marks named, an arm has fewer than 5 events in the kernel's window.",
).says(
    "The window holds fewer than {fewest} marked events of {where}. Estimates and intervals there "
    "are rough. Widen the bandwidth or narrow the interval.{rough}"
)
ROUGH_CUMULATIVE_BANDS = Template(
    " With under {fewest} in an arm, the bands of cumulative efficacy can be too narrow."
)
INTERVAL_BEYOND_MARKS = Code(
    "interval_beyond_marks",
    "The interval reaches beyond the observed marks, where the curves are extrapolated.",
).says(
    "The interval reaches past the marks, which run from {low:g} to {high:g}. The curves out "
    "there are extrapolated."
)
GAP_IN_CURVES = NOT_ESTIMABLE.says(
    "There is no finite estimate at marks {where}: {causes}. The curves have a gap there. "
    "Cumulative efficacy stops at the gap, and its simultaneous band and the paper's six tests "
    "could not be computed. Widen the bandwidth, narrow the interval or simplify the model."
)
GRID_TESTS_NEED = Template(
    "they need two test points or more (from <inference.constancy_from> on, for constant "
    "efficacy), with an event between each two neighbours and a curve that can vary between them. "
    "Try a coarser <inference.test_grid!noun>"
)
TESTS_NOT_COMPUTED = TEST_NOT_AVAILABLE.says(
    "These tests could not be computed: {names:tests}. The reason is that {reason}."
)
PART_NOT_COMPUTED = NOT_ESTIMABLE.says(
    "{name:part} could not be computed: it needs an estimate at every grid point, and events with "
    "marks in the interval."
)
NO_FIT_TEST = TEST_NOT_AVAILABLE.says(
    'A <"goodness-of-fit"|`goodness_of_fit`> test could not be computed: its residuals cannot '
    "vary over time."
)
POOR_FIT = Code(
    "poor_fit",
    "The effect of the treatment or of a covariate changes with time, so the curves are averages "
    "over the follow-up.",
).says(
    "The goodness-of-fit test finds that the effect of {terms} changes with time, which the model "
    "does not allow: the curves are then averages over the follow-up. Use <model.since> and "
    "<model.tau> for one period, or move a covariate to <model.strata>."
)
SENSITIVITY_NOT_ESTIMABLE = Code(
    "sensitivity_not_estimable",
    "Half or twice the bandwidth leaves some marks with no estimate.",
).says(
    "In <result.sensitivity>, the bandwidth {bandwidth:.4g} gives no estimate at marks {where}, "
    "nor the paper's tests."
)
