"""p-values adjusted over a family of marks."""

from collections.abc import Sequence

import numpy as np

from markph.stats.newton import Checkpoint, carry_on
from markph.stats.resampling import Draws, symmetric_root
from markph.stats.trial import Floats

_LARGEST_ROOT = 2000


def adjust_family(
    statistics: Floats,
    p_values: Floats,
    terms: Sequence[Floats],
    draws: Draws,
    *,
    two_sided: bool,
    normal: bool = True,
    checkpoint: Checkpoint = carry_on,
) -> Floats:
    """Rows of max-T, Holm and Benjamini-Hochberg adjusted p-values.

    Max-T cannot be below the p-value and, when every statistic is standard `normal`, cannot be
    above Holm's. Holding it between them removes only Monte Carlo error.
    """
    sizes = np.abs(statistics) if two_sided else statistics
    max_t = step_down_max_t(sizes, terms, draws, two_sided=two_sided, checkpoint=checkpoint)
    by_holm = holm(p_values)
    ceiling = by_holm if normal or len(terms) == 1 else 1
    return np.stack([np.clip(max_t, p_values, ceiling), by_holm, benjamini_hochberg(p_values)])


def holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def benjamini_hochberg(p_values: Floats) -> Floats:
    order = np.argsort(-p_values)
    adjusted = np.empty(len(order))
    scaled = p_values[order] * len(order) / np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum.accumulate(scaled)
    return adjusted


def step_down_max_t(
    statistics: Floats,
    terms: Sequence[Floats],
    draws: Draws,
    *,
    two_sided: bool,
    checkpoint: Checkpoint = carry_on,
) -> Floats:
    """Westfall and Young's adjustment, with one multiplier an event for all marks.

    `terms[m]` is events by the scores of mark m, 0 for an event that it lacks. A mark's statistic
    is its largest score, in size if `two_sided`.
    """
    order = np.argsort(statistics, kind="stable")
    factor = np.hstack([terms[m] for m in order]).T
    if len(factor) <= min(factor.shape[1], _LARGEST_ROOT):
        # The same law from fewer normals, and one that the order of the events cannot change.
        factor = symmetric_root(factor @ factor.T)
    last_score = np.cumsum([terms[m].shape[1] for m in order]) - 1
    reached = np.zeros(len(order))
    for normals in draws.normals(factor.shape[1], checkpoint):
        scores = normals.T @ factor.T
        if two_sided:
            np.abs(scores, out=scores)
        largest_so_far = np.maximum.accumulate(scores, axis=1, out=scores)[:, last_score]
        reached += (largest_so_far >= statistics[order]).sum(axis=0)
    adjusted = np.empty(len(order))
    adjusted[order[::-1]] = np.maximum.accumulate((1 + reached[::-1]) / (1 + draws.count))
    return adjusted
