"""Sums over spans of times, as running sums along chains.

Each row is cut into pieces. A piece has a place on a chain, and counts towards every later place
of it. The total at a time is then a few running sums, read at known places, added or subtracted.
A key is `chain * times + place`.
"""

from dataclasses import dataclass

import numpy as np

from markph.stats.trial import Bools, Floats, Ints

_GROUP = 8


@dataclass(frozen=True, eq=False)
class Chains:
    """Where the pieces lie, and what to read for each time."""

    piece_row: Ints
    piece_key: Ints
    read_time: Ints
    read_key: Ints
    read_sign: Floats


def subtracting_chains(first: Ints, stop: Ints, origin: Ints) -> Chains:
    """Going back in time, add a row when it leaves and take it off again before it enters.

    This is quick, but loses digits when the rows taken off outweigh those that remain.
    """
    count = len(origin)
    time = np.arange(count)
    late = np.flatnonzero(first > origin[first])
    backward = origin * count + count - 1 - time
    entries = count * count
    return Chains(
        piece_row=np.r_[np.arange(len(first)), late],
        piece_key=np.r_[backward[stop - 1], entries + backward[first[late] - 1]],
        read_time=np.r_[time, time],
        read_key=np.r_[backward, entries + backward],
        read_sign=np.repeat([1.0, -1.0], count),
    )


def adding_chains(first: Ints, stop: Ints, count: int) -> Chains:
    """Only ever add: a disjoint sparse table, with about log2(times) reads a time.

    A span is cut at the highest power of two inside it. Its left piece runs forward to the end of
    an aligned block of times, and its right piece runs back to the start of the next.
    """

    def key(time: Ints, level: Ints) -> Ints:
        block = time >> np.maximum(level - 1, 0)
        place = np.where(block % 2, count - 1 - time, time)
        keys: Ints = (level * count + block) * count + place
        return keys

    level: Ints = np.frexp(first ^ (stop - 1))[1].astype(np.intp)
    long = np.flatnonzero(level)
    read_level, read_time = (axis.ravel() for axis in np.indices((level.max() + 1, count)))
    return Chains(
        piece_row=np.r_[np.arange(len(first)), long],
        piece_key=np.r_[key(first, level), key(stop[long] - 1, level[long])],
        read_time=read_time,
        read_key=key(read_time, read_level),
        read_sign=np.ones(len(read_time)),
    )


def run_sums(values: Floats, carries: Bools) -> None:
    """Turn the rows of `values` into running sums, restarting where `carries` is false.

    Whole rows are added, a few at a stride, which is several times quicker than `np.cumsum`
    down a wide array and never mixes two chains.
    """
    for offset in range(1, min(_GROUP, len(values))):
        rows = values[offset::_GROUP]
        before = values[offset - 1 :: _GROUP][: len(rows)]
        np.add(rows, before, out=rows, where=carries[offset::_GROUP, None])
    if len(values) <= _GROUP:
        return
    padded = np.r_[carries, np.zeros(-len(carries) % _GROUP, bool)].reshape(-1, _GROUP)
    unbroken = np.logical_and.accumulate(padded, axis=1)
    totals = values[_GROUP - 1 :: _GROUP]
    run_sums(totals, unbroken[: len(totals), -1])
    for offset in range(_GROUP - 1):
        rows = values[_GROUP + offset :: _GROUP]
        np.add(rows, totals[: len(rows)], out=rows, where=unbroken[1 : len(rows) + 1, offset, None])


class SpanSums:
    """The other direction: for each row, the sum of values over the times it is at risk.

    The running sum is kept with its own rounding error (Knuth's two-sum), so a small span is not
    lost beside large values that come before it.
    """

    def __init__(self, values: Floats) -> None:
        self._total = np.zeros((len(values) + 1, values.shape[1]))
        self._error = np.zeros_like(self._total)
        before, after = self._total[:-1], self._total[1:]
        np.cumsum(values, axis=0, out=after)
        added = after - before
        np.cumsum((before - (after - added)) + (values - added), axis=0, out=self._error[1:])

    def over(self, first: Ints, stop: Ints) -> Floats:
        return (self._total[stop] - self._total[first]) + (self._error[stop] - self._error[first])
