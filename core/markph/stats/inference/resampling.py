"""Statistics of zero-mean Gaussian vectors, by drawing from their covariance."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Bools, Floats

ValuesT = TypeVar("ValuesT", float, Floats)

_CHUNK_VALUES = 50_000
"""Normals are drawn this many at a time. Another value would change every seeded number."""
_CACHED_BYTES = 400_000
"""Paths of this size stay in the processor's cache."""
_KEPT_VALUES = 1_250_000
"""Up to this many normals are held at once. The default draws on the default grid are fewer."""
_TRIAL_DRAWS = 32
_SAFETY = 100
"""A statistic's margin is this many times its largest rounding error in the trial draws."""


@dataclass(frozen=True)
class Outcome:
    """A test, or the critical value of a band; NaN where there is none."""

    statistic: float = np.nan
    p_value: float = np.nan
    critical_value: float = np.nan


@dataclass(frozen=True)
class Draws:
    """How to resample."""

    count: int
    seed: int | tuple[int, ...]
    level: float
    degrees: float = np.inf
    """Of the estimated covariance. If they are finite, `normals` gives multivariate t vectors."""

    @property
    def tail(self) -> int:
        """The critical value's rank from the top. Exceeding that value means p <= 1 - level."""
        return int((1 - self.level) * (self.count + 1) + 1e-9)

    def normals(self, width: int, checkpoint: Checkpoint = carry_on) -> Iterator[Floats]:
        """Standard normals, `width` by a chunk of draws at a time."""
        generator = np.random.default_rng(self.seed)
        chunk = max(64, _CHUNK_VALUES // width)
        for done in range(0, self.count, chunk):
            checkpoint(done / self.count)
            normals = generator.standard_normal((width, min(chunk, self.count - done)))
            if np.isfinite(self.degrees):
                normals *= np.sqrt(self.degrees / generator.chisquare(self.degrees, len(normals.T)))
            yield normals

    def uniforms(
        self, width: int, chunk: int, checkpoint: Checkpoint = carry_on
    ) -> Iterator[Floats]:
        """Uniforms, `width` by `chunk` draws at a time. They do not depend on `chunk`."""
        generator = np.random.default_rng(self.seed)
        for done in range(0, self.count, chunk):
            checkpoint(done / self.count)
            yield generator.random((min(chunk, self.count - done), width)).T


@dataclass(frozen=True, eq=False)
class Process:
    """A Gaussian vector, and the statistics wanted of it."""

    covariance: Floats
    statistics: Callable[[Floats], Floats]
    """Maps vectors, given as columns, to one row per statistic. It may overwrite them,
    and they may be in single precision."""
    observed: dict[str, float]
    """The name and observed value of each statistic; NaN for one that only sets a band."""


def resample(
    processes: Sequence[Process], draws: Draws, width: int, checkpoint: Checkpoint = carry_on
) -> dict[str, Outcome]:
    """p-values and critical values, with one matrix of normals, `width` wide, for every process.

    Only a count and the upper tail of each statistic are kept.
    """
    if not processes:
        return {}
    tallies = [_Tally(process, draws) for process in processes]
    if draws.count * width <= _KEPT_VALUES:
        checkpoint(0)
        blocks: Iterable[_Normals] = [_kept_normals(draws, width)]
    else:
        blocks = map(_Normals, draws.normals(width, checkpoint))
    for normals in blocks:
        for tally in tallies:
            tally.add(normals)
    return {name: outcome for tally in tallies for name, outcome in tally.outcomes()}


class _Normals:
    """Standard normals, a column for each draw, in both precisions."""

    def __init__(self, double: Floats) -> None:
        self.double, self.single = double, double.astype(np.float32)


@lru_cache(maxsize=1)
def _kept_normals(draws: Draws, width: int) -> _Normals:
    """The normals do not depend on the data, so successive analyses with one seed share them."""
    whole, done = np.empty((width, draws.count)), 0
    for normals in draws.normals(width):  # In place, since fresh memory is slow.
        whole[:, done : done + normals.shape[1]] = normals
        done += normals.shape[1]
    return _Normals(whole)


class _Tally:
    """The draws so far of a process's statistics: how many reach the observed, and the upper tail.

    A draw's exact value matters only if it is close to the observed value, or may be the critical
    value. So all are computed in single precision, which is twice as quick, and those again in
    double precision. Where single precision fails, as by overflow, every draw counts as close.
    """

    def __init__(self, process: Process, draws: Draws) -> None:
        self._process, self._draws = process, draws
        self._root = symmetric_root(process.covariance)
        self._observed = np.array([*process.observed.values()])[:, None]
        self._margin: Floats | None = None
        self._reached = np.zeros(len(self._observed))
        self._held: list[Floats] = []
        self._floor = np.full(self._observed.shape, -np.inf)
        """The critical value of the draws held, which further draws can only raise."""

    def add(self, normals: _Normals) -> None:
        with np.errstate(all="ignore"):
            drawn = self._statistics(normals.single)
            if self._margin is None:
                exact = self._statistics(normals.double[:, :_TRIAL_DRAWS])
                errors = np.abs(drawn[:, :_TRIAL_DRAWS] - exact)
                self._margin = _SAFETY * errors.max(axis=1, keepdims=True)
            again = np.flatnonzero(self._may_matter(drawn, self._margin).any(axis=0))
        if len(again):
            drawn[:, again] = self._statistics(normals.double[:, again])
        self._reached += (drawn >= self._observed).sum(axis=1)
        self._held.append(drawn)
        if (len(self._held) - 1) * drawn.shape[1] > self._draws.tail:
            self._held = [_largest(self._held, self._draws.tail)]
            self._floor = self._held[0].min(axis=1, keepdims=True)

    def outcomes(self) -> Iterator[tuple[str, Outcome]]:
        observed, draws = self._observed[:, 0], self._draws
        critical = _largest(self._held, draws.tail).min(axis=1)
        p_values = np.where(np.isnan(observed), np.nan, (1 + self._reached) / (1 + draws.count))
        return zip(self._process.observed, map(Outcome, observed, p_values, critical), strict=True)

    def _statistics(self, normals: NDArray[Any]) -> Floats:
        """Computed in the precision of `normals`."""
        root = self._root.astype(normals.dtype, copy=False)
        chunk = max(64, _CACHED_BYTES // normals[:, 0].nbytes)
        starts = range(0, normals.shape[1], chunk)
        paths = (root @ normals[: len(root), start : start + chunk] for start in starts)
        return np.hstack([self._process.statistics(each) for each in paths], dtype=float)

    def _may_matter(self, drawn: Floats, margin: Floats) -> Bools:
        low, high = self._floor, np.inf
        if drawn.shape[1] == self._draws.count:
            low = high = _largest([drawn], self._draws.tail).min(axis=1, keepdims=True)
        is_aside = (drawn < low - margin) | (drawn > high + margin)
        matters: Bools = ~is_aside | (np.abs(drawn - self._observed) <= margin)
        return matters


def _largest(held: list[Floats], count: int) -> Floats:
    return np.partition(np.hstack(held), -count, axis=1)[:, -count:]


def symmetric_root(covariance: Floats) -> Floats:
    """The symmetric square root, which unlike other roots is continuous in its argument.

    Eigenvalues at the level of rounding are damped, since their own roots would be far above it.
    """
    values, vectors = np.linalg.eigh(covariance)
    values = np.maximum(values, 0)
    roots = values / np.sqrt(values + max(1e-12 * values[-1], 1e-300))
    root: Floats = (vectors * roots) @ vectors.T
    return root


def largest_size(paths: Floats) -> Floats:
    """max |path| of each column, as one row. Overwrites `paths`."""
    largest: Floats = np.abs(paths, out=paths).max(axis=0, keepdims=True)
    return largest


def normal_test(
    statistic: float, level: float, *, two_sided: bool = False, degrees: float = np.inf
) -> Outcome:
    """Refer a statistic to the standard normal, or with finite `degrees` to Student's t."""
    if np.isnan(statistic):
        return Outcome()
    if two_sided:
        return Outcome(statistic, two_sided_p(statistic, degrees), normal_quantile(level, degrees))
    return Outcome(statistic, float(stdtr(degrees, -statistic)), float(stdtrit(degrees, level)))


def normal_quantile(level: float, degrees: float = np.inf) -> float:
    """z for a two-sided interval, or with finite `degrees` the quantile of Student's t."""
    return float(stdtrit(degrees, (1 + level) / 2))


def two_sided_p(statistic: ValuesT, degrees: Floats | float = np.inf) -> ValuesT:
    """From Student's t, which with infinite `degrees` is the standard normal."""
    return cast(ValuesT, 2 * stdtr(degrees, -np.abs(statistic)))
