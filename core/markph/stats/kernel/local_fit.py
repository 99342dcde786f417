"""β̂(v) on the grid, with the variances and covariances that inference needs."""

from dataclasses import dataclass, replace

import numpy as np

from markph.stats.cox.likelihood import Likelihoods
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.cox.sandwich import ScoreSums, at_least
from markph.stats.events import Events
from markph.stats.kernel.grid import Grid, cumulate
from markph.stats.kernel.kernels import KERNELS
from markph.stats.newton import Checkpoint, Solution, carry_on, maximise
from markph.stats.trial import Bools, Floats, Ints

_LARGEST_LOG_RATIO = 100
"""A larger |β̂₁| arises only from almost complete confounding, and would overflow."""


@dataclass(frozen=True)
class Smoother:
    """The grid, kernel and bandwidth of a local fit."""

    grid: Grid
    bandwidth: float
    kernel: str = "epanechnikov"

    def weights(self, marks: Floats) -> Floats:
        """k_i(v): marks by grid points."""
        return KERNELS[self.kernel].weights(marks, self.grid.points, self.bandwidth)


@dataclass(frozen=True, eq=False)
class LocalFit:
    """Curves are coefficients by grid points, in the covariates' units, NaN if not estimable.

    Its size does not depend on the number of subjects.
    """

    smoother: Smoother
    beta: Floats
    model_se: Floats
    asymptotic_se: Floats
    robust_se: Floats
    """In a weighted fit, all three standard errors are the sandwich corrected for few events.
    With units, they are all the units' sandwich."""
    cumulative_se: Floats
    """The standard error of the cumulative coefficient B(v)."""
    rho: Floats
    """ρ̂(v) of equation (7)."""
    treatment_covariance: Floats
    """Σ s_i(u) s_i(v), the covariance of β̂₁ between grid points; 0 if not estimable."""
    treatment_direction: Floats
    """H⁻¹e₁ on the scale of the risk sets, in the treatment's units; 0 if not estimable."""
    window_events: Ints
    """Marked events in each window: control, then treated."""
    culprit: Ints

    @property
    def estimable(self) -> Bools:
        estimable: Bools = ~np.isnan(self.beta[0])
        return estimable

    @property
    def hazard_ratio(self) -> Floats:
        """exp β̂₁; 1 where not estimable."""
        ratio: Floats = np.exp(np.nan_to_num(self.beta[0]))
        return ratio

    def scaled_beta(self, risk_sets: RiskSets) -> Floats:
        """β̂ on the scale of the risk sets, 0 where not estimable."""
        return np.nan_to_num(self.beta) * risk_sets.scale[:, None]


def solve(
    events: Events, smoother: Smoother, start: Floats, checkpoint: Checkpoint = carry_on
) -> Solution:
    """Maximise the local partial likelihood (3) at every grid point."""
    kernel = events.of_marks(smoother.weights)
    weights = events.weighting.weigh(kernel)
    found = maximise(Likelihoods(events.risk_sets, weights), start, checkpoint=checkpoint)
    sane = np.abs(found.beta[:, 0]) < _LARGEST_LOG_RATIO * events.risk_sets.scale[0]
    # Augmentation can give a trace of an event to an arm that has none in the window.
    sane &= ~found.estimable | events.counts_by_arm(kernel).all(axis=0)
    return Solution(found.beta * sane[:, None], found.estimable & sane, found.culprit * sane)


def summarise(events: Events, smoother: Smoother, solution: Solution) -> LocalFit:
    """The variances at a solution: Σ̂₁, Σ̂₂, the sandwich, and the sums of equation (7)."""
    at, scale = _evaluate(events, smoother, solution), events.risk_sets.scale
    ratio = np.exp(solution.beta[:, 0] / scale[0])
    if events.weighting.weighted:
        model = asymptotic = robust = _weighted_variance(at)
        cumulative = np.stack([_weighted_sums(at, at.residuals(k)) for k in range(len(scale))])
        rho_squared = _weighted_clock(at, ratio)
    else:
        model, robust = _model_variance(at), _robust_variance(at)
        asymptotic = _asymptotic_variance(at, smoother)
        cumulative, rho_squared = _equation_7(at, 1.0), _equation_7(at, ratio)[0]

    gap = np.where(solution.estimable, 1, np.nan)
    unit, onward = gap / scale[:, None], np.cumprod(gap) / scale[:, None]
    inside = at.kernel > 0
    fit = LocalFit(
        smoother=smoother,
        beta=solution.beta.T / scale[:, None] * gap,
        model_se=np.sqrt(model) * unit,
        asymptotic_se=np.sqrt(asymptotic) * unit,
        robust_se=np.sqrt(robust) * unit,
        cumulative_se=np.sqrt(cumulative) * onward,
        rho=np.sqrt(rho_squared) * onward[0],
        treatment_covariance=_treatment_covariance(at) / scale[0] ** 2,
        treatment_direction=at.inverse[:, 0].T / scale[0],
        window_events=np.stack([inside[~events.treated].sum(0), inside[events.treated].sum(0)]),
        culprit=solution.culprit,
    )
    return fit if events.units is None else _allow_for_units(fit, at)


