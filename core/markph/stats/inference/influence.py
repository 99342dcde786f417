"""The covariance of estimates, from the terms whose sum is their error."""

import numpy as np

from markph.stats.trial import Floats, Ints


def covariance_of(terms: Floats, unit: Ints | None = None) -> Floats:
    """Σ_c U_c U_cᵀ, where U_c adds up the rows of `terms` in one independent unit.

    `unit` has a code for each row. With None, each row is a unit.
    """
    if unit is not None:
        terms = np.column_stack([np.bincount(unit, column) for column in terms.T])
    return terms.T @ terms
