"""Σ exp(βᵀz) x xᵀ, with x = (1, z), over the rows of each cell, at many values of β."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from markph.stats.trial import Floats, Ints

_BLOCK_SIZES = np.array([2, 4, 8, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512])
CACHED_VALUES = 80_000
"""How many numbers are worked on at a time, so that they stay in the processor's cache."""
_NARROW = 16


@cache
def triangle(size: int) -> tuple[Ints, Ints]:
    """The rows and columns of an upper triangle."""
    rows, columns = np.triu_indices(size)
    return rows, columns


class Scratch:
    """Reusable memory for sums. Inside `with scratch:`, each array overwrites the previous one.

    In a large trial, allocating fresh memory for each Newton step takes noticeable time.
    """

    def __init__(self) -> None:
        self._held: Floats | None = None

    def __enter__(self) -> None:
        self._held = np.empty(0)

    def __exit__(self, *_: object) -> None:
        self._held = None

    def array(self, *shape: int) -> Floats:
        if self._held is None:
            return np.empty(shape)
        size = math.prod(shape)
        if len(self._held) < size:
            self._held = np.empty(size)
        return self._held[:size].reshape(shape)


@dataclass(frozen=True, eq=False)
class _Blocks:
    """Blocks of one size, in consecutive slots."""

    size: int
    first_slot: int
    cells: Ints
    further: bool
    """Whether these add to cells that have a block already."""


class CellSums:
    """Cells are padded into blocks of a few sizes, and each size is one stacked matrix product."""

    def __init__(self, z: Floats, row: Ints, count: Floats, cell: Ints) -> None:
        """Piece i puts `count[i]` copies of row `row[i]` into `cell[i]`. No cell may be empty."""
        members = np.bincount(cell)
        self.cells = len(members)
        order = np.argsort(cell)
        index = np.arange(len(cell))
        rank = index - np.repeat(np.cumsum(members) - members, members)
        start = np.flatnonzero(rank % _BLOCK_SIZES[-1] == 0)
        filled = np.diff(start, append=len(cell))
        size = _BLOCK_SIZES[np.searchsorted(_BLOCK_SIZES, filled)]

        kind = size + (rank[start] > 0) * _BLOCK_SIZES[-1]
        by_kind = np.argsort(kind, kind="stable")
        offset = np.empty(len(start), np.intp)
        offset[by_kind] = np.cumsum(size[by_kind]) - size[by_kind]
        self._blocks = [
            _Blocks(
                int(size[one]), int(offset[one]), cell[order[start[alike]]], rank[start[one]] > 0
            )
            for alike in np.split(by_kind, np.flatnonzero(np.diff(kind[by_kind])) + 1)
            for one in alike[:1]
        ]

        slot = np.empty(len(cell), np.intp)
        slot[order] = index + np.repeat(offset - start, filled)
        self._count = np.zeros(size.sum())
        self._count[slot] = count
        self._x = np.zeros((z.shape[1] + 1, size.sum()))
        self._x[0] = 1
        for target, column in zip(self._x[1:], z.T, strict=True):
            target[slot] = column[row]
        self.signed = bool((count < 0).any())
        self._terms = len(triangle(len(self._x))[0]) + self.signed
        small = self._terms * len(self._count) < CACHED_VALUES
        self._kept = self._compute_products(slice(None)) if small else None

    def __call__(self, beta: Floats, scratch: Scratch) -> Floats:
        """The sums, with axes (cell, entry of the upper triangle, column of `beta`).

        If `signed`, the triangle is followed by Σ |count| exp(βᵀz).
        """
        width = beta.shape[1]
        if width < _NARROW and self.cells * self._terms * width <= CACHED_VALUES:
            # numpy is slow along a short axis, so here the cells are the contiguous one.
            sums = scratch.array(self._terms, width, self.cells).transpose(2, 0, 1)
        else:
            sums = scratch.array(self.cells, self._terms, width)
        for alike in self._blocks:
            a_block = alike.size * (width + self._terms) + self._terms * width
            batch = 1 if alike.further else max(1, CACHED_VALUES // a_block)
            for done in range(0, len(alike.cells), batch):
                cells = alike.cells[done : done + batch]
                begin = alike.first_slot + done * alike.size
                slots = slice(begin, begin + len(cells) * alike.size)
                risk = self._x[1:, slots].T @ beta
                np.exp(risk, out=risk)
                products = self._products(slots).reshape(-1, len(cells), alike.size)
                found = products.transpose(1, 0, 2) @ risk.reshape(len(cells), alike.size, width)
                if alike.further:
                    sums[cells[0]] += found[0]
                else:
                    sums[cells] = found
        return sums

    def _products(self, slots: slice) -> Floats:
        return self._compute_products(slots) if self._kept is None else self._kept[:, slots]

    def _compute_products(self, slots: slice) -> Floats:
        x, count = self._x[:, slots], self._count[slots]
        products = np.empty((self._terms, len(count)))
        np.abs(count, out=products[-1])
        np.multiply(x, count, out=products[: len(x)])
        done = len(x)
        for k in range(1, len(x)):
            np.multiply(products[k], x[k:], out=products[done : done + len(x) - k])
            done += len(x) - k
        return products
