"""The curves and tests of a result."""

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
    """The statistic (for `score_trend`, its size) rejects above this, at 1 minus `level`."""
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


class Tests(Result):
    """Every test, by null hypothesis."""

    no_efficacy: NoEfficacyTests
    """H10: VE is 0 at every mark."""
    constant_efficacy: ConstantEfficacyTests
    """H20: VE is the same at every mark."""


class Overall(Result):
    """The treatment's effect in a Cox model that ignores the mark."""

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
    """The Wald statistic, `estimate` / `se`."""
    p_value: Number
    """Its two-sided p-value."""


class EfficacyAtValue(Overall):
    """The treatment's effect on events with one value of the mark: a cause-specific Cox fit."""

    mark: float
    """The value, after any transform."""
    events: int
    """Events that have it."""
