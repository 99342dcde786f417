"""S⁰, S¹ and S² of every risk set, at many values of β at once.

The three are kept together as the upper triangle of Σ exp(βᵀz) x xᵀ, with x = (1, z). Arrays of
sums are times by that triangle by values of β.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from markph.stats.chains import Chains, adding_chains, run_sums, subtracting_chains
from markph.stats.trial import Floats, Ints

_FEW_PATTERNS = 64
_BLOCK_SIZES = np.array([1, 2, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128])
_CACHED_VALUES = 60_000
"""How many risks are computed at a time: with their products they stay in the L2 cache."""
_TOLERABLE_CANCELLATION = 1e4


class RiskSums(Protocol):
    @property
    def rows(self) -> int:
        """How many rows of sums a call holds in memory."""

    def __call__(self, beta: Floats) -> Floats:
        """The sums at each column of `beta`."""


@cache
def triangle(size: int) -> tuple[Ints, Ints]:
    """The rows and columns of an upper triangle."""
    rows, columns = np.triu_indices(size)
    return rows, columns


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
        return _ChainSums(z, np.ones(len(z)), first, stop, origin)
    pattern, example = _equal_rows(z)
    patterns = len(example)
    if patterns <= _FEW_PATTERNS:
        size = (times + 1) * patterns
        change = np.bincount(first * patterns + pattern, minlength=size)
        change -= np.bincount(stop * patterns + pattern, minlength=size)
        at_risk = np.cumsum(change.reshape(-1, patterns)[:-1], axis=0, dtype=float)
        return _PatternSums(z[example], at_risk)
    shape = (times + 1, times + 1, patterns)
    kinds, count = np.unique(
        np.ravel_multi_index((stop, first, pattern), shape), return_counts=True
    )
    stop, first, pattern = np.unravel_index(kinds, shape)
    return _ChainSums(z[example[pattern]], count.astype(float), first, stop, origin)


def _digest(z: Floats) -> Floats:
    """A number for each row, which unequal rows seldom share."""
    digest: Floats = z @ np.exp(np.sin(np.arange(1.0, z.shape[1] + 1)))
    return digest


def _has_repeats(z: Floats) -> bool:
    sample = _digest(z[:: len(z) // 1000 + 1])
    return len(np.unique(sample)) < 0.9 * len(sample)


def _equal_rows(z: Floats) -> tuple[Ints, Ints]:
    """Number the rows so that only equal ones share a number; and give a row for each number."""
    order = np.argsort(_digest(z))
    ordered = z.T.take(order, axis=1)
    new = np.r_[True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)]
    pattern = np.empty(len(z), np.intp)
    pattern[order] = np.cumsum(new) - 1
    return pattern, order[new]


@dataclass(frozen=True, eq=False)
class _PatternSums:
    """With few distinct covariate values, one product with the counts at risk gives every sum."""

    patterns: Floats
    at_risk: Floats

    @property
    def rows(self) -> int:
        return len(self.at_risk)

    def __call__(self, beta: Floats) -> Floats:
        terms = row_terms(self.patterns, beta)
        return (self.at_risk @ terms.reshape(len(terms), -1)).reshape(-1, *terms.shape[1:])


@dataclass(frozen=True, eq=False)
class _ChainSums:
    """Subtract late entries, and redo by addition alone wherever that lost too many digits."""

    z: Floats
    count: Floats
    first: Ints
    stop: Ints
    origin: Ints

    @cached_property
    def _quick(self) -> "_Blocks":
        chains = subtracting_chains(self.first, self.stop, self.origin)
        return _Blocks(self.z, self.count, chains, len(self.origin))

    @cached_property
    def _exact(self) -> "_Blocks":
        chains = adding_chains(self.first, self.stop, len(self.origin))
        return _Blocks(self.z, self.count, chains, len(self.origin))

    @property
    def rows(self) -> int:
        return self._quick.count

    def __call__(self, beta: Floats) -> Floats:
        sums, gross = self._quick.sums(beta)
        if gross is not None:
            lossy = np.flatnonzero(~(gross < _TOLERABLE_CANCELLATION * sums[:, 0]).all(axis=0))
            width = max(1, beta.shape[1] * self.rows // self._exact.count) if len(lossy) else 1
            for start in range(0, len(lossy), width):
                columns = lossy[start : start + width]
                sums[:, :, columns] = self._exact.sums(beta[:, columns])[0]
        return sums


class _Blocks:
    """The pieces at each place of the chains, padded into blocks of a few fixed sizes.

    Blocks of one size are summed by one stacked matrix product.
    """

    def __init__(self, z: Floats, count: Floats, chains: Chains, times: int) -> None:
        order = np.argsort(chains.piece_key)
        key, row = chains.piece_key[order], chains.piece_row[order]
        index = np.arange(len(key))
        rank = index - np.maximum.accumulate(index * np.r_[True, key[1:] != key[:-1]])
        start = np.flatnonzero(rank % _BLOCK_SIZES[-1] == 0)
        filled = np.diff(start, append=len(key))
        self.count = len(start)

        chain = key[start] // times
        self._carries = np.r_[False, chain[1:] == chain[:-1]]
        block = np.searchsorted(key[start], chains.read_key, side="right") - 1
        found = (block >= 0) & (chain[block] == chains.read_key // times)
        places = (chains.read_time[found], block[found])
        self._read = csr_array((chains.read_sign[found], places), shape=(times, self.count))
        self._gross = abs(self._read) if (self._read.data < 0).any() else None

        size = _BLOCK_SIZES[np.searchsorted(_BLOCK_SIZES, filled)]
        self._order = np.argsort(size, kind="stable")
        self._sizes, self._tally = np.unique(size, return_counts=True)
        offset = np.empty(self.count, np.intp)
        offset[self._order] = np.cumsum(size[self._order]) - size[self._order]
        slot = index + np.repeat(offset - start, filled)
        self._count = np.zeros(size.sum())
        self._count[slot] = count[row]
        self._x = np.zeros((z.shape[1] + 1, size.sum()))
        self._x[0] = 1
        self._x[1:, slot] = z.T.take(row, axis=1)

    def sums(self, beta: Floats) -> tuple[Floats, Floats | None]:
        """The sums and, if anything was subtracted, the S⁰ of all that was added or subtracted."""
        running = self._block_sums(beta)
        flat = running.reshape(self.count, -1)
        run_sums(flat, self._carries)
        sums = np.asarray(self._read @ flat).reshape(-1, *running.shape[1:])
        return sums, None if self._gross is None else np.asarray(self._gross @ running[:, 0])

    def _block_sums(self, beta: Floats) -> Floats:
        left, right = triangle(len(self._x))
        width = beta.shape[1]
        sums = np.empty((self.count, len(left), width))
        block = slot = 0
        for size, tally in zip(self._sizes.tolist(), self._tally.tolist(), strict=True):
            batch = max(1, _CACHED_VALUES // (size * (width + len(left)) + len(left) * width))
            for done in range(0, tally, batch):
                blocks = min(batch, tally - done)
                slots = slice(slot, slot + blocks * size)
                x = self._x[:, slots]
                risk = x[1:].T @ beta
                np.exp(risk, out=risk)
                products = ((x * self._count[slots])[left] * x[right]).reshape(-1, blocks, size)
                sums[self._order[block : block + blocks]] = np.matmul(
                    products.transpose(1, 0, 2), risk.reshape(blocks, size, width)
                )
                block, slot = block + blocks, slots.stop
        return sums
