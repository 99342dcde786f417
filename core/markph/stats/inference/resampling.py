"""Statistics of zero-mean Gaussian vectors, by drawing from their covariance."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import TypeVar, cast

import numpy as np
from scipy.special import stdtr, stdtrit

from markph.stats.inference.tally import Normals, Tally
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Floats

ValuesT = TypeVar("ValuesT", float, Floats)

_CHUNK_VALUES = 50_000
"""Normals are drawn this many at a time. Another value would change every seeded number."""
_KEPT_VALUES = 1_250_000
"""Up to this many normals are held at once. The default draws on the default grid are fewer."""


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
    names = [name for process in processes for name in process.observed]
    observed = np.array([value for process in processes for value in process.observed.values()])
    tally = Tally(*_stacked(processes), observed, draws.count, draws.tail)
    if draws.count * width <= _KEPT_VALUES:
        checkpoint(0)
        blocks: Iterable[Normals] = [_kept_normals(draws, width)]
    else:
        blocks = map(Normals, draws.normals(width, checkpoint))
    for normals in blocks:
        tally.add(normals)
    critical = tally.critical_values()
    p_values = np.where(np.isnan(observed), np.nan, (1 + tally.reached) / (1 + draws.count))
    return {name: Outcome(observed[k], p_values[k], critical[k]) for k, name in enumerate(names)}


def _stacked(processes: Sequence[Process]) -> tuple[Floats, Callable[[Floats], Floats]]:
    """The processes' roots one above another, and all the statistics of paths stacked likewise.

    A process of size k uses the first k normals of a draw.
    """
    sizes = [len(process.covariance) for process in processes]
    rows = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
    root = np.zeros((sum(sizes), max(sizes)))
    for process, own, size in zip(processes, rows, sizes, strict=True):
        root[own, :size] = symmetric_root(process.covariance)

    def statistics(paths: Floats) -> Floats:
        pairs = zip(processes, rows, strict=True)
        return np.concatenate([process.statistics(paths[own]) for process, own in pairs])

    return root, statistics


@lru_cache(maxsize=1)
def _kept_normals(draws: Draws, width: int) -> Normals:
    """The normals do not depend on the data, so successive analyses with one seed share them."""
    whole, done = np.empty((width, draws.count)), 0
    for normals in draws.normals(width):  # In place, since fresh memory is slow.
        whole[:, done : done + normals.shape[1]] = normals
        done += normals.shape[1]
    return Normals(whole)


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
