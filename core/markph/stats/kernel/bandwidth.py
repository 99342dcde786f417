"""Choosing the interval and the bandwidth."""

from dataclasses import dataclass, replace

import numpy as np

from markph.stats.events import Events
from markph.stats.kernel.local_fit import Smoother, invert, solve
from markph.stats.newton import Checkpoint, Solution, carry_on
from markph.stats.trial import Floats

WIDENING = 1.25
LADDER = np.sqrt(2) ** np.arange(-2, 6)
"""The multiples of the default bandwidth that cross-validation tries."""


@dataclass(frozen=True, eq=False)
class CrossValidation:
    bandwidths: Floats
    criterion: Floats
    """NaN where some point is not estimable."""


def default_interval(marks: Floats) -> tuple[float, float]:
    """The 10th to 90th percentile."""
    a, b = np.percentile(marks, [10, 90])
    return float(a), float(b)


def default_bandwidth(marks: Floats) -> float:
    """The rule of thumb 4 sd m^(-1/3), for m marks."""
    return float(4 * marks.std(ddof=1) * len(marks) ** (-1 / 3))


def widen(
    events: Events, smoother: Smoother, start: Floats, checkpoint: Checkpoint = carry_on
) -> tuple[Smoother, Solution]:
    """Fit, widening until every point is estimable or the bandwidth spans the marks."""
    extent = np.ptp(events.mark_range)
    while True:
        solution = solve(events, smoother, start, checkpoint)
        if solution.estimable.all() or smoother.bandwidth >= extent:
            return smoother, solution
        smoother = replace(smoother, bandwidth=smoother.bandwidth * WIDENING)


def cross_validate(
    events: Events, smoother: Smoother, start: Floats, checkpoint: Checkpoint = carry_on
) -> CrossValidation:
    """The criterion at each multiple of the smoother's bandwidth."""
    bandwidths = smoother.bandwidth * LADDER
    criterion = np.full(len(bandwidths), np.nan)
    for rung, bandwidth in enumerate(bandwidths):
        checkpoint(rung / len(bandwidths))
        candidate = replace(smoother, bandwidth=bandwidth)
        solution = solve(events, candidate, start)
        if solution.estimable.all():
            criterion[rung] = _held_out_likelihood(events, candidate, solution)
    return CrossValidation(bandwidths, criterion)


def _held_out_likelihood(events: Events, smoother: Smoother, solution: Solution) -> float:
    """Σ over a <= V_i <= b of event i's log likelihood at the β̂(V_i) fitted without its term.

    Leaving it out moves β̂ by the Newton step δ = -k (H - kJ)⁻¹ r, and its likelihood by
    δᵀr - δᵀJδ/2. As in (7), this is computed at the grid points around V_i and interpolated.
    """
    risk_sets, timeline = events.risk_sets, events.risk_sets.timeline
    kernel = events.weighting.weigh(events.of_marks(smoother.weights))
    shares = events.of_marks(smoother.grid.interpolation) * events.weighting.inverse_weight
    total = 0.0
    for batch in risk_sets.batches(smoother.grid.size):
        beta = solution.beta[batch]
        moments = risk_sets.moments(beta.T)
        information = moments.information(timeline.by_time(kernel[:, batch]))
        event, point = np.nonzero(shares[:, batch])
        time, k = timeline.event_times[event], kernel[:, batch][event, point]
        z = risk_sets.event_z[event]
        residual = z - moments.mean[time, :, point]
        spread = moments.unpack(moments.spread[time, :, point])
        remaining = information[point] - k[:, None, None] * spread
        left = np.linalg.det(invert(information, solution.estimable[batch])[point] @ remaining)
        if (left < 1e-8).any():
            return np.nan
        move = -k[:, None] * np.linalg.solve(remaining, residual[:, :, None])[:, :, 0]
        terms = (z * beta[point]).sum(axis=1) - moments.log_total[time, point]
        terms += (move * residual).sum(axis=1) - np.einsum("ep,epq,eq->e", move, spread, move) / 2
        total += shares[:, batch][event, point] @ terms
    return total
