"""The covariance of estimates, from the terms whose sum is their error."""

import numpy as np
from scipy.sparse import csr_array

from markph.stats.trial import Floats, Ints


def covariance_of(terms: Floats, unit: Ints | None = None) -> Floats:
    """Σ_c U_c U_cᵀ, where U_c adds up the rows of `terms` in one independent unit.

    `unit` has a code for each row. With None, each row is a unit.
    """
    if unit is not None:
        terms = sum_by_unit(terms, unit)
    return terms.T @ terms


def sum_by_unit(terms: Floats, unit: Ints) -> Floats:
    """A row for each code that occurs in `unit`, in their order: the sum of its rows of `terms`."""
    place = np.unique(unit, return_inverse=True)[1], np.arange(len(unit))
    return np.asarray(csr_array((np.ones(len(unit)), place)) @ terms)


def design_effect(terms: Floats, unit: Ints | None) -> Floats:
    """For each column, the factor by which units raise the variance of its sum; at least 1."""
    if unit is None:
        return np.ones(terms.shape[1])
    together, apart = ((each**2).sum(axis=0) for each in (sum_by_unit(terms, unit), terms))
    factor: Floats = np.maximum(together / np.maximum(apart, 1e-300), 1)
    return factor
