"""The parts of a result that compare the values of a category."""

from markph.schemas.base import Number, Result
from markph.schemas.estimates import Band, Curve, HypothesisTest


class LunnMcNeil(Result):
    """Lunn and McNeil's test that efficacy is the same against both values of a mark."""

    estimate: Number
    """The log hazard ratio against the second value, minus that against the first."""
    se: Number
    """Its standard error."""
    statistic: Number
    """The Wald statistic, `estimate` / `se`."""
    p_value: Number
    """Its two-sided p-value."""


class Contrast(Result):
    """One value's hazard ratio, or risk ratio, divided by another's.

    Its numbers are null if an arm has no event with one of the two.
    """

    label: str
    """The value, as the table spells it."""
    reference: str
    """The value that it is compared with."""
    estimate: Number
    """The logarithm of `ratio`."""
    se: Number
    """Its standard error."""
    ratio: Number
    """Above 1 when efficacy is lower against `label` than against `reference`."""
    lower: Number
    """The lower Wald limit of `ratio`."""
    upper: Number
    """The upper Wald limit of `ratio`."""
    p_value: Number
    """The two-sided p-value of a ratio of 1, not adjusted for there being other pairs."""


class Contrasts(Result):
    """Wald comparisons of the fits in `ve_by_value`. They are not adjusted for time."""

    pairs: list[Contrast]
    """Each value against each earlier one, in the order (2, 1), (3, 1), (3, 2) and so on."""
    wald: HypothesisTest
    """The chi-squared test that efficacy is the same against all values."""
    ordered: HypothesisTest
    """The one-sided test against efficacy that falls from each value to the next. Its numbers are
    null for three categories or more that were given no `order`."""


class RiskRatioEfficacy(Curve):
    """1 minus the ratio of the arms' cumulative incidences; null until a control has the event."""

    pointwise: Band
    """Limits that hold at each time alone; null until both arms have the event."""


class IncidenceAtValue(Result):
    """The chance of having had an event with one value of the mark."""

    label: str
    """The value, as the table spells it."""
    treated: Curve
    """In the treated arm."""
    control: Curve
    """In the control arm."""
    ve: RiskRatioEfficacy
    """Efficacy by the ratio of the two."""


class CumulativeIncidence(Result):
    """Aalen and Johansen's estimate, with no adjustment for strata or covariates."""

    times: list[float]
    """The start of follow-up, the event times and its end. A value holds until the next time. Of
    more than 2,000 event times, that many evenly spaced in rank."""
    values: list[IncidenceAtValue]
    """In the order of `ve_by_value`."""
