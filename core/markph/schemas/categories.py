"""The parts of a result that compare the values of a category."""

from typing import Annotated

from markph.schemas.base import Number, Request, Result
from markph.schemas.declaration import Option
from markph.schemas.estimates import Band, Curve, HypothesisTest
from markph.schemas.times import ChosenTimes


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


class IncidenceOptions(Request):
    """When the arms' cumulative incidences are compared."""

    at: Annotated[
        ChosenTimes | None,
        Option(
            "the times of the cumulative incidence",
            "Incidence by times",
            flag="--incidence-at",
            adds_up=True,
            empty="Near the end",
        ),
    ] = None
    """Times since the start of follow-up at which to compare the cumulative incidences. Default:
    the last time at which both arms have enough subjects at risk."""


class RiskRatioEfficacy(Curve):
    """1 minus the ratio of the arms' cumulative incidences.

    It is null until a control has the event, and once either arm has nobody at risk.
    """

    pointwise: Band
    """Limits that hold at each time alone; null until both arms have the event."""


class IncidenceAtValue(Result):
    """The chance of having had an event with one value of the mark.

    An arm's is null once it has nobody at risk.
    """

    label: str
    """The value, as the table spells it."""
    treated: Curve
    """In the treated arm."""
    control: Curve
    """In the control arm."""
    ve: RiskRatioEfficacy
    """Efficacy by the ratio of the two."""
    treated_limits: Band | None = None
    """Pointwise limits of `treated`, from its logarithm. Absent from results of earlier
    releases."""
    control_limits: Band | None = None
    """The same for `control`."""


class ValueAtTime(Result):
    """The cumulative incidence of one value of the mark by one time."""

    label: str
    """The value, as the table spells it."""
    treated: Number
    """In the treated arm."""
    control: Number
    """In the control arm."""
    ve: Number
    """1 minus the ratio of the two."""
    lower: Number
    """The lower confidence limit of `ve`; null unless both arms have had the event."""
    upper: Number
    """The upper confidence limit of `ve`."""


class NumbersAtRisk(Result):
    """The subjects who are still followed at one time, and had no event before it."""

    time: float
    """The time."""
    treated_at_risk: int
    """In the treated arm."""
    control_at_risk: int
    """In the control arm."""


class IncidenceAtTime(NumbersAtRisk):
    """The values of the mark, compared by their cumulative incidence at one time."""

    enough_at_risk: bool
    """Whether each arm has a tenth of its largest number at risk (at least 10, at most 200)."""
    values: list[ValueAtTime]
    """In the order of `ve_by_value`."""
    ratios: list[Contrast]
    """Each other value's risk ratio, divided by that of the mark's reference."""


class CumulativeIncidence(Result):
    """Aalen and Johansen's estimate, with no adjustment for strata or covariates."""

    times: list[float]
    """The start of follow-up, the event times and its end. A value holds until the next time. Of
    more than 2,000 event times, that many evenly spaced in rank."""
    values: list[IncidenceAtValue]
    """In the order of `ve_by_value`."""
    at: list[IncidenceAtTime] = []
    """At each chosen time, or else at the last time with enough at risk. This and the fields below
    are absent from results of earlier releases."""
    at_risk: list[NumbersAtRisk] = []
    """At a few round times, to print under a figure."""
    treated_until: Number = None
    """The last time at which the treated arm has somebody at risk."""
    control_until: Number = None
    """The same for the control arm."""
