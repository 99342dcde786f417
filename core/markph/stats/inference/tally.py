"""Simulated statistics, reduced to what their p-values and critical values need.

A draw's exact value matters only if it is close to the observed value, or may be the critical
value. So all the draws are computed in single precision, which is twice as quick, and those few
again in double precision. Where single precision fails, as by overflow, every draw counts as close.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from markph.stats.trial import Floats

_CACHED_BYTES = 800_000
"""Paths of this size stay in the processor's cache."""
_PILOT_DRAWS = 32
_SAFETY = 100
"""Values are close if they differ by less than this many times the pilot draws' largest error."""


class Normals:
    """Standard normals, a column for each draw, in both precisions."""

    def __init__(self, double: Floats) -> None:
        self.double, self.single = double, double.astype(np.float32)


class Tally:
    """For each statistic of the paths `root` z: how many draws reach the observed value, and the
    largest `tail` of them. There are to be `count` draws in all."""

    def __init__(
        self,
        root: Floats,
        statistics: Callable[[Floats], Floats],
        observed: Floats,
        count: int,
        tail: int,
    ) -> None:
        with np.errstate(over="ignore", under="ignore"):
            self._roots = {each.dtype: each for each in (root, root.astype(np.float32))}
        self._statistics, self._observed = statistics, observed[:, None]
        self._count, self._tail, self._seen = count, tail, 0
        self._held: list[Floats] = []
        self._margin, self._low, self._high = np.zeros((3, len(observed), 1))
        self.reached = np.zeros(len(observed))

    def add(self, normals: Normals) -> None:
        with np.errstate(all="ignore"):
            drawn = self._evaluate(normals.single)
            before, self._seen = self._seen, self._seen + drawn.shape[1]
            self._held.append(drawn)
            if not before:
                errors = drawn[:, :_PILOT_DRAWS] - self._evaluate(normals.double[:, :_PILOT_DRAWS])
                self._margin = _SAFETY * np.abs(errors).max(axis=1, keepdims=True)
            if self._seen.bit_length() > before.bit_length():  # each time the draws double
                self._low, self._high = self._bracket()
            is_aside = (drawn < self._low - self._margin) | (drawn > self._high + self._margin)
            matters = ~is_aside | (np.abs(drawn - self._observed) <= self._margin)
        if len(again := np.flatnonzero(matters.any(axis=0))):
            drawn[:, again] = self._evaluate(normals.double[:, again])
        self.reached += (drawn >= self._observed).sum(axis=1)
        if (len(self._held) - 1) * drawn.shape[1] > self._tail:
            self._held = [self._largest(self._tail)]

    def critical_values(self) -> Floats:
        critical: Floats = self._largest(self._tail).min(axis=1)
        return critical

    def _evaluate(self, normals: NDArray[Any]) -> Floats:
        """Statistics by draws, computed in the precision of `normals`."""
        root = self._roots[normals.dtype]
        chunk = max(64, _CACHED_BYTES // root[:, 0].nbytes)
        starts = range(0, normals.shape[1], chunk)
        paths = (root @ normals[: root.shape[1], start : start + chunk] for start in starts)
        return np.hstack([self._statistics(each) for each in paths], dtype=float)

    def _bracket(self) -> tuple[Floats, Floats]:
        """Limits for the critical value of all the draws, from those seen so far.

        The number of the final tail's draws that have been seen is hypergeometric. Should it be
        over six standard deviations from its mean, the critical value has only single precision.
        """
        share = self._seen / self._count
        mean = self._tail * share
        reach = 6 * (mean * (1 - share)) ** 0.5
        fewest, most = int(mean - reach), min(int(mean + reach) + 2, self._tail)
        ranked = -np.sort(-self._largest(min(most, self._seen)))
        unbounded = np.full((len(ranked), 1), np.inf)
        low = ranked[:, -1:] if most <= self._seen else -unbounded
        return low, ranked[:, fewest - 1 : fewest] if fewest > 0 else unbounded

    def _largest(self, count: int) -> Floats:
        return np.partition(np.hstack(self._held), -count, axis=1)[:, -count:]
