"""The curves and tests of a result."""

from typing import Literal

from pydantic import ConfigDict

from markph.schemas.base import Number, Result, Series


class Curve(Result):
    """An estimate at each mark of the grid."""

    estimate: Series
    """The estimate."""
    se: Series
    """Its standard error."""


class Band(Result):
    """Confidence limits at each mark of the grid."""

    lower: Series
    """The lower limit."""
    upper: Series
    """The upper limit."""


class SimultaneousBand(Band):
    """Limits that hold at all marks at once."""

    critical_value: Number
    """The resampled quantile that sets the width."""


class Coefficient(Band, Curve):
    """A log hazard ratio as a function of the mark, with pointwise limits."""

    cumulative: Curve
    """B(v), its integral from a."""


class Efficacy(Curve):
    """An efficacy curve, as a proportion, with its bands."""

    pointwise: Band
    """Limits that hold at each mark alone."""
    simultaneous: SimultaneousBand
    """Limits that hold at all marks at once."""


class HypothesisTest(Result):
    """One test. Its numbers are null when it cannot be computed; a warning says why."""

    statistic: Number
    """The test statistic."""
    p_value: Number
    """Its p-value."""
    critical_value: Number
    """The statistic (for a two-sided test, its size) rejects above this, at 1 minus `level`."""
    alternative: str
    """What the test is sensitive to."""
    primary: bool
    """True for the one test of this hypothesis to report, fixed in advance."""


class NoEfficacyTests(Result):
    """Tests that VE is 0 at every mark."""

    general: HypothesisTest
    """The paper's T_a."""
    monotone: HypothesisTest
    """The paper's T_m1."""
    monotone_grid: HypothesisTest
    """The paper's T_m2."""
    score_general: HypothesisTest
    """The largest score cumulated over the marks. Needs no bandwidth."""
    score_monotone: HypothesisTest
    """A one-sided score test. Needs no bandwidth."""


class ConstantEfficacyTests(NoEfficacyTests):
    """Tests that VE is the same at every mark."""

    score_trend: HypothesisTest
    """The two-sided score test for a trend. Needs no bandwidth."""
    sieve: HypothesisTest | None = None
    """The sieve test: whether the mark tells an event's arm beyond what its time, stratum and
    covariates tell. The statistic is positive when VE falls as the mark rises; for three categories
    or more it is the largest size among them. Absent from results of method version 1."""
    sieve_falls: HypothesisTest | None = None
    """Its one-sided form, against VE that falls as the mark rises."""
    sieve_rises: HypothesisTest | None = None
    """Its one-sided form, against VE that rises with the mark."""


class Tests(Result):
    """Every test, by null hypothesis."""

    no_efficacy: NoEfficacyTests
    """H10: VE is 0 at every mark."""
    constant_efficacy: ConstantEfficacyTests
    """H20: VE is the same at every mark."""
    time_trend: HypothesisTest | None = None
    """That VE is the same at all times, whatever the mark. The statistic is positive when VE wanes.
    Absent from results of method version 1."""
    waning: HypothesisTest | None = None
    """That VE against one and the same mark is the same at all times. The statistic is positive
    when it wanes. Absent from results of earlier releases."""
    interaction: HypothesisTest | None = None
    """With `by`: that the sieve effect is the same in every subgroup. The statistic is positive
    when it is larger in the second of two. For more subgroups or values it is the largest size."""


class Overall(Result):
    """The treatment's effect in a Cox model that ignores the mark.

    With no treated event `ve` and `upper` are 1; with no control event `ve` and `lower` are null,
    as there is no bound. Either way `estimate` and `se` are null and `interval` is `profile`.
    """

    estimate: Number
    """The log hazard ratio."""
    se: Number
    """Its standard error."""
    ve: Number
    """1 minus the hazard ratio."""
    lower: Number
    """The lower confidence limit of `ve`."""
    upper: Number
    """The upper confidence limit of `ve`."""
    statistic: Number
    """The Wald statistic, `estimate` / `se`, or under `profile` the normal deviate of the exact
    mid-p. Negative when the treatment protects."""
    p_value: Number
    """Its two-sided p-value."""
    interval: Literal["wald", "profile"] = "wald"
    """Where the limits come from: `profile` when one arm has no event."""
    degrees_of_freedom: Number = None
    """With `cluster`, those of Student's t, from which Wald limits and p-values then come."""


class CovariateEffect(Result):
    """A covariate's effect on the hazard of any event. Null if the Cox model has no estimate."""

    name: str
    """The covariate; for a category, the level that is compared with the reference level."""
    estimate: Number
    """The log hazard ratio, for one unit of the covariate."""
    se: Number
    """Its standard error."""
    hazard_ratio: Number
    """The hazard ratio."""
    lower: Number
    """The lower confidence limit of `hazard_ratio`."""
    upper: Number
    """The upper confidence limit of `hazard_ratio`."""
    statistic: Number
    """The Wald statistic, `estimate` / `se`."""
    p_value: Number
    """Its two-sided p-value."""
    degrees_of_freedom: Number = None
    """With `cluster`, those of Student's t, from which the limits and the p-value then come."""


class OverallFit(Overall):
    """The ordinary Cox model, which ignores the mark: the effects of treatment and covariates."""

    # So that a plain `Overall` is accepted in its place.
    model_config = ConfigDict(from_attributes=True)

    covariates: list[CovariateEffect] = []
    """A row for each coefficient but the treatment's. Empty for cases only, and absent from results
    of earlier releases."""
    null_p_value: Number = None
    """The one-sided Wald p-value against VE of at most `null_ve`, if that was given."""


class EfficacyAtValue(Overall):
    """The treatment's effect on events with one value of the mark: a cause-specific Cox fit."""

    mark: float
    """The value, after any transform; for a category, its place among the values, from 0."""
    events: int
    """Events that have it. With several pathogens in a case, each arm's count is its sum of shares,
    rounded but never to 0."""
    label: str | None = None
    """The value, as the table spells it. This and the fields below are absent from results of
    method version 1."""
    treated_events: int | None = None
    """Those in the treated arm."""
    control_events: int | None = None
    """Those in the control arm."""
    treated_shares: Number = None
    """With several pathogens in a case: the sum of this value's shares of the treated cases."""
    control_shares: Number = None
    """The same for the control arm."""
    treated_rate: Number = None
    """Treated events (weighted, under `ipw` and `aipw`) per 100 units of the arm's follow-up. Null
    for cases only."""
    control_rate: Number = None
    """The same for the control arm."""
    sieve_statistic: Number = None
    """For three categories or more: the sieve test of this one against the rest, positive when VE
    is lower against it."""
    sieve_p_value: Number = None
    """Its p-value, adjusted for there being a test of each value. Null in a screen."""
    null_p_value: Number = None
    """The one-sided Wald p-value against VE of at most `null_ve`, if that was given."""


class EfficacyInPeriod(Overall):
    """The treatment's effect in one period of follow-up, whatever the mark."""

    since: float
    """The period runs from after this time (the first from this time on)."""
    tau: float
    """It runs up to and including this time."""
    treated_events: int
    """Events in the treated arm."""
    control_events: int
    """Events in the control arm."""
    mark_quartiles: list[float] | None
    """The three quartiles of its events' marks, after any transform. Null for a category."""
