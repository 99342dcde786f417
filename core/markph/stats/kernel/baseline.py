"""The cumulative baseline hazard Λ̂₀(t, v) of equation (5), and the smoothed hazard."""

from dataclasses import dataclass

import numpy as np

from markph.stats.cox.compensator import jumps
from markph.stats.events import Events
from markph.stats.kernel.grid import cumulate
from markph.stats.kernel.kernels import KERNELS
from markph.stats.kernel.local_fit import LocalFit
from markph.stats.trial import TIE_TOLERANCE, Floats

TIMES = 41


@dataclass(frozen=True, eq=False)
class BaselineSurface:
    """Surfaces are strata by times by grid points, at covariates of 0."""

    times: Floats
    time_bandwidth: float
    cumulative: Floats
    hazard: Floats
    """NaN outside the stratum's follow-up."""
    cumulative_at_means: Floats
    """For a control subject whose other covariates are `means`."""
    hazard_at_means: Floats
    means: Floats


def estimate_baseline(events: Events, fit: LocalFit) -> BaselineSurface:
    """Equation (5) over marks from a, since β̂ is known only on [a, b].

    The density smooths the same jumps with the fit's kernel in both directions. A window that
    extends beyond the follow-up or the marks' range is divided by the kernel's mass inside them.
    """
    trial, risk_sets = events.trial.on_calendar(), events.risk_sets
    timeline = risk_sets.timeline
    smoother, kernel = fit.smoother, KERNELS[fit.smoother.kernel]
    beta = fit.scaled_beta(risk_sets)
    jump = jumps(risk_sets, beta, beta).hazard[0]

    def by_time(values: Floats) -> Floats:
        weighted: Floats = timeline.by_time(events.weighting.weigh(values)) * jump
        return weighted

    upper, lower = map(by_time, smoother.grid.shares(events.marks))
    marks = events.marks[events.marked]
    density = by_time(smoother.weights(events.marks))
    density /= kernel.mass(smoother.grid.points, smoother.bandwidth, marks.min(), marks.max())

    entry = np.zeros(len(trial.time)) if trial.entry is None else trial.entry
    stratum = np.zeros(len(trial.time), np.intp) if trial.stratum is None else trial.stratum
    times = np.linspace(entry.min(), trial.time.max(), TIMES)
    spread = 2.5 * trial.time[trial.event].std() * len(marks) ** (-1 / 6)
    time_bandwidth = max(spread, times[1] - times[0]) or 1.0

    means = trial.covariates[:, 1:].mean(axis=0)
    subjects = np.stack([np.zeros(risk_sets.size), np.r_[0, means]])
    cumulative, hazard = np.zeros((2, len(subjects), stratum.max() + 1, TIMES, smoother.grid.size))
    for code in np.unique(timeline.stratum):
        own = timeline.stratum == code
        reached = timeline.times[own] <= (times + TIE_TOLERANCE * np.abs(times))[:, None]
        window = kernel.weights(times, timeline.times[own], time_bandwidth)
        begin, end = entry[stratum == code].min(), trial.time[stratum == code].max()
        mass = kernel.mass(times, time_bandwidth, begin, end)
        mass[(times < begin) | (times > end) | (mass == 0)] = np.nan
        with np.errstate(over="ignore", invalid="ignore"):
            risks = np.exp((subjects - risk_sets.centre[code]) @ fit.beta)
            risks[risks == 0] = np.nan
            for at, risk in enumerate(risks):
                parts = (reached @ part[own] * risk for part in (upper, lower))
                cumulative[at, code] = cumulate(*parts)
                hazard[at, code] = window @ density[own] * risk / mass[:, None]
    return BaselineSurface(
        times, time_bandwidth, cumulative[0], hazard[0], cumulative[1], hazard[1], means
    )
