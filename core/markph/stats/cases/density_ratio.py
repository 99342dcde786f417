"""The model of Juraska and Gilbert (2013): log HR(v) = α + βᵀv + γ, for one mark or several."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri, logit

from markph.stats.cases.density_ratio_fit import ArmRegressions, regress_arm, regressions_at
from markph.stats.cox.ordinary_fit import Effect, fit_cox, treatment_effect
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.inference.resampling import Outcome, normal_test
from markph.stats.trial import Bools, Floats
from markph.stats.weighting import Weighting

_CHUNK_VALUES = 100_000


@dataclass(frozen=True, eq=False)
class DensityRatioFit:
    """Parameters are α, each β, then γ, for the marks as `regression` centres and scales them."""

    regression: ArmRegressions
    estimate: Floats
    """NaN where not estimable."""
    covariance: Floats

    @property
    def estimable(self) -> bool:
        """Whether α and β are. γ may still not be."""
        return bool(self.regression.estimable[0])

    @property
    def marked(self) -> Bools:
        """The events that have every mark."""
        return self.regression.likelihoods.design[:, 0, 0] > 0

    @property
    def size(self) -> int:
        """The number of marks."""
        return len(self.estimate) - 2

    def slopes(self) -> tuple[Floats, Floats]:
        """β̂ and its standard errors, in the marks' units."""
        scale = self.regression.likelihoods.scale[0]
        return self.estimate[1:-1] / scale, np.sqrt(np.diagonal(self.covariance)[1:-1]) / scale

    def intercept(self) -> tuple[Floats, Floats]:
        """α̂, where every mark is 0, and its standard error."""
        return self._combine(self._design(np.zeros((1, self.size))))

    def log_hazard_ratio(self, points: Floats) -> tuple[Floats, Floats]:
        """Its estimate and standard error at each row of `points`."""
        return self._combine(np.column_stack([self._design(points), np.ones(len(points))]))

    def _design(self, points: Floats) -> Floats:
        scaled = (points - self.regression.likelihoods.centre) / self.regression.likelihoods.scale
        return np.column_stack([np.ones(len(points)), scaled])

    def _combine(self, rows: Floats) -> tuple[Floats, Floats]:
        used = slice(rows.shape[1])
        variance = np.einsum("pk,kj,pj->p", rows, self.covariance[used, used], rows)
        return rows @ self.estimate[used], np.sqrt(np.where(variance > 0, variance, np.nan))


def fit_density_ratio(
    marks: Floats, treated: Bools, weighting: Weighting, risk_sets: RiskSets
) -> DensityRatioFit:
    """`marks` is events by marks, NaN where missing.

    The covariance is the sum of squares of the events' influences, but Var γ̂ is the Cox model's.
    """
    regression = regress_arm(marks[:, None], treated, weighting)
    ratio, ratio_terms = _log_density_ratio(regression)
    overall, overall_terms = _overall_ratio(risk_sets)
    influence = np.column_stack([ratio_terms, overall_terms])
    covariance = influence.T @ influence
    covariance[-1, -1] = overall.se**2
    return DensityRatioFit(regression, np.r_[ratio, overall.estimate], covariance)


def _log_density_ratio(regression: ArmRegressions) -> tuple[Floats, Floats]:
    """(α̂, β̂) and each event's influence on it: α̂ = a - log(m₁/m₀), for the regression's a."""
    estimate, influence = regression.coefficients[0].copy(), regression.influence()[:, 0]
    if not regression.estimable[0]:
        return estimate * np.nan, influence * np.nan
    count, share = _marked_total(regression)
    terms = (regression.treated[:, None] - share) / (count * share * (1 - share))
    estimate[0] -= logit(share)
    influence[:, :1] -= regression.weighting.influence(
        regression.likelihoods.design[:, 0, :1], terms
    )
    return estimate, influence


