"""Inverse probability weighting for missing marks, plain (IPW) or augmented (AIPW).

Every estimating function here is Σ g(V_i) r_i for some function g of the mark: a kernel weight, an
indicator, a rank. A weighting defines what replaces g(V_i), and each event's influence on the
resulting sum. Values of g come as events by functions, 0 where the mark is missing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from markph.stats.trial import Bools, Floats

_MARKS_PER_KNOT = 40
_MAX_KNOTS = 6
_LOGISTIC_STEPS = 40
_RANK_TOLERANCE = 1e-11


class Weighting:
    """No weights: an event without a mark adds no term."""

    weighted = False
    inverse_weight: Floats | float = 1.0
    """R/π, as a column."""

    def weigh(self, values: Floats) -> Floats:
        """The weighted values that replace g(V_i)."""
        return values

    def influence(self, values: Floats, residuals: Floats) -> Floats:
        """Uncorrelated terms, one per event, whose sum is the error of Σ g r."""
        return values * residuals

    def collect(self, residuals: Floats) -> Floats:
        """c such that Σ weigh(g) r = Σ g c for every g. Only the marked events' rows count."""
        return residuals

    def with_estimated_weights(self, terms: Floats) -> Floats:
        """Influence terms that each carry a factor R/π, less the effect of having estimated π."""
        return terms


@dataclass(frozen=True, eq=False)
class MissingnessModel:
    """The logistic model of having a mark. Terms are the intercept, then the predictors."""

    estimate: Floats
    """NaN for a term that is infinite, or collinear with another."""
    se: Floats
    min_probability: float
    max_weight: float


class InverseProbability(Weighting):
    """(R/π) g, and with `mark_predictors` also (1 - R/π) ĝ, after Sun and Gilbert (2012).

    ĝ estimates E[g(V) | the event's data] by least squares among the marked events. One linear
    smoother serves every g, and so amounts to an estimate F̂ of the mark's conditional
    distribution.
    """

    weighted = True

    def __init__(self, marked: Bools, predictors: Floats, mark_predictors: Floats | None) -> None:
        design, to_own_units = _standardise(predictors)
        coefficients, covariance, settled = _fit_logistic(design, marked)
        probability = expit(design @ coefficients)
        weight = np.divide(1, probability, out=np.zeros(len(marked)), where=marked)
        self.inverse_weight = weight[:, None]
        self._scores: Floats = (design * (marked - probability)[:, None]) @ covariance
        self._slopes: Floats = design * (1 - probability)[:, None]

        self._basis: Floats = np.zeros((len(marked), 0))
        self._smoother: Floats = self._basis
        if mark_predictors is not None:
            self._basis = _standardise(mark_predictors)[0]
            self._smoother = np.linalg.pinv(self._basis * marked[:, None], rtol=1e-8).T.astype(
                float
            )

        known = np.abs(to_own_units) @ ~settled < 1e-8
        variance = np.diagonal(to_own_units @ covariance @ to_own_units.T)
        self.model = MissingnessModel(
            estimate=np.where(known, to_own_units @ coefficients, np.nan),
            se=np.sqrt(np.where(known, variance, np.nan)),
            min_probability=float(probability.min()),
            max_weight=float(weight.max()),
        )

    def _predict(self, values: Floats) -> Floats:
        return self._basis @ (self._smoother.T @ values)

    def weigh(self, values: Floats) -> Floats:
        return self.inverse_weight * values + (1 - self.inverse_weight) * self._predict(values)

    def _passed_on(self, residuals: Floats) -> Floats:
        """The coefficient of each marked event's g in Σ (1 - R/π) ĝ r."""
        return self._smoother @ (self._basis.T @ ((1 - self.inverse_weight) * residuals))

    def collect(self, residuals: Floats) -> Floats:
        return self.inverse_weight * residuals + self._passed_on(residuals)

    def with_estimated_weights(self, terms: Floats) -> Floats:
        return terms - self._scores @ (self._slopes.T @ terms)

    def influence(self, values: Floats, residuals: Floats) -> Floats:
        """The weighted terms, with the first-order effects of having estimated π and ĝ."""
        predicted = self._predict(values)
        surprise = values - predicted
        reweighted = self.with_estimated_weights(self.inverse_weight * surprise * residuals)
        from_prediction = self._passed_on(residuals) * surprise
        return reweighted + predicted * residuals + from_prediction


def spline_columns(auxiliary: Floats, marked: Bools) -> Floats:
    """Each column, with knots at quantiles of the marked events: a linear spline."""
    knots = min(_MAX_KNOTS, int(marked.sum()) // (_MARKS_PER_KNOT * max(auxiliary.shape[1], 1)))
    at = np.quantile(auxiliary[marked], np.arange(1, knots + 1) / (knots + 1), axis=0)
    hinges = np.maximum(auxiliary[:, None, :] - at, 0)
    return np.hstack([auxiliary, hinges.reshape(len(auxiliary), -1)])


def _standardise(columns: Floats) -> tuple[Floats, Floats]:
    """A design with an intercept, and the matrix taking its coefficients to the columns' units."""
    varies = np.ptp(columns, axis=0) > 0
    centre = np.where(varies, columns.mean(axis=0), 0)
    unit = 1 / np.where(varies, columns.std(axis=0), 1)
    to_own_units = np.diag(np.r_[1, unit])
    to_own_units[0, 1:] = -centre * unit
    design = np.column_stack([np.ones(len(columns)), (columns - centre) * unit * varies])
    return design, to_own_units


def _fit_logistic(design: Floats, outcome: Bools) -> tuple[Floats, Floats, Bools]:
    """Coefficients, their covariance, and which of them are identifiable.

    Under separation (say, no mark is missing in one arm) some diverge, but the fitted probabilities
    still converge. Such directions drop out of the inverse.
    """

    def log_likelihood(coefficients: Floats) -> float:
        return -float(np.logaddexp(0, np.where(outcome, -1, 1) * (design @ coefficients)).sum())

    coefficients = np.zeros(design.shape[1])
    for _ in range(_LOGISTIC_STEPS):
        probability = expit(design @ coefficients)
        values, vectors = np.linalg.eigh((design.T * (probability * (1 - probability))) @ design)
        kept = values > _RANK_TOLERANCE * len(design)
        covariance = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T
        step = covariance @ (design.T @ (outcome - probability))
        floor = log_likelihood(coefficients) - 1e-9
        while log_likelihood(coefficients + step) < floor:
            step /= 2
        coefficients += step
        if np.abs(step).max() < 1e-10:
            break
    settled = (np.abs(vectors[:, ~kept]).sum(axis=1) < 1e-4) & (np.abs(step) < 1e-6)
    return coefficients, covariance, settled
