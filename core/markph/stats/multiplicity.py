"""p-values adjusted over a family of marks."""

from collections.abc import Iterator, Sequence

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

    `terms[m]` is events by the scores of mark m, 0 for an event that it lacks. A mark's statistic
    is its largest score, in size if `two_sided`.

    Unless every statistic is standard `normal`, they are compared by their null distributions.
    Max-T then lies between the p-value and Holm's, and holding it there removes only Monte Carlo
    error.
    """
    sizes = np.abs(statistics) if two_sided else statistics
    drawn = _null_statistics(terms, draws, two_sided, checkpoint)
    if not normal:
        pooled = np.vstack([sizes, *drawn])
        ranks = np.column_stack([np.searchsorted(np.sort(mark), mark) for mark in pooled.T])
        sizes, drawn = ranks[0].astype(float), iter([ranks[1:].astype(float)])
    by_holm = holm(p_values)
    max_t = np.clip(_step_down(sizes, drawn, draws.count), p_values, by_holm)
    return np.stack([max_t, by_holm, benjamini_hochberg(p_values)])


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


def _null_statistics(
    terms: Sequence[Floats], draws: Draws, two_sided: bool, checkpoint: Checkpoint
) -> Iterator[Floats]:
    """Chunks of draws by marks, with one multiplier an event for all marks."""
    factor = np.hstack(terms).T
    if len(factor) <= min(factor.shape[1], _LARGEST_ROOT):
        # The same law from fewer normals, and one that the order of the events cannot change.
        factor = symmetric_root(factor @ factor.T)
    first_score = np.cumsum([0, *(own.shape[1] for own in terms[:-1])])
    for normals in draws.normals(factor.shape[1], checkpoint):
        scores = normals.T @ factor.T
        if two_sided:
            np.abs(scores, out=scores)
        yield (
            np.maximum.reduceat(scores, first_score, axis=1) if len(factor) > len(terms) else scores
        )


def _step_down(observed: Floats, drawn: Iterator[Floats], count: int) -> Floats:
    """Westfall and Young: compare each mark with the largest draw among it and the weaker ones."""
    order = np.argsort(observed, kind="stable")
    reached = np.zeros(len(order))
    for chunk in drawn:
        reached += (np.maximum.accumulate(chunk[:, order], axis=1) >= observed[order]).sum(axis=0)
    adjusted = np.empty(len(order))
    adjusted[order[::-1]] = np.maximum.accumulate((1 + reached[::-1]) / (1 + count))
    return adjusted
