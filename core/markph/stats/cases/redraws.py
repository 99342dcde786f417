"""A family of sieve tests, adjusted by drawing every event's arm again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from markph.stats.cases.redrawn_sums import RedrawnSums
from markph.stats.cases.saddlepoint import UpperTail
from markph.stats.cases.sieve import SieveScores
from markph.stats.events import Events
from markph.stats.inference.multiplicity import FalseDiscoveries, Statistics, StepDown
from markph.stats.inference.resampling import Draws
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Floats, Ints

_TILTS = np.array([0.3, 0.7, 1.1, 1.5, 2, 2.5, 3, 3.7, 4.5, 5.5, 7, 9, 13, 20, 35, 70])
"""The values of s · sd, on each side, at which r* is computed."""
_FARTHEST = 7.0
"""No draw has a deviate beyond this."""
_CELLS = 128
_CHUNK_DRAWS = 500
"""Each chunk reads every mark's table from memory again, so a smaller one is slower."""
_CHUNK_VALUES = 10_000_000
_CACHED_VALUES = 60_000
_TIED = 1e-4
"""A draw that repeats the observed outcome must count, whatever the rounding."""


class _Redrawn:
    """The deviates of one group of scores, read from a table that is even in U."""

    def __init__(self, scores: SieveScores) -> None:
        self._scores = scores
        below, above = (_nodes(side * scores.terms, scores.probability) for side in (-1, 1))
        score, deviate = np.concatenate([-below[:, :, ::-1], above], axis=2)
        low = np.where(deviate < -_FARTHEST, score, score[:, :1]).max(axis=1)
        high = np.where(deviate > _FARTHEST, score, score[:, -1:]).min(axis=1)
        cells = np.linspace(low, high, _CELLS + 1, axis=1)
        table = np.array([np.interp(*each) for each in zip(cells, score, deviate, strict=True)])
        self._value = table.astype(np.float32)
        self._rise = np.diff(table, append=table[:, -1:]).astype(np.float32)
        width = (high - low) / _CELLS
        self._sums = RedrawnSums(scores.terms / width[:, None], scores.probability)
        mean = np.vecdot(scores.terms, scores.probability)
        self._origin = ((mean + low) / width).astype(np.float32)
        self._observed = ((scores.score - low) / width).astype(np.float32)

    def observed(self) -> NDArray[np.float32]:
        """The observed deviates as the table has them, so that a draw can tie with them."""
        read = self._read(self._observed[:, None].copy(), slice(None))[:, 0]
        statistic = self._scores.statistic.astype(np.float32)
        return np.where(np.abs(statistic) < _FARTHEST, read, statistic)

    def drawn(self, uniforms: Floats) -> Iterator[tuple[slice, NDArray[np.float32]]]:
        """Marks by draws, some marks at a time, with Y_i = 1 where its uniform is under p_i."""
        places = self._sums(uniforms[self._scores.events])
        step = max(1, _CACHED_VALUES // places.shape[1])
        for start in range(0, len(places), step):
            rows = slice(start, start + step)
            yield rows, self._read(places[rows] - self._origin[rows, None], rows)

    def _read(self, places: NDArray[np.float32], rows: slice) -> NDArray[np.float32]:
        """Interpolate at `places`, which count cells and are overwritten."""
        np.clip(places, 0, _CELLS, out=places)
        whole = np.floor(places)
        places -= whole
        whole += (_CELLS + 1) * np.arange(len(whole), dtype=np.float32)[:, None]
        cell = whole.astype(np.intp)
        places *= self._rise[rows].take(cell, mode="wrap")
        places += self._value[rows].take(cell, mode="wrap")
        return places


def _nodes(terms: Floats, probability: Floats) -> Floats:
    """U, then r*, as marks by tilts. r* is made to grow with U."""
    tail = UpperTail.of(terms, probability)
    nodes = np.stack([tail.at_tilt(tilt / tail.sd) for tilt in _TILTS], axis=2)
    return np.maximum.accumulate(nodes, axis=2)


@dataclass(frozen=True, eq=False)
class Redraws:
    """An entry a test."""

    p_value: Floats
    """Unadjusted for the other tests."""
    max_t: Floats
    q_value: Floats
    critical_value: float
    """The `level` quantile of the largest statistic; NaN if the draws are too few for it."""


def signed(statistic: Statistics, side: Floats) -> Statistics:
    """The evidence on a side: 1 for `falls`, -1 for `rises`, 0 for either."""
    return np.where(side == 0, np.abs(statistic), side * statistic)


def normal_p_values(statistic: Floats, side: Floats) -> Floats:
    p_values: Floats = ndtr(-signed(statistic, side)) * (1 + (side == 0))
    return p_values


def redraw(
    groups: Sequence[SieveScores],
    tests: Ints,
    sides: Floats,
    order: Ints,
    draws: Draws,
    checkpoint: Checkpoint = carry_on,
) -> Redraws:
    """Step-down max-T and q-values. Memory grows with marks by events, and not with the draws.

    The groups' `marks` number the rows 0, 1, ..., with none left out. `tests` rises with them and
    gives each its test, whose statistic is the largest among its rows: several for a category.
    `sides` has each row's side, and `order` each event's place in a draw.
    """
    redrawn = [_Redrawn(scores) for scores in groups]
    statistic, seen = np.empty(len(tests)), np.empty(len(tests))
    for scores, table in zip(groups, redrawn, strict=True):
        statistic[scores.marks], seen[scores.marks] = scores.statistic, table.observed()
    first, size = np.flatnonzero(np.diff(tests, prepend=-1)), np.bincount(tests)
    observed = (np.maximum.reduceat(signed(seen, sides), first) - _TIED).astype(np.float32)
    step_down, discoveries = StepDown(observed), FalseDiscoveries(observed)
    reached, largest = np.zeros(len(first)), np.empty(0)
    chunk = min(_CHUNK_DRAWS, max(32, _CHUNK_VALUES // max(len(tests), len(order))))
    for uniforms in draws.uniforms(len(order), chunk, checkpoint):
        drawn = _draw(groups, redrawn, sides, uniforms[order])
        if len(first) < len(tests):
            drawn = np.maximum.reduceat(drawn, first)
            reached += np.count_nonzero(drawn >= observed[:, None], axis=1)
        largest = np.sort(np.r_[largest, step_down.add(drawn)])[-draws.tail :]
        discoveries.add(drawn)
    smallest = np.minimum.reduceat(normal_p_values(statistic, sides), first)
    p_value = np.clip((1 + reached) / (1 + draws.count), smallest, np.minimum(size * smallest, 1))
    critical = float(largest[0]) if draws.tail else np.nan
    return Redraws(p_value, step_down.p_values(), discoveries.q_values(), critical)


def _draw(
    groups: Sequence[SieveScores], redrawn: Sequence[_Redrawn], sides: Floats, uniforms: Floats
) -> NDArray[np.float32]:
    drawn = np.empty((len(sides), uniforms.shape[1]), np.float32)
    for scores, table in zip(groups, redrawn, strict=True):
        for rows, deviates in table.drawn(uniforms):
            side = sides[scores.marks[rows], None]
            drawn[scores.marks[rows]] = signed(deviates, side) if side.any() else np.abs(deviates)
    return drawn


def draw_order(events: Events, marks: Floats) -> Ints:
    """Each event's place in a draw, by its data, so that the order of the rows does not matter."""
    trial = events.trial
    weights = np.sin(np.arange(1.0, len(marks) + 1))
    digest = np.einsum("m,me->e", weights, np.nan_to_num(marks, nan=np.pi))
    keys = [digest, *trial.covariates[trial.event].T, events.risk_sets.timeline.event_times]
    keys += [] if trial.stratum is None else [trial.stratum[trial.event]]
    keys = keys if trial.origin is None else [trial.time[trial.event], *keys]
    place: Ints = np.argsort(np.lexsort(keys))
    return place
