"""The optional parts of an analysis's result."""

from markph.schemas.base import Number, Result, Series
from markph.schemas.estimates import Efficacy, Tests


class LogOddsRatio(Result):
    """A coefficient of the logistic model; null where its estimate is infinite."""

    estimate: Number
    """The log odds ratio of having a mark."""
    se: Number
    """Its standard error."""


Term = LogOddsRatio
"""Its released name."""


class Missingness(Result):
    """The logistic model of "has a mark" among events."""

    coefficients: dict[str, LogOddsRatio]
    """By predictor, `(intercept)` first."""
    min_probability: float
    """The smallest fitted probability of any event."""
    max_weight: float
    """The largest weight of a marked event."""


class BandwidthSelection(Result):
    """The cross-validated partial likelihood over a ladder of bandwidths."""

    bandwidths: list[float]
    """The ladder."""
    criterion: Series
    """The criterion at each; the largest wins. Null where some point is not estimable."""
    chosen: float
    """The bandwidth used."""


class StratumBaseline(Result):
    """The baseline of one stratum, a row for each of `times` and a column for each of `marks`."""

    stratum: str
    """The stratum's label; `all` when there are no strata."""
    cumulative: list[Series]
    """Equation (5), over times up to t and marks from a to v."""
    hazard: list[Series]
    """Its kernel-smoothed density, per unit of time and of mark."""
    cumulative_at_means: list[Series] | None = None
    """`cumulative` for a control subject whose covariates are `covariate_means`."""
    hazard_at_means: list[Series] | None = None
    """`hazard` for the same subject."""


class Baseline(Result):
    """The hazard of a control subject whose covariates are all 0."""

    times: list[float]
    """Evenly spaced times over the follow-up. With an `origin`, they count from the earliest."""
    time_bandwidth: float
    """The bandwidth that smooths `hazard` over time."""
    strata: list[StratumBaseline]
    """A surface for each stratum."""
    covariate_means: dict[str, float] | None = None
    """The mean over the rows of each covariate but the treatment."""


class Residuals(Result):
    """Equation (15) at the end of follow-up and over [a, b], an entry a subject."""

    subject: list[str]
    """The subject's id or, with no `subject` column, its line in the file."""
    observed: Series
    """Its events with a mark in [a, b] (weighted, under `ipw` and `aipw`)."""
    expected: Series
    """The number the model expects."""
    martingale: Series
    """Observed minus expected."""


class CovariateFit(Result):
    """One covariate's cumulated residuals, a row a time and a column a mark."""

    statistic: Number
    """The largest size of `observed`."""
    p_value: Number
    """Small when the covariate's effect changes with time."""
    observed: list[Series]
    """The standardised process."""
    simulated: list[list[Series]]
    """Twenty such processes drawn under the model."""


class GoodnessOfFit(Result):
    """The Lin-Wei-Ying check, cumulated over time and mark."""

    times: list[float]
    """Quantiles of the event times. With an `origin`, they count from the earliest."""
    marks: list[float]
    """Grid points up to b."""
    covariates: dict[str, CovariateFit]
    """A test for each coefficient, the treatment first."""


class Sensitivity(Result):
    """The analysis at another bandwidth, on the same grid."""

    factor: float
    """The multiple of the main bandwidth."""
    bandwidth: float
    """The bandwidth."""
    ve: Efficacy
    """Vaccine efficacy."""
    tests: Tests
    """The tests; the score tests do not depend on the bandwidth."""
