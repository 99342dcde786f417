"""The check of Lin, Wei and Ying (1993), cumulated over time and mark.

For covariate k the process is Σ_subjects ∫∫ Z_k dM̂ over times up to t and marks from a to v, which
is Σ r_ik(β̂(V_i)) over the events there. Estimating β subtracts J_i (β̂ - β)(V_i) from each term,
and (β̂ - β)(v) is H⁻¹ Σ k_j r_j. The multipliers act on both parts.
"""

from dataclasses import dataclass

import numpy as np

from markph.stats.events import Events
from markph.stats.inference.resampling import (
    Draws,
    Outcome,
    Process,
    largest_size,
    resample,
    symmetric_root,
)
from markph.stats.kernel.grid import cumulate
from markph.stats.kernel.local_fit import LocalFit, invert
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Floats, Ints

_TIMES = 20
_MARKS = 5
_PATHS = 20
_NO_VARIANCE = 1e-10


@dataclass(frozen=True, eq=False)
class CovariateCheck:
    outcome: Outcome
    observed: Floats
    """Times by marks, in units of √Σ J_kk over the events in [a, b]."""
    simulated: Floats


@dataclass(frozen=True, eq=False)
class ModelCheck:
    times: Floats
    marks: Floats
    covariates: list[CovariateCheck]


def check_fit(
    events: Events, fit: LocalFit, draws: Draws, checkpoint: Checkpoint = carry_on
) -> ModelCheck | None:
    """A supremum test for each covariate; None without a fit and informative events in [a, b].

    A covariate whose process is identically 0, as with one event time, has no test.
    """
    grid, timeline = fit.smoother.grid, events.risk_sets.timeline
    shares = grid.shares(events.marks)
    inside = (shares[0] + shares[1]).any(axis=1)
    if not (fit.estimable.all() and inside.any()):
        return None
    event_times = timeline.times[timeline.event_times]
    quantiles = np.arange(1, _TIMES + 1) / _TIMES
    times = np.unique(np.quantile(event_times[inside], quantiles, method="inverted_cdf"))
    points = np.unique(-(-np.arange(1, _MARKS + 1) * (grid.size - 1) // _MARKS))
    reached = (event_times[:, None] <= times).astype(float)

    residuals, errors, slopes = _expansion(events, fit, shares, reached)
    information = np.diagonal(slopes[:, -1].sum(axis=(0, -1)))
    if not (information > _NO_VARIANCE).all():
        return None
    processes, paths = [], []
    for k in range(events.risk_sets.size):
        terms = (events.weighting.weigh(share) * residuals[:, k] for share in shares)
        unit = np.sqrt(information[k])
        observed = reached.T @ cumulate(*terms)[:, points] / unit
        influence = _direct(events, shares, residuals[:, k], reached, points)
        influence -= errors.reshape(len(errors), -1) @ _spread_over(slopes[:, :, k], points)
        covariance = influence.T @ influence / unit**2
        if covariance.max() > _NO_VARIANCE:
            processes.append(Process(covariance, largest_size, {str(k): np.abs(observed).max()}))
        normals = np.random.default_rng(draws.seed).standard_normal((_PATHS, observed.size))
        paths.append(
            (observed, (normals @ symmetric_root(covariance)).reshape(-1, *observed.shape))
        )
    outcomes = resample(processes, draws, len(times) * len(points), checkpoint)
    checks = [
        CovariateCheck(outcomes.get(str(k), Outcome()), *pair) for k, pair in enumerate(paths)
    ]
    return ModelCheck(times, grid.points[points], checks)


def _expansion(
    events: Events, fit: LocalFit, shares: tuple[Floats, Floats], reached: Floats
) -> tuple[Floats, Floats, Floats]:
    """r and each event's influence on β̂, as events by coefficients by grid points; and Σ J.

    The last is indexed by share, time, two coefficients and grid point.
    """
    risk_sets, weighting = events.risk_sets, events.weighting
    timeline, size, points = risk_sets.timeline, risk_sets.size, fit.smoother.grid.size
    kernel = fit.smoother.weights(events.marks)
    weights = timeline.by_time(weighting.weigh(kernel))
    parts = [timeline.by_time(weighting.weigh(share)) for share in shares]
    time_reached = timeline.by_time(reached) > 0
    beta = fit.scaled_beta(risk_sets)

    residuals, errors = np.empty((2, len(kernel), size, points))
    slopes = np.empty((2, reached.shape[1], size, size, points))
    for batch in risk_sets.batches(points):
        moments = risk_sets.moments(beta[:, batch])
        inverse = invert(moments.information(weights[:, batch]), fit.estimable[batch])
        residuals[:, :, batch] = risk_sets.residuals(moments.mean)
        for k in range(size):
            projected = np.einsum("epg,gp->eg", residuals[:, :, batch], inverse[:, k])
            errors[:, k, batch] = weighting.influence(kernel[:, batch], projected)
        for slope, part in zip(slopes, parts, strict=True):
            total = np.tensordot(time_reached.T, part[:, None, batch] * moments.spread, axes=1)
            slope[..., batch] = np.moveaxis(moments.unpack(total.transpose(0, 2, 1)), 1, -1)
    return residuals, errors, slopes


def _direct(
    events: Events, shares: tuple[Floats, Floats], residuals: Floats, reached: Floats, points: Ints
) -> Floats:
    """Each event's contribution to the process if β were known: events by (time, mark)."""
    influence = events.weighting.influence
    return np.hstack(
        [
            cumulate(*(influence(share, residuals * early[:, None]) for share in shares))[:, points]
            for early in reached.T
        ]
    )


def _spread_over(slopes: Floats, points: Ints) -> Floats:
    """How an error in each (coefficient, grid point) moves the process at each (time, mark)."""
    grid_point = np.arange(slopes.shape[-1])[:, None]
    counted = np.stack([grid_point <= points, grid_point < points])
    moved: Floats = np.einsum("stpg,sgv->pgtv", slopes, counted)
    return moved.reshape(slopes.shape[2] * slopes.shape[3], -1)
