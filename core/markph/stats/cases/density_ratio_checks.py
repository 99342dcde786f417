"""Checks of what the density-ratio model assumes: its straight line, and marks that do not drift.

Each is the largest size of a sum over events, and is compared with draws of the Gaussian vector
that normal multipliers on the events' terms would give.
"""

import numpy as np

from markph.stats.cases.density_ratio_fit import ArmRegressions
from markph.stats.inference.resampling import Draws, Outcome, Process, largest_size, resample
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Bools, Floats

_FIT_POINTS = 100
_TIME_CUTS = 7
_MARK_CUTS = 14
"""Shared among the marks, with at most `_TIME_CUTS` for one."""
_NO_VARIANCE = 1e-10


def check_assumptions(
    regression: ArmRegressions,
    times: Floats | None,
    draws: Draws,
    checkpoint: Checkpoint = carry_on,
) -> dict[str, Outcome]:
    """`fit` and `independence`, for one estimable model. One that cannot vary is left out."""
    processes = [_fit_process(regression)]
    if times is not None:
        checkpoint(0)
        processes.append(_independence_process(regression, times))
    varying = [each for each in processes if each.covariance.max(initial=0) > _NO_VARIANCE]
    width = max(len(each.covariance) for each in processes)
    return resample(varying, draws, width, checkpoint)


def _fit_process(regression: ArmRegressions) -> Process:
    """√m (F̃₀ - F̂₀) of Qin and Zhang (1997): the controls' fitted less their empirical CDF.

    That is Σ 1{V <= v} (y - p) √m / m₀. Estimating the model takes from each indicator its
    regression on the marks.
    """
    likelihoods, chance = regression.likelihoods, regression.chance
    design = likelihoods.design[:, 0]
    marks, marked = design[:, 1:], design[:, 0] > 0
    below = _below_quantiles(marks, marked, _FIT_POINTS // marks.shape[1] - 1)
    if marks.shape[1] > 1:
        below = np.hstack([below, _below_events(marks, marked)])
    total = likelihoods.control + likelihoods.treated
    below *= np.sqrt(total.sum()) / likelihoods.control.sum()
    observed = below.T @ (likelihoods.treated - total * chance)
    slopes = regression.inverse[0] @ (design * total * chance * (1 - chance)).T @ below
    terms = regression.score_terms((below - design @ slopes)[:, None])[:, 0]
    return Process(terms.T @ terms, largest_size, {"fit": np.abs(observed).max(initial=0)})


def _independence_process(regression: ArmRegressions, times: Floats) -> Process:
    """Σ (1{T <= t} - F(t)) (1{V <= v} - G(v)) / √m within each arm, and summed over both.

    The sum finds a drift that the arms share, and each arm's own part one that they do not.
    """
    weighting, design = regression.weighting, regression.likelihoods.design[:, 0]
    marks, constant = design[:, 1:], design[:, :1]
    marked = constant[:, 0] > 0
    early = _below_quantiles(times[:, None], np.ones_like(marked), _TIME_CUTS)
    below = _below_quantiles(marks, marked, min(_TIME_CUTS, _MARK_CUTS // marks.shape[1]))
    if not (early.size and below.size):
        return Process(np.zeros((0, 0)), largest_size, {})
    sums, terms, counts = [], [], []
    for arm in (~regression.treated, regression.treated):
        weight = weighting.weigh(constant)[:, 0] * arm
        when = (early - weight @ early / weight.sum()) * arm[:, None]
        which = below - constant * (arm @ weighting.weigh(below)) / weight.sum()
        sums.append((when.T @ weighting.weigh(which)).ravel())
        terms += [weighting.influence(which, column[:, None]) for column in when.T]
        counts.append(weight.sum())

    def statistic(paths: Floats) -> Floats:
        control, treated = np.split(paths, 2)
        parts = zip((control, treated, control + treated), (*counts, sum(counts)), strict=True)
        return largest_size(np.vstack([part / np.sqrt(count) for part, count in parts]))

    stacked = np.hstack(terms)
    observed = statistic(np.concatenate(sums)[:, None])[0, 0]
    return Process(stacked.T @ stacked, statistic, {"independence": observed})


def _below_quantiles(values: Floats, present: Bools, count: int) -> Floats:
    """1{x <= c} for each column x and its `count` even quantiles c; 0 where not `present`."""
    levels = np.arange(1, count + 1) / (count + 1)
    indicators = []
    for column in values.T:
        cuts = np.unique(np.quantile(column[present], levels, method="inverted_cdf"))
        # Nothing lies above the largest value, so a cut there moves down to the next one.
        top = column[present].max()
        cuts = np.minimum(cuts, column[present & (column < top)].max(initial=-np.inf))
        indicators.append(column[:, None] <= np.unique(cuts[np.isfinite(cuts)]))
    below: Floats = (np.hstack(indicators) & present[:, None]).astype(float)
    return below


def _below_events(marks: Floats, marked: Bools) -> Floats:
    """1{V <= v} in every mark, for v the marks of events taken evenly in sorted order."""
    points = np.unique(marks[marked], axis=0)
    chosen = np.linspace(0, len(points) - 1, min(len(points), _FIT_POINTS)).round().astype(np.intp)
    below: Floats = (marks[:, None] <= points[chosen]).all(axis=2) * marked[:, None].astype(float)
    return below
