"""Marks that are known for different events, arranged so that many are worked on at a time."""

from collections.abc import Iterator

import numpy as np

from markph.stats.trial import Bools, Ints

_FEW_MARKS = 16
"""Events that have this many marks in common are worth a model of their own."""
_FEW_SETS = 8
_STACK_VALUES = 20_000


def same_events(is_used: Bools) -> list[tuple[Ints, Bools]]:
    """Group the rows that are equal: their numbers, and the row."""
    groups: dict[bytes, list[int]] = {}
    for row, packed in enumerate(np.packbits(is_used, axis=1)):
        groups.setdefault(packed.tobytes(), []).append(row)
    return [(np.array(rows), is_used[rows[0]]) for rows in groups.values()]


def event_sets(is_used: Bools, *, stack: bool) -> Iterator[tuple[Ints, Ints]]:
    """Rows of `is_used`, with the numbers of their events.

    The numbers are a vector if the rows share them. With `stack`, rows that share their events
    with few others come in stacks instead: a matrix, with equally many events in each row.
    """
    groups = same_events(is_used)
    lone = [rows for rows, _ in groups if len(rows) < _FEW_MARKS]
    stack &= len(lone) >= _FEW_SETS and is_used.shape[1] < _STACK_VALUES / 2
    for rows, events in groups:
        if not stack or len(rows) >= _FEW_MARKS:
            yield rows, np.flatnonzero(events)
    if stack:
        yield from _stacks(is_used, np.concatenate(lone))


def _stacks(is_used: Bools, rows: Ints) -> Iterator[tuple[Ints, Ints]]:
    counts = np.count_nonzero(is_used[rows], axis=1)
    for count in np.unique(counts[counts > 0]).tolist():
        alike = rows[counts == count]
        for block in np.array_split(alike, -(-len(alike) * count // _STACK_VALUES)):
            yield block, np.nonzero(is_used[block])[1].reshape(len(block), count)
