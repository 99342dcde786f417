"""p-values adjusted over a family of marks."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from markph.stats.inference.resampling import Draws, symmetric_root
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Floats

Statistics: TypeAlias = NDArray[np.floating]
"""Single or double precision. A large screen draws in single precision."""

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
    is its largest score, in absolute value if `two_sided`.

    Unless every statistic is standard `normal`, they are compared by their null distributions.
    Max-T then lies between the p-value and Holm's, so clipping it to that range removes only Monte
    Carlo error.
    """
    sizes = np.abs(statistics) if two_sided else statistics
    drawn = _null_statistics(terms, draws, two_sided, checkpoint)
    if not normal:
        pooled = np.vstack([sizes, *drawn])
        ranks = np.column_stack([np.searchsorted(np.sort(mark), mark) for mark in pooled.T])
        sizes, drawn = ranks[0].astype(float), iter([ranks[1:].astype(float)])
    step_down = StepDown(sizes)
    for chunk in drawn:
        step_down.add(chunk.T)
    return adjustments(p_values, step_down.p_values())


def adjustments(p_values: Floats, max_t: Floats) -> Floats:
    """Rows of max-T (clipped between the p-value and Holm's), Holm and Benjamini-Hochberg."""
    by_holm = holm(p_values)
    max_t = np.clip(max_t, p_values, by_holm)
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
    """Chunks of draws by marks, with one multiplier per event, shared by all marks."""
    factor = np.hstack(terms).T
    if len(factor) <= min(factor.shape[1], _LARGEST_ROOT):
        # The same distribution from fewer normals, whatever the order of the events.
        factor = symmetric_root(factor @ factor.T)
    first_score = np.cumsum([0, *(own.shape[1] for own in terms[:-1])])
    for normals in draws.normals(factor.shape[1], checkpoint):
        scores = normals.T @ factor.T
        if two_sided:
            np.abs(scores, out=scores)
        yield (
            np.maximum.reduceat(scores, first_score, axis=1) if len(factor) > len(terms) else scores
        )


class StepDown:
    """Westfall and Young's step-down max-T.

    Each mark is compared with the largest simulated statistic among itself and the weaker marks.
    """

    def __init__(self, observed: Statistics) -> None:
        self._order = np.argsort(observed, kind="stable")
        self._observed = observed[self._order, None]
        self._reached = np.zeros(len(observed))
        self._count = 0

    def add(self, drawn: Statistics) -> Statistics:
        """Count a chunk, marks by draws, and give the largest statistic of each draw."""
        largest = _running_maximum(drawn[self._order])
        self._reached += (largest >= self._observed).sum(axis=1, dtype=np.int32)
        self._count += drawn.shape[1]
        return np.array(largest[-1])

    def p_values(self) -> Floats:
        adjusted = np.empty(len(self._order))
        raw = (1 + self._reached[::-1]) / (1 + self._count)
        adjusted[self._order[::-1]] = np.maximum.accumulate(raw)
        return adjusted


def _running_maximum(rows: Statistics) -> Statistics:
    """`np.maximum.accumulate(rows)` in place. That goes down one column at a time, and is five
    times slower than this, which compares whole rows: within blocks, then between them."""
    size = math.isqrt(len(rows))
    for place in range(1, size):
        later = rows[place::size]
        np.maximum(later, rows[place - 1 :: size][: len(later)], out=later)
    for start in range(size, len(rows), size):
        block = rows[start : start + size]
        np.maximum(block, rows[start - 1], out=block)
    return rows


class FalseDiscoveries:
    """The resampling estimate of the false discovery rate (Yekutieli and Benjamini 1999).

    At each mark's statistic, it is the mean number of simulated statistics that exceed it, divided
    by the number of observed statistics that do.
    """

    def __init__(self, observed: Statistics) -> None:
        self._order = np.argsort(observed, kind="stable")
        self._observed = observed[self._order]
        self._past = np.zeros(len(observed))
        self._count = 0

    def add(self, drawn: Statistics) -> None:
        """Count a chunk, marks by draws."""
        self._past += drawn.size - np.searchsorted(np.sort(drawn, axis=None), self._observed)
        self._count += drawn.shape[1]

    def q_values(self) -> Floats:
        """The rates, made monotone. The observed data count as a draw, so that none is 0."""
        found = len(self._observed) - np.searchsorted(self._observed, self._observed)
        q_values = np.empty(len(found))
        q_values[self._order] = np.minimum.accumulate((1 + self._past) / (1 + self._count) / found)
        return np.minimum(q_values, 1)