def integrated(covariance: Floats, factor: Floats, grid: Grid) -> Floats:
    """The covariance of the integral from a of `factor` times a process with this covariance."""
    return grid.integrate(grid.integrate(covariance * np.outer(factor, factor)).T)


def cumulative_influence(
    events: Events, shares: tuple[Floats, Floats], residuals: Floats
) -> Floats:
    """Each event's influence on the sum of `residuals` over a <= V <= v."""
    return cumulate(*(events.weighting.influence(share, residuals) for share in shares))


def invert(information: Floats, estimable: Bools) -> Floats:
    """H⁻¹ at each point, 0 where the point is not estimable."""
    inverse = np.zeros_like(information)
    inverse[estimable] = np.linalg.inv(information[estimable])
    return inverse


@dataclass(frozen=True, eq=False)
class _AtSolution:
    """The components of the variances, which are coefficients by grid points on the fit's scale."""

    events: Events
    kernel: Floats
    shares: tuple[Floats, Floats]
    sums: Floats
    """H; Σ k² J, with the weights R/π if any; and Σ share * J for each of `shares`."""
    inverse: Floats
    mean: Floats
    treatment_variance: Floats
    """e₁ᵀH⁻¹ J H⁻¹e₁: times by grid points."""

    def residuals(self, k: int) -> Floats:
        """e_kᵀH⁻¹r_i: events by grid points."""
        risk_sets = self.events.risk_sets
        direction = np.ascontiguousarray(self.inverse[:, k].T)
        expected = np.einsum("tpg,pg->tg", self.mean, direction)
        residuals: Floats = risk_sets.event_z @ direction
        residuals -= expected[risk_sets.timeline.event_times]
        return residuals

    def influence(self, k: int) -> Floats:
        """Each event's influence on β̂_k: events by grid points."""
        return self.events.weighting.influence(self.kernel, self.residuals(k))

    def sandwich(self, middle: Floats) -> Floats:
        """The diagonal of H⁻¹ middle H⁻¹."""
        diagonal: Floats = np.maximum(((self.inverse @ middle) * self.inverse).sum(axis=2).T, 0)
        return diagonal


def _allow_for_units(fit: LocalFit, at: _AtSolution) -> LocalFit:
    """Every variance from the units' covariance of β̂ between grid points, and its integrals.

    ρ̂ keeps its shape, which only weights the tests and the band, and is scaled to the sd of CV(b).
    """
    events, grid = at.events, fit.smoother.grid
    scale, beta = events.risk_sets.scale, fit.scaled_beta(events.risk_sets)
    covariances = []
    for k, se in enumerate(np.nan_to_num(fit.model_se)):
        errors = ScoreSums(events, at.kernel, beta, at.inverse[:, k].T / scale[k], k)
        terms = at.influence(k)
        terms *= se / np.sqrt(np.maximum(_squares(terms), 1e-300))
        covariances.append(at_least(errors.covariance(), terms.T @ terms))

    def sd_of_integral(covariance: Floats, factor: Floats) -> Floats:
        return np.sqrt(np.maximum(integrated(covariance, factor, grid).diagonal(), 0))

    se = np.where(fit.estimable, np.sqrt([each.diagonal() for each in covariances]), np.nan)
    cumulative = [sd_of_integral(each, np.ones(grid.size)) for each in covariances]
    reached = np.flatnonzero(fit.rho > 0)[-1:]
    stretch = sd_of_integral(covariances[0], fit.hazard_ratio)[reached] / fit.rho[reached]
    return replace(
        fit,
        model_se=se,
        asymptotic_se=se,
        robust_se=se,
        cumulative_se=np.where(np.isnan(fit.cumulative_se), np.nan, cumulative),
        rho=fit.rho * stretch.prod(),
        treatment_covariance=covariances[0],
    )


def _grid_shares(events: Events, grid: Grid) -> tuple[Floats, Floats]:
    if events.trial.pathogens is None:
        return grid.shares(events.marks)
    upper, lower = np.hsplit(events.of_marks(lambda marks: np.hstack(grid.shares(marks))), 2)
    return upper, lower


