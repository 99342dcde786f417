"""How much the sieve test's score varies when the events of a unit, such as a village, are alike.

The variance is the bias-reduced sandwich of Bell and McCaffrey (2002).
"""

import numpy as np
from scipy.sparse import csr_array, hstack

from markph.stats.cases.logistic import LogisticFit
from markph.stats.trial import Floats, Ints

_LEAST_EIGENVALUE = 0.001
RARE = 15
"""With several pathogens in a case, a value is rare if an arm expects fewer whole cases of it."""
_LARGEST_BATCHED = 40
"""Units with up to this many events are taken together, all those of one size at a time."""


def design_effects(model: LogisticFit, unit: Ints, unexplained: Floats) -> Floats:
    """D = Σ_c U_c² / Σ a_i² v_i for each row g̃ of `unexplained`.

    U_c = (g̃ √v)ᵀ (I − H_c)^(−1/2) (y − p)/√v, among the events of unit c.
    """
    unit = np.unique(unit, return_inverse=True)[1]
    by_unit = csr_array((corrected_residuals(model, unit), (unit, np.arange(len(unit)))))
    independent = unexplained**2 @ (model.weight * model.variance / (1 - model.leverage))
    effects: Floats = (np.asarray(by_unit @ unexplained.T) ** 2).sum(axis=0) / independent
    return effects


def rare_value_effects(model: LogisticFit, shares: Floats) -> Floats:
    """A floor for D, for each row of `shares`: the cases' shares of a value, from 0 to 1.

    Where cases have few pathogens, a rare value is the whole of a few cases and absent from the
    rest. If those few are missing by chance, the sandwich misses their variance as well. So each
    arm's variance is taken to be φ q (1 − q), as in a quasi-binomial score test, with the pooled
    mean q and the arm's own dispersion φ. One whole case is added to each sum of φ. The floor is
    the ratio of that variance to the pooled one. It is 1 if no case is mixed, and is not used if
    each arm expects `RARE` whole cases of the value, and of the rest.
    """
    pooled, arms = shares.mean(axis=1), (model.residual > 0, model.residual < 0)
    squares, expected = (model.weight * model.residual) ** 2, np.zeros(len(shares))
    for arm in arms:
        own, size = shares[:, arm], np.count_nonzero(arm)
        mean = own.mean(axis=1)
        dispersion = (size * own.var(axis=1) + 1) / (size * mean * (1 - mean) + 1)
        expected += dispersion * pooled * (1 - pooled) * squares[arm].sum() / squares.sum()
    is_rare = np.minimum(pooled, 1 - pooled) * min(map(np.count_nonzero, arms)) < RARE
    return np.where(is_rare, np.maximum(expected / np.maximum(shares.var(axis=1), 1e-24), 1), 1.0)


def corrected_residuals(model: LogisticFit, unit: Ints) -> Floats:
    """√v (I − H_c)^(−1/2) w (y − p)/√v within each unit c, where H = V^½ X A⁻¹ Xᵀ V^½."""
    sd = np.sqrt(np.maximum(model.variance, 1e-300))
    dense, grouped = model.information.factors()
    dense, grouped, group = dense * sd[:, None], np.sqrt(grouped) * sd, model.design.group
    residuals = model.weight * model.residual / sd
    sizes, order = np.bincount(unit), np.argsort(unit, kind="stable")
    for size in np.unique(sizes[sizes > 0]).tolist():
        members = order[sizes[unit[order]] == size].reshape(-1, size)
        if size <= _LARGEST_BATCHED:
            parts = dense[members], grouped[members], group[members], residuals[members]
            residuals[members] = _correct_small(*parts)
        else:
            for own in members:
                residuals[own] = _correct_large(
                    dense[own], grouped[own], group[own], residuals[own]
                )
    corrected: Floats = residuals * sd
    return corrected


def _inverse_root(leverage: Floats) -> Floats:
    root: Floats = np.maximum(1 - leverage, _LEAST_EIGENVALUE) ** -0.5
    return root


def _correct_small(dense: Floats, grouped: Floats, group: Ints, residuals: Floats) -> Floats:
    """By the eigenvectors of H_c. The first axis of each array is the unit."""
    same_group = group[:, :, None] == group[:, None, :]
    hat = dense @ dense.mT + same_group * grouped[:, :, None] * grouped[:, None, :]
    values, vectors = np.linalg.eigh(hat)
    along = np.vecmat(residuals, vectors) * _inverse_root(values)
    corrected: Floats = np.matvec(vectors, along)
    return corrected


def _correct_large(dense: Floats, grouped: Floats, group: Ints, residuals: Floats) -> Floats:
    """For one unit, with H_c = FFᵀ, by the eigenvectors of FᵀF, which is much smaller."""
    place = np.arange(len(group)), np.unique(group, return_inverse=True)[1]
    factor = hstack([csr_array(dense), csr_array((grouped, place))], format="csr")
    values, vectors = np.linalg.eigh((factor.T @ factor).toarray())
    values = np.maximum(values, 1e-8)
    along = (factor.T @ residuals) @ vectors * (_inverse_root(values) - 1) / values
    corrected: Floats = residuals + factor @ (vectors @ along)
    return corrected
