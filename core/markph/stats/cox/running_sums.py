"""Running sums down the first axis of an array, without mixing or losing small values."""

from itertools import pairwise

import numpy as np

from markph.stats.trial import Bools, Floats, Ints

_GROUP = 8


class RunningSums:
    """Running sums that restart wherever `carries` is false.

    Whole rows are added, at a stride, within groups of eight and then between them. That is
    several times quicker than `np.cumsum` down a wide array, and never subtracts. An array that
    is contiguous down its first axis, and restarts seldom, is simply accumulated.
    """

    def __init__(self, carries: Bools) -> None:
        self._steps: list[tuple[slice, slice, Ints]] = []
        self._plan(carries, np.arange(len(carries)))
        self._starts = np.append(0, np.flatnonzero(~carries[1:]) + 1)

    def __call__(self, values: Floats) -> None:
        """Replace `values` by their running sums."""
        is_contiguous = abs(values.strides[0]) == values.itemsize
        if is_contiguous and len(self._starts) <= len(self._steps):
            for start, stop in pairwise([*self._starts.tolist(), len(values)]):
                np.add.accumulate(run := values[start:stop], out=run)
            return
        for target, source, restarts in self._steps:
            if len(restarts):
                kept = values[restarts]
                values[target] += values[source]
                values[restarts] = kept
            else:
                values[target] += values[source]

    def _plan(self, carries: Bools, rows: Ints) -> None:
        for offset in range(1, min(_GROUP, len(rows))):
            self._add(rows[offset::_GROUP], rows[offset - 1 :: _GROUP], carries[offset::_GROUP])
        if len(rows) <= _GROUP:
            return
        padded = np.append(carries, np.zeros(-len(rows) % _GROUP, bool)).reshape(-1, _GROUP)
        unbroken = np.logical_and.accumulate(padded, axis=1)
        totals = rows[_GROUP - 1 :: _GROUP]
        self._plan(unbroken[: len(totals), -1], totals)
        for offset in range(min(_GROUP - 1, len(rows) - _GROUP)):
            self._add(rows[_GROUP + offset :: _GROUP], totals, unbroken[1:, offset])

    def _add(self, target: Ints, source: Ints, carries: Bools) -> None:
        count = len(target)
        stride = target[1] - target[0] if count > 1 else 1
        first, second = (slice(rows[0], rows[count - 1] + 1, stride) for rows in (target, source))
        self._steps.append((first, second, target[~carries[:count]]))


class SpanSums:
    """For each row of a trial, the sum of values over the times it is at risk.

    The running sum restarts in each stratum and is kept with its own rounding error (Knuth's
    two-sum), so a small span is not lost beside large values that come before it.
    """

    def __init__(self, values: Floats, origin: Ints) -> None:
        """`origin` is, for each time, the first time of its stratum."""
        time = np.arange(len(values))
        self._before = np.where(time > origin, time - 1, len(values))
        self._total, self._error = np.zeros((2, len(values) + 1, values.shape[1]))
        run = RunningSums(time > origin)
        self._total[:-1] = values
        run(self._total[:-1])
        before = self._total[self._before]
        rounded = before + values
        added = rounded - before
        lost = (before - (rounded - added)) + (values - added)
        self._error[:-1] = lost + (rounded - self._total[:-1])
        run(self._error[:-1])

    def over(self, first: Ints, stop: Ints) -> Floats:
        last, before = stop - 1, self._before[first]
        return (self._total[last] - self._total[before]) + (self._error[last] - self._error[before])
