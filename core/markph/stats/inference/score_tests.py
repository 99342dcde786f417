"""Score tests of no efficacy and of constant efficacy. They need no bandwidth."""

from dataclasses import dataclass

import numpy as np

from markph.stats.cases.case_table import centred_ranks
from markph.stats.cox.ordinary_fit import CoxFit, fit_cox
from markph.stats.cox.sandwich import ScoreSums, at_least
from markph.stats.events import Events
from markph.stats.inference.resampling import Process, largest_size, symmetric_root
from markph.stats.trial import Floats

PERCENTILES = 100


@dataclass(frozen=True, eq=False)
class Scores:
    """Standardised scores U_g and their covariance under the null hypothesis."""

    values: Floats
    covariance: Floats

    def supremum(self, name: str) -> Process:
        return Process(self.covariance, largest_size, {name: np.abs(self.values).max()})


class NullModel:
    """The Cox model of a hypothesis, fitted to the marked events."""

    def __init__(self, events: Events, fit: CoxFit, *, no_efficacy: bool) -> None:
        self._events, self._fit, self._no_efficacy = events, fit, no_efficacy
        self._free = slice(int(no_efficacy), None)
        self._marks = events.pooled_marks()

    def general(self) -> Scores | None:
        """U_g / √ΣJ₁₁ for g = 1{V <= c}, at the distinct percentiles c.

        With units, the divisor is the largest standard deviation among the U_g.
        """
        return self._standardise(self._indicators(), by_own_sd=False)

    def monotone(self) -> Scores | None:
        """U_g / sd for the one g of this hypothesis."""
        return self._standardise(self._slope(), by_own_sd=True)

    def event_terms(self, *, general: bool) -> Floats | None:
        """Terms, events by scores, whose normal multiples sum to the scores' null distribution.

        The events' own terms carry the correlation between one mark and another. They are turned
        into the nearest ones whose covariance is exactly that of the single test.
        """
        scores = self.general() if general else self.monotone()
        if scores is None:
            return None
        root = symmetric_root(scores.covariance)
        terms = self._influence(self._indicators() if general else self._slope())
        left, _, right = np.linalg.svd(terms @ root, full_matrices=False)
        nearest: Floats = left @ right @ root
        return nearest

    def _indicators(self) -> Floats:
        ranks = -(-np.arange(1, PERCENTILES + 1) * len(self._marks) // PERCENTILES)
        cuts = np.unique(np.sort(self._marks)[ranks - 1])
        return self._events.of_marks(lambda marks: (marks[:, None] <= cuts).astype(float))

    def _slope(self) -> Floats:
        events = self._events
        if self._no_efficacy:
            return (_ranks(events) - 0.5) * events.constant
        # The null fit makes Σ r zero, so shifting and scaling V changes only the rounding.
        centre = np.median(self._marks)
        reach = np.abs(np.subtract(events.mark_range, centre)).max() or 1
        return events.of_marks(lambda marks: np.nan_to_num(marks[:, None] - centre) / reach)

    def _adjustment(self, weights: Floats) -> Floats:
        """(Σ J_FF)⁻¹ Σ g J_F1: the regression of each score on the free coefficients' scores."""
        cross = self._fit.treatment_spread[:, self._free].T @ weights
        information = self._fit.information[self._free, self._free]
        return np.linalg.solve(information, cross).astype(float)

    def _influence(self, values: Floats) -> Floats:
        weighting, residuals = self._events.weighting, self._fit.residuals
        free = weighting.influence(self._events.constant, residuals[:, self._free])
        adjustment = self._adjustment(weighting.weigh(values))
        return weighting.influence(values, residuals[:, :1]) - free @ adjustment

    def _unit_covariance(self, values: Floats) -> Floats:
        """As `_influence`, from the covariance of the scores and those of the free coefficients."""
        events, count = self._events, values.shape[1]
        axes = np.eye(events.risk_sets.size)
        direction = np.hstack([axes[:, :1].repeat(count, axis=1), axes[:, self._free]])
        every = np.hstack([values, events.constant.repeat(direction.shape[1] - count, axis=1)])
        beta = self._fit.beta[:, None].repeat(direction.shape[1], axis=1)
        adjusted = np.vstack([np.eye(count), -self._adjustment(events.weighting.weigh(values))])
        scores = ScoreSums(events, every, beta, direction, are_estimates=False)
        covariance: Floats = adjusted.T @ scores.covariance() @ adjusted
        return covariance

    def _standardise(self, values: Floats, *, by_own_sd: bool) -> Scores | None:
        weighting, spread = self._events.weighting, self._fit.treatment_spread
        weights = weighting.weigh(values)
        if weighting.weighted:
            terms = self._influence(values)
            covariance = terms.T @ terms
        else:
            covariance = (values.T * spread[:, 0]) @ values
            covariance -= values.T @ spread[:, self._free] @ self._adjustment(values)
        variance = covariance[0, 0] if by_own_sd else self._fit.information[0, 0]
        if self._events.units is not None:
            covariance = at_least(self._unit_covariance(values), covariance)
            variance = covariance.diagonal().max()
        # J₁₁ is about 1 per event on this scale, so a far smaller value is a rounded zero.
        if min(variance, np.diagonal(covariance).max()) < 1e-10 * len(self._marks):
            return None
        scores = self._fit.residuals[:, 0] @ weights
        return Scores(scores / np.sqrt(variance), covariance / variance)


def _ranks(events: Events) -> Floats:
    """R(V), as a column: the share of the marks below V, plus half of those equal to it, less ½."""
    if (pathogens := events.trial.pathogens) is not None:
        return pathogens.ranked().mean(lambda ranks: ranks[:, None])
    ranks = np.zeros(events.constant.shape)
    ranks[events.marked, 0] = centred_ranks(events.pooled_marks())
    return ranks


def fit_null(events: Events, *, no_efficacy: bool) -> NullModel | None:
    """β₁ = 0 with the rest free, or all free; None when that model is not estimable."""
    (fit,) = fit_cox(events.risk_sets, events.weighting.weigh(events.constant), [no_efficacy])
    return None if fit is None else NullModel(events, fit, no_efficacy=no_efficacy)


def fit_constant_models(events: Events) -> tuple[CoxFit | None, dict[str, NullModel | None]]:
    """The ordinary fit to all events and both null models, which are quicker solved together."""
    marked = events.weighting.weigh(events.constant)
    weights = np.hstack([np.ones_like(marked), marked, marked])
    overall, zero, constant = fit_cox(events.risk_sets, weights, [False, True, False])
    return overall, {
        "no_efficacy": None if zero is None else NullModel(events, zero, no_efficacy=True),
        "constant_efficacy": (
            None if constant is None else NullModel(events, constant, no_efficacy=False)
        ),
    }
