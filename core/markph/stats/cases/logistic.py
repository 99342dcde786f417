"""Penalised logistic regression on a few dense columns and the indicators of many groups.

The groups' block of the information is diagonal, so it is eliminated first. The cost is then linear
in the events, however many groups there are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from markph.stats.trial import Bools, Floats, Ints

PENALTY = 0.05
"""The weight of ½ δ² for a penalised coefficient, so that a fit exists with few events."""
_MAX_STEPS = 100


class GroupedDesign:
    """X: the `dense` columns, the intercept first, then a penalised indicator for every group.

    A single group has no indicator. Its coefficient is kept, and stays 0.
    """

    def __init__(self, dense: Floats, group: Ints, *, penalise_dense: bool = True) -> None:
        codes, self.group = np.unique(group, return_inverse=True)
        self.dense, self.has_groups = dense, len(codes) > 1
        member = np.full(len(group), float(self.has_groups))
        bounds = np.r_[0, np.cumsum(np.bincount(self.group))]
        self.by_group = csr_array((member, np.argsort(self.group, kind="stable"), bounds))
        self.penalty = np.full(dense.shape[1] + len(codes), PENALTY)
        self.penalty[: 1 if penalise_dense else dense.shape[1]] = 0

    def times(self, coefficients: Floats) -> Floats:
        """Xδ."""
        size = self.dense.shape[1]
        product: Floats = self.dense @ coefficients[:size]
        return product + coefficients[size:][self.group] if self.has_groups else product

    def transposed_times(self, values: Floats) -> Floats:
        """Xᵀz."""
        return np.concatenate([self.dense.T @ values, self.by_group @ values])


class Information:
    """A = XᵀVX plus the penalty's matrix. Raises `LinAlgError` if it is singular."""

    def __init__(self, design: GroupedDesign, variance: Floats) -> None:
        self._design, size = design, design.dense.shape[1]
        weighted = design.dense * variance[:, None]
        self._diagonal: Floats = design.by_group @ variance + PENALTY
        cross = design.by_group @ weighted
        self._means: Floats = cross / self._diagonal[:, None]
        schur = design.dense.T @ weighted + np.diag(design.penalty[:size]) - cross.T @ self._means
        self._inverse = np.linalg.inv(schur)

    def solve(self, values: Floats) -> Floats:
        """A⁻¹b."""
        dense, groups = values[: len(self._inverse)], values[len(self._inverse) :]
        dense = self._inverse @ (dense - self._means.T @ groups)
        return np.concatenate([dense, (groups.T / self._diagonal).T - self._means @ dense])

    def factors(self) -> tuple[Floats, Floats]:
        """W and d such that x_iᵀA⁻¹x_j is W_i · W_j, plus d_i if i and j are in one group."""
        design = self._design
        within = design.dense - self._means[design.group]
        root = np.linalg.cholesky((self._inverse + self._inverse.T) / 2)
        return within @ root, design.has_groups / self._diagonal[design.group]


@dataclass(frozen=True, eq=False)
class LogisticFit:
    """The arrays, apart from the coefficients, have an entry an event."""

    design: GroupedDesign
    coefficients: Floats
    information: Information
    probability: Floats
    """p."""
    residual: Floats
    """y − p."""
    weight: Floats
    """w."""

    @cached_property
    def variance(self) -> Floats:
        """wv = w p (1 − p)."""
        return self.weight * self.probability * (1 - self.probability)

    @cached_property
    def leverage(self) -> Floats:
        """h_i = w_i v_i x_iᵀA⁻¹x_i."""
        dense, grouped = self.information.factors()
        leverage: Floats = self.variance * (np.einsum("ek,ek->e", dense, dense) + grouped)
        return leverage

    def unexplained(self, values: Floats) -> Floats:
        """g̃ = g − X A⁻¹ XᵀV g, for each row g of `values`."""
        projected = self.design.transposed_times((values * self.variance).T)
        return values - self.design.times(self.information.solve(projected)).T


def fit_logistic(
    design: GroupedDesign, outcome: Bools, offset: Floats, weight: Floats, start: Floats
) -> LogisticFit | None:
    """Fit logit p = offset + Xδ by Newton's method with step halving. None if it diverges."""
    sign = np.where(outcome, -1.0, 1.0)

    def evaluate(coefficients: Floats) -> tuple[Floats, float]:
        linear = offset + design.times(coefficients)
        loss = weight @ np.logaddexp(0, sign * linear) + design.penalty @ coefficients**2 / 2
        return linear, float(loss)

    coefficients = start
    linear, loss = evaluate(coefficients)
    for _ in range(_MAX_STEPS):
        probability = expit(linear)
        try:
            information = Information(design, weight * probability * (1 - probability))
        except np.linalg.LinAlgError:
            return None
        residual = outcome - probability
        score = design.transposed_times(weight * residual) - design.penalty * coefficients
        step = information.solve(score)
        if not np.isfinite(step).all():
            return None
        if np.abs(step).max() < 1e-9:
            return LogisticFit(design, coefficients, information, probability, residual, weight)
        while (reached := evaluate(coefficients + step))[1] > loss * (1 + 1e-10):
            step /= 2
        coefficients, (linear, loss) = coefficients + step, reached
    return None
