"""The size of a sieve effect, and the results of a subgroup."""

from markph.schemas.base import Notice, Number, Result
from markph.schemas.estimates import EfficacyAtValue, HypothesisTest, OverallFit
from markph.schemas.sample import Sample

UPPER_QUARTILE, LOWER_QUARTILE = "third quartile", "first quartile"
"""The `label` and `reference` of a number's sieve effect."""


class SieveEffect(Result):
    """A ratio of hazard ratios, adjusted as the sieve test is. Above 1, efficacy is lower against
    `label` than against `reference`. Every number is null if the two cannot be compared."""

    label: str
    """A value of a category, or for a number `third quartile`."""
    reference: str
    """The category's reference value, or `first quartile`."""
    ratio: Number = None
    """The estimate. Null if it would be 0 or infinite, as when an arm has no event with a value."""
    lower: Number = None
    """Its lower confidence limit. Null if no ratio is too small for the data."""
    upper: Number = None
    """Its upper confidence limit. Null if no ratio is too large for the data."""
    p_value: Number = None
    """The two-sided sieve test of a ratio of 1. Like the limits, it is not adjusted for the number
    of values, subgroups or marks."""


class Subgroup(Result):
    """The analysis of one subgroup on its own. What could not be computed is null."""

    label: str
    """Its value of `by`."""
    sample: Sample | None = None
    """What was analysed."""
    overall: OverallFit | None = None
    """The ordinary Cox fit to all its events, marked or not."""
    ve_by_value: list[EfficacyAtValue] | None = None
    """For a category, or a mark with up to 12 values, the efficacy against each."""
    sieve_effect: list[SieveEffect] | None = None
    """Against the whole trial's reference value, or across the subgroup's own quartiles."""
    sieve: HypothesisTest | None = None
    """The sieve test. It is not adjusted for the number of subgroups."""
    warnings: list[Notice] = []
    """What to know about this subgroup, including why any part is null."""