def _evaluate(events: Events, smoother: Smoother, solution: Solution) -> _AtSolution:
    risk_sets, weighting = events.risk_sets, events.weighting
    kernel, shares = events.of_marks(smoother.weights), _grid_shares(events, smoother.grid)
    weights = [weighting.weigh(kernel), weighting.inverse_weight * kernel**2, *shares]
    points, size = solution.beta.shape
    times = len(risk_sets.timeline.times)
    at = _AtSolution(
        events=events,
        kernel=kernel,
        shares=shares,
        sums=np.empty((len(weights), points, size, size)),
        inverse=np.empty((points, size, size)),
        mean=np.empty((times, size, points)),
        treatment_variance=np.empty((times, points)),
    )
    for batch in risk_sets.batches(points):
        moments = risk_sets.moments(solution.beta[batch].T)
        for total, weight in zip(at.sums, weights, strict=True):
            total[batch] = moments.information(risk_sets.timeline.by_time(weight[:, batch]))
        at.inverse[batch] = invert(at.sums[0, batch], solution.estimable[batch])
        at.mean[:, :, batch] = moments.mean
        at.treatment_variance[:, batch] = moments.variance_along(at.inverse[batch, 0].T)
    return at


def _model_variance(at: _AtSolution) -> Floats:
    """Σ̂₁ = H⁻¹ (Σ k² J) H⁻¹."""
    return at.sandwich(at.sums[1])


def _asymptotic_variance(at: _AtSolution, smoother: Smoother) -> Floats:
    """Σ̂₂ = (ν₀ / h) H⁻¹."""
    roughness = KERNELS[smoother.kernel].roughness
    return roughness / smoother.bandwidth * np.diagonal(at.inverse, axis1=1, axis2=2).T


def _robust_variance(at: _AtSolution) -> Floats:
    """H⁻¹ (Σ k² r rᵀ) H⁻¹, or with weights the same sum of the events' influences."""
    return np.stack([_squares(at.influence(k)) for k in range(at.events.risk_sets.size)])


def _weighted_variance(at: _AtSolution) -> Floats:
    """The robust variance, multiplied by Σ w k² J / Σ w k² r² wherever that exceeds 1.

    The two sums have the same expectation. But when an arm's few events lie at the window's edge,
    β̂ is extreme, and only the first sum reflects its error, because the second always counts at
    least one whole event.
    """
    kernel = np.sqrt(at.events.weighting.inverse_weight) * at.kernel
    observed = np.stack(
        [_squares(kernel * at.residuals(k)) for k in range(at.events.risk_sets.size)]
    )
    factor = np.divide(
        _model_variance(at), observed, out=np.ones_like(observed), where=observed > 0
    )
    variance: Floats = _robust_variance(at) * np.maximum(factor, 1)
    return variance


def _equation_7(at: _AtSolution, factor: Floats | float) -> Floats:
    """Σ cᵀ J c over a <= V <= v, with c = factor * H⁻¹e_k. For ρ̂² the factor is exp β̂₁."""
    return cumulate(*(factor**2 * at.sandwich(middle) for middle in at.sums[2:]))


def _weighted_sums(at: _AtSolution, residuals: Floats) -> Floats:
    """The variance of the weighted sum of `residuals` over a <= V <= v: (7) under weights."""
    return _squares(cumulative_influence(at.events, at.shares, residuals))


def _weighted_clock(at: _AtSolution, ratio: Floats) -> Floats:
    """ρ̂² under weights: the marked events' squared terms, scaled to the variance of CV(b).

    The true variance can decrease along the grid, but t̂ must increase at every event.
    """
    residuals = ratio * at.residuals(0)
    weighted = at.events.weighting.inverse_weight * residuals
    ticks = cumulate(*(_squares(weighted * np.sqrt(share)) for share in at.shares))
    clock: Floats = ticks * (_weighted_sums(at, residuals)[-1] / (ticks[-1] or 1))
    return clock


def _treatment_covariance(at: _AtSolution) -> Floats:
    """Σ s_i(u) s_i(v), with s_i = k_i √(e₁ᵀH⁻¹ J H⁻¹e₁), or under weights the event's influence."""
    if at.events.weighting.weighted:
        terms = at.influence(0)
    else:
        terms = at.kernel * np.sqrt(at.treatment_variance)[at.events.risk_sets.timeline.event_times]
    return terms.T @ terms


def _squares(terms: Floats) -> Floats:
    total: Floats = np.einsum("eg,eg->g", terms, terms)
    return total
