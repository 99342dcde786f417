"""β̂(v) on the grid, with the variances and covariances that inference needs."""

from dataclasses import dataclass

import numpy as np

from markph.stats.events import Events
from markph.stats.grid import Grid, cumulate
from markph.stats.kernels import KERNELS
from markph.stats.likelihood import Likelihoods
from markph.stats.newton import Checkpoint, Solution, carry_on, maximise
from markph.stats.risk_sets import RiskSets
from markph.stats.trial import Bools, Floats, Ints

_LARGEST_LOG_RATIO = 100
"""A β̂₁ beyond this comes only of confounding that is all but complete, and would overflow."""


@dataclass(frozen=True)
class Smoother:
    """Where the fit is made, and how widely it borrows."""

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
    cumulative_se: Floats
    """Of B(v)."""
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
    weights = events.weighting.weigh(smoother.weights(events.marks))
    found = maximise(Likelihoods(events.risk_sets, weights), start, checkpoint=checkpoint)
    sane = np.abs(found.beta[:, 0]) < _LARGEST_LOG_RATIO * events.risk_sets.scale[0]
    return Solution(found.beta * sane[:, None], found.estimable & sane, found.culprit * sane)


def summarise(events: Events, smoother: Smoother, solution: Solution) -> LocalFit:
    """The variances at a solution: Σ̂₁, Σ̂₂, the sandwich, and the sums of equation (7)."""
    risk_sets, weighting = events.risk_sets, events.weighting
    kernel = smoother.weights(events.marks)
    shares = smoother.grid.shares(events.marks)
    at = _evaluate(risk_sets, solution, [weighting.weigh(kernel), kernel**2, *shares])
    gap = np.where(solution.estimable, 1, np.nan)
    beta = solution.beta.T / risk_sets.scale[:, None] * gap

    def projected(k: int) -> Floats:
        """e_kᵀH⁻¹r_i: events by grid points."""
        expected = np.einsum("tpg,gp->tg", at.mean, at.inverse[:, k])
        residuals: Floats = risk_sets.event_z @ at.inverse[:, k].T
        residuals -= expected[risk_sets.timeline.event_times]
        return residuals

    def sandwich(middle: Floats) -> Floats:
        diagonal: Floats = np.maximum(((at.inverse @ middle) * at.inverse).sum(axis=2).T, 0)
        return diagonal

    coefficients = range(risk_sets.size)
    robust = np.stack([_squares(weighting.influence(kernel, projected(k))) for k in coefficients])
    ratio = np.exp(solution.beta[:, 0] / risk_sets.scale[0])
    if weighting.weighted:
        model = asymptotic = robust
        cumulative = np.stack(
            [_squares(cumulative_influence(events, shares, projected(k))) for k in coefficients]
        )
        # The true variance can dip along the grid, but a clock must tick at every event.
        scaled = ratio * projected(0)
        rho_squared = cumulate(
            *(_squares(weighting.inverse_weight * scaled * np.sqrt(share)) for share in shares)
        )
        rho_squared *= _squares(cumulative_influence(events, shares, scaled))[-1] / (
            rho_squared[-1] or 1
        )
        treatment = weighting.influence(kernel, projected(0))
    else:
        model, upper, lower = (sandwich(middle) for middle in at.sums[1:])
        roughness = KERNELS[smoother.kernel].roughness
        asymptotic = roughness / smoother.bandwidth * np.diagonal(at.inverse, axis1=1, axis2=2).T
        cumulative = cumulate(upper, lower)
        rho_squared = cumulate(ratio**2 * upper[0], ratio**2 * lower[0])
        treatment = kernel * np.sqrt(at.treatment_variance)[risk_sets.timeline.event_times]

    unit = gap / risk_sets.scale[:, None]
    onward = np.cumprod(gap) / risk_sets.scale[:, None]
    inside = kernel > 0
    return LocalFit(
        smoother=smoother,
        beta=beta,
        model_se=np.sqrt(model) * unit,
        asymptotic_se=np.sqrt(asymptotic) * unit,
        robust_se=np.sqrt(robust) * unit,
        cumulative_se=np.sqrt(cumulative) * onward,
        rho=np.sqrt(rho_squared) * onward[0],
        treatment_covariance=treatment.T @ treatment / risk_sets.scale[0] ** 2,
        treatment_direction=at.inverse[:, 0].T / risk_sets.scale[0],
        window_events=np.stack([inside[~events.treated].sum(0), inside[events.treated].sum(0)]),
        culprit=solution.culprit,
    )


def cumulative_influence(
    events: Events, shares: tuple[Floats, Floats], residuals: Floats
) -> Floats:
    """Each event's part in the error of the sum of `residuals` over a <= V <= v."""
    return cumulate(*(events.weighting.influence(share, residuals) for share in shares))


def invert(information: Floats, estimable: Bools) -> Floats:
    """H⁻¹ at each point, 0 where the point is not estimable."""
    inverse = np.zeros_like(information)
    inverse[estimable] = np.linalg.inv(information[estimable])
    return inverse


@dataclass(frozen=True, eq=False)
class _AtSolution:
    sums: Floats
    """Σ weight * J for each array of weights; the first is H."""
    inverse: Floats
    mean: Floats
    treatment_variance: Floats
    """e₁ᵀH⁻¹ J H⁻¹e₁: times by grid points."""


def _evaluate(risk_sets: RiskSets, solution: Solution, weights: list[Floats]) -> _AtSolution:
    points, size = solution.beta.shape
    times = len(risk_sets.timeline.times)
    at = _AtSolution(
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


def _squares(terms: Floats) -> Floats:
    total: Floats = np.einsum("eg,eg->g", terms, terms)
    return total
