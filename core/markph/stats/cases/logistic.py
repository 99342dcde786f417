"""Penalised logistic regression on a few dense columns and the indicators of many groups.

The groups' block of the information is diagonal, so it is eliminated first. The cost is then linear
in the events, however many groups there are.

A vector of events or of coefficients is the last axis of its array. A design may be a stack of
designs with equally many events, whose models are then fitted together, and apart from each other.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from markph.stats.cases.groups import Groups
from markph.stats.trial import Bools, Floats, Ints

PENALTY = 0.05
"""The weight of ½ δ² for a penalised coefficient, so that a fit exists with few events."""
_MAX_STEPS = 100
_LAST_STEP = 1e-9
_SAFE_CHANGE = 1.5
"""A Newton step that moves no linear predictor by more than R is sure to lower the loss if
eᴿ − R − 1 < R², since p (1 − p) changes by at most a factor of eᴿ along it. This R meets that."""


class GroupedDesign:
    """X: the `dense` columns, the intercept first, then a penalised indicator for every group.

    A single group has no indicator. Its coefficient is kept, and stays 0.
    """

    def __init__(self, dense: Floats, group: Ints, *, penalise_dense: bool = True) -> None:
        self.dense, self.size, self.groups = dense, dense.shape[-1], Groups(group)
        self.group = self.groups.index
        self.has_groups = np.count_nonzero(self.groups.sizes, axis=-1, keepdims=True) > 1
        self.penalty = np.full(self.size + self.groups.count, PENALTY)
        self.penalty[: 1 if penalise_dense else self.size] = 0
        self.dense_penalty = np.diag(self.penalty[: self.size])

    def by_group(self, values: Floats) -> Floats:
        """The product with each indicator."""
        return self.groups.sums(values) * self.has_groups

    def times(self, coefficients: Floats) -> Floats:
        """Xδ."""
        dense, groups = coefficients[..., : self.size], coefficients[..., self.size :]
        product: Floats = np.matvec(self.dense, dense)
        return product + self.groups.spread(groups * self.has_groups)

    def transposed_times(self, values: Floats) -> Floats:
        """Xᵀz."""
        return np.concatenate([np.vecmat(values, self.dense), self.by_group(values)], axis=-1)


class Information:
    """A = XᵀVX plus the penalty's matrix. Raises `LinAlgError` if it is singular."""

    def __init__(self, design: GroupedDesign, variance: Floats) -> None:
        self._design = design
        weighted = design.dense * variance[..., None]
        cross = _columns_last(design.by_group(_columns_first(weighted)))
        self._diagonal = cross[..., 0] + PENALTY  # The first column is the intercept.
        self._means: Floats = cross / self._diagonal[..., None]
        schur = design.dense.mT @ weighted - cross.mT @ self._means
        self._inverse = np.linalg.inv(schur + design.dense_penalty)

    def solve(self, values: Floats) -> Floats:
        """A⁻¹b."""
        dense, groups = values[..., : self._design.size], values[..., self._design.size :]
        dense = np.matvec(self._inverse, dense - np.vecmat(groups, self._means))
        groups = groups / self._diagonal - np.matvec(self._means, dense)
        return np.concatenate([dense, groups], axis=-1)

    def factors(self) -> tuple[Floats, Floats]:
        """W and d such that x_iᵀA⁻¹x_j is W_i · W_j, plus d_i if i and j are in one group."""
        design = self._design
        within = design.dense - _columns_last(design.groups.spread(_columns_first(self._means)))
        root = np.linalg.cholesky((self._inverse + self._inverse.mT) / 2)
        return within @ root, design.groups.spread(design.has_groups / self._diagonal)


def _columns_first(matrices: Floats) -> Floats:
    return matrices.transpose(-1, *range(matrices.ndim - 1))


def _columns_last(columns: Floats) -> Floats:
    return columns.transpose(*range(1, columns.ndim), 0)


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
        leverage: Floats = self.variance * (np.einsum("...k,...k", dense, dense) + grouped)
        return leverage

    def unexplained(self, values: Floats) -> Floats:
        """g̃ = g − X A⁻¹ XᵀV g, for each row g of `values`. A stack has one row for each model."""
        projected = self.design.transposed_times(values * self.variance)
        return values - self.design.times(self.information.solve(projected))


def fit_logistic(
    design: GroupedDesign, outcome: Bools, offset: Floats, weight: Floats, start: Floats
) -> LogisticFit | None:
    """Fit logit p = offset + Xδ by Newton's method with step halving. None if any fit diverges."""

    def loss(coefficients: Floats) -> Floats:
        linear = offset + design.times(coefficients)
        deviance = np.vecdot(weight, np.logaddexp(0, np.where(outcome, -linear, linear)))
        total: Floats = deviance + coefficients**2 @ design.penalty / 2
        return total

    coefficients, linear = start, offset + design.times(start)
    for _ in range(_MAX_STEPS):
        probability = expit(linear)
        try:
            information = Information(design, weight * probability * (1 - probability))
        except np.linalg.LinAlgError:
            return None
        residual = outcome - probability
        score = design.transposed_times(weight * residual) - design.penalty * coefficients
        step = information.solve(score)
        length = np.abs(step).max(axis=-1, keepdims=True)
        if not (longest := length.max()) < np.inf:
            return None
        if longest < _LAST_STEP:
            return LogisticFit(design, coefficients, information, probability, residual, weight)
        step *= length >= _LAST_STEP
        change = design.times(step)
        if np.abs(change).max() > _SAFE_CHANGE:
            highest = loss(coefficients) * (1 + 1e-10)
            while (is_worse := loss(coefficients + step) > highest).any():
                step[is_worse] /= 2
            change = design.times(step)
        coefficients, linear = coefficients + step, linear + change
    return None
