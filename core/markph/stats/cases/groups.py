"""Events in groups, such as strata, with sums over each group."""

import numpy as np
from scipy.sparse import csr_array

from markph.stats.trial import Floats, Ints

_DENSE_VALUES = 20_000
"""Up to this size, a product with the dense indicators is quicker than a call to a sparse one."""


class Groups:
    """The last axis of `codes` is the events. Each row of a stack is summed apart from the others.

    Values may have more leading axes than the codes. A group that a row lacks has a sum of 0.
    """

    def __init__(self, codes: Ints) -> None:
        distinct, self.index = np.unique(codes, return_inverse=True)
        self.count, self._stack = len(distinct), codes.shape[:-1]
        rows = np.arange(np.prod(self._stack, dtype=int)).reshape(*self._stack, 1)
        self._cells = self.index + self.count * rows
        sizes = np.bincount(self._cells.ravel(), minlength=self.count * rows.size)
        self.sizes: Ints = sizes.reshape(*self._stack, self.count)
        self._members = _indicators(self._cells.ravel(), sizes)

    def sums(self, values: Floats) -> Floats:
        """From a value for each event to one for each group."""
        sums: Floats = (self._members @ values.reshape(-1, self.index.size).T).T
        return sums.reshape(*values.shape[:-1], self.count)

    def spread(self, values: Floats) -> Floats:
        """From a value for each group to one for each event."""
        more = values.shape[: values.ndim - self.index.ndim]
        spread: Floats = values.reshape(*more, self.sizes.size).take(self._cells, axis=-1)
        return spread


def _indicators(cells: Ints, sizes: Ints) -> Floats | csr_array:
    """Cells by events."""
    if len(sizes) * len(cells) <= _DENSE_VALUES:
        dense: Floats = (np.arange(len(sizes))[:, None] == cells).astype(float)
        return dense
    members = np.argsort(cells, kind="stable")
    return csr_array((np.ones(len(cells)), members, np.append(0, sizes.cumsum())))
