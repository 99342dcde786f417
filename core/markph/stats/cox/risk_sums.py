"""S⁰, S¹ and S² of every risk set, at many values of β at once.

The three are kept together as the upper triangle of Σ exp(βᵀz) x xᵀ, with x = (1, z). Arrays of
sums are times by that triangle by values of β.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from markph.stats.cox.cell_sums import CellSums, Scratch, triangle
from markph.stats.cox.running_sums import RunningSums
from markph.stats.trial import Floats, Ints

_FEW_PATTERNS = 48
_TOLERABLE_CANCELLATION = 1e4


RiskSums: TypeAlias = Callable[[Floats, Scratch], Floats]
"""Gives the sums at each column of its first argument."""


def row_terms(z: Floats, beta: Floats) -> Floats:
    """What each row of `z` adds to the sums."""
    x = np.column_stack([np.ones(len(z)), z])
    left, right = triangle(x.shape[1])
    terms: Floats = (x[:, left] * x[:, right])[:, :, None] * np.exp(z @ beta)[:, None, :]
    return terms


def plan_sums(z: Floats, first: Ints, stop: Ints, origin: Ints) -> RiskSums:
    """Choose how to sum rows `z`, each at risk from time `first` up to `stop`."""
    times = len(origin)
    if not _has_repeats(z):
        return _BackwardSums(z, np.ones(len(z)), first, stop, origin)
    pattern, example = _equal_rows(z)
    patterns = len(example)
    if patterns <= _FEW_PATTERNS:
        size = (times + 1) * patterns
        change = np.bincount(first * patterns + pattern, minlength=size)
        change -= np.bincount(stop * patterns + pattern, minlength=size)
        at_risk = np.cumsum(change.reshape(-1, patterns)[:-1], axis=0, dtype=float)
        return PatternSums(z[example], at_risk)
    shape = (times + 1, times + 1, patterns)
    kinds, count = np.unique(
        np.ravel_multi_index((stop, first, pattern), shape), return_counts=True
    )
    stop, first, pattern = np.unravel_index(kinds, shape)
    return _BackwardSums(z[example[pattern]], count.astype(float), first, stop, origin)


def _digest(z: Floats) -> Floats:
    """A hash of each row."""
    digest: Floats = z @ np.exp(np.sin(np.arange(1.0, z.shape[1] + 1)))
    return digest


def _has_repeats(z: Floats) -> bool:
    sample = _digest(z[:: len(z) // 1000 + 1])
    return len(np.unique(sample)) < 0.9 * len(sample)


def _equal_rows(z: Floats) -> tuple[Ints, Ints]:
    """Group equal rows: each row's group number, and one row from each group."""
    order = np.argsort(_digest(z))
    ordered = z.T.take(order, axis=1)
    new = np.r_[True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)]
    pattern = np.empty(len(z), np.intp)
    pattern[order] = np.cumsum(new) - 1
    return pattern, order[new]


@dataclass(frozen=True, eq=False)
class PatternSums:
    """With few distinct covariate values, one product with the counts at risk gives every sum."""

    patterns: Floats
    at_risk: Floats

    def __call__(self, beta: Floats, scratch: Scratch) -> Floats:
        terms = row_terms(self.patterns, beta)
        sums = scratch.array(len(self.at_risk), *terms.shape[1:])
        np.matmul(self.at_risk, terms.reshape(len(terms), -1), out=sums.reshape(len(sums), -1))
        return sums


class _BackwardSums:
    """Sum backwards in time, adding each row at its exit and subtracting it at its entry.

    Subtraction loses precision when the rows removed outweigh those that remain. Where they do, the
    sums are redone by addition alone.
    """

    def __init__(self, z: Floats, count: Floats, first: Ints, stop: Ints, origin: Ints) -> None:
        self._rows = z, count, first, stop
        late = np.flatnonzero(first > origin[first])
        self._changes = CellSums(
            z,
            row=np.concatenate([np.arange(len(z)), late]),
            count=np.concatenate([count, -count[late]]),
            cell=np.concatenate([stop, first[late]]) - 1,
        )
        self._run = RunningSums(np.diff(origin[::-1], prepend=-1) == 0)

    @cached_property
    def _exact(self) -> "_AddedSums":
        return _AddedSums(*self._rows)

    def __call__(self, beta: Floats, scratch: Scratch) -> Floats:
        sums = self._changes(beta, scratch)
        self._run(sums[::-1])
        if not self._changes.signed:
            return sums
        gross, sums = sums[:, -1], sums[:, :-1]
        lossy = np.flatnonzero(~(gross < _TOLERABLE_CANCELLATION * sums[:, 0]).all(axis=0))
        width = max(1, beta.shape[1] // len(sums).bit_length())
        for start in range(0, len(lossy), width):
            columns = lossy[start : start + width]
            sums[:, :, columns] = self._exact(beta[:, columns])
        return sums


class _AddedSums:
    """Sum without subtraction, by a disjoint sparse table, at about log2(times) the cost.

    A row's span of times is cut at the highest power of two inside it. The left piece runs forward
    to the end of an aligned block of times, and the right piece back to the start of the next. So
    a time's total is one running sum from the block that holds it at each level.
    """

    def __init__(self, z: Floats, count: Floats, first: Ints, stop: Ints) -> None:
        times = int(stop.max())

        def key(time: Ints, level: Ints) -> Ints:
            block = time >> np.maximum(level - 1, 0)
            place = np.where(block % 2, times - 1 - time, time)
            keys: Ints = (level * times + block) * times + place
            return keys

        level: Ints = np.frexp(first ^ (stop - 1))[1].astype(np.intp)
        long = np.flatnonzero(level)
        pieces = np.concatenate([key(first, level), key(stop[long] - 1, level[long])])
        keys, cell = np.unique(pieces, return_inverse=True)
        row = np.concatenate([np.arange(len(z)), long])
        self._cells = CellSums(z, row, count[row], cell)
        block = keys // times
        self._run = RunningSums(np.diff(block, prepend=-1) == 0)

        level, time = (axis.ravel() for axis in np.indices((level.max() + 1, times)))
        wanted = key(time, level)
        last = np.searchsorted(keys, wanted, side="right") - 1
        found = (last >= 0) & (block[last] == wanted // times)
        places = time[found], last[found]
        self._read = csr_array((np.ones(found.sum()), places), shape=(times, len(keys)))

    def __call__(self, beta: Floats) -> Floats:
        running = self._cells(beta, Scratch())
        self._run(running)
        sums = self._read @ running.reshape(len(running), -1)
        return np.asarray(sums).reshape(-1, *running.shape[1:])