def _overall_ratio(risk_sets: RiskSets) -> tuple[Effect, Floats]:
    """γ̂ of the ordinary Cox fit, and each event's influence: its score over the information."""
    events = len(risk_sets.event_z)
    (fit,) = fit_cox(risk_sets, np.ones((events, 1)))
    if fit is None:
        return Effect(), np.zeros(events)
    influence = fit.residuals @ np.linalg.inv(fit.information)[0] / risk_sets.scale[0]
    return treatment_effect(risk_sets, fit), influence


def _marked_total(regression: ArmRegressions) -> tuple[float, float]:
    """m and ȳ, weighted."""
    control, treated = regression.likelihoods.control.sum(), regression.likelihoods.treated.sum()
    return control + treated, treated / (control + treated)


def simultaneous_quantile(marks: int, level: float) -> float:
    """Scheffé's multiple of the standard error, for limits that hold at every point at once."""
    return float(np.sqrt(chdtri(marks + 1, 1 - level)))


def model_tests(fit: DensityRatioFit, level: float) -> dict[str, Outcome]:
    """The Wald and likelihood-ratio tests that exist, by name."""
    if not fit.estimable:
        return {}
    tests = {
        "wald": _wald_test(fit, slice(1, -1), level),
        "likelihood_ratio": _likelihood_ratio_test(fit, level),
        "no_efficacy": _wald_test(fit, slice(1, None), level),
    }
    if fit.size == 1:
        z = np.divide(*fit.slopes())[0]
        tests["wald"] = normal_test(z, level, two_sided=True)
        tests["wald_falls"], tests["wald_rises"] = normal_test(z, level), normal_test(-z, level)
    return tests


def _chi_squared_test(statistic: float, degrees: float, level: float) -> Outcome:
    return Outcome(statistic, float(chdtrc(degrees, statistic)), float(chdtri(degrees, 1 - level)))


def _wald_test(fit: DensityRatioFit, tested: slice, level: float) -> Outcome:
    estimate = fit.estimate[tested]
    if np.isnan(estimate).any():
        return Outcome()
    try:
        root = np.linalg.cholesky(fit.covariance[tested, tested])
    except np.linalg.LinAlgError:
        return Outcome()
    standard = np.linalg.solve(root, estimate)
    return _chi_squared_test(float(standard @ standard), len(estimate), level)


def _likelihood_ratio_test(fit: DensityRatioFit, level: float) -> Outcome:
    """With weights it follows Σ λ χ²₁, over the design effects λ at β = 0 (Rao and Scott 1984).

    It is then referred to the multiple of a χ² that has the same mean and variance.
    """
    full = fit.regression
    flat = np.r_[logit(_marked_total(full)[1]), np.zeros(fit.size)][None]
    null = regressions_at(full.likelihoods, full.treated, full.weighting, flat, full.estimable)
    effects: Floats = np.eye(fit.size)
    if full.weighting.weighted:
        terms = null.influence()[:, 0, 1:]
        effects = np.linalg.inv(null.inverse[0, 1:, 1:]) @ (terms.T @ terms)
    total, squares = np.trace(effects), np.trace(effects @ effects)
    deviance = max(2 * (full.log_likelihood[0] - null.log_likelihood[0]), 0)
    return _chi_squared_test(deviance * total / squares, total**2 / squares, level)


def wald_statistics(marks: Floats, treated: Bools, weighting: Weighting | None = None) -> Floats:
    """β̂ / se for each column of `marks` alone; NaN where β is not estimable.

    Marks are NaN where missing. Under a `weighting` all must be missing for the same events.
    """
    statistics = np.full(marks.shape[1], np.nan)
    width = max(1, _CHUNK_VALUES // len(marks))
    for start in range(0, marks.shape[1], width):
        chunk = slice(start, start + width)
        fits = regress_arm(marks[:, chunk, None], treated, weighting or Weighting())
        se = np.linalg.norm(fits.influence()[:, :, 1], axis=0)
        np.divide(fits.coefficients[:, 1], se, out=statistics[chunk], where=fits.estimable)
    return statistics
