"""Variances that allow for dependence within units, such as villages or a subject's episodes.

An estimate's error is a sum Σ g(V_i) cᵀr_i over the events. A unit's term is the sum of its rows'
whole score residuals (Lin and Wei 1989): its events' terms, less what its time at risk led one to
expect of them. No variance is taken to be below that of independent events.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from markph.stats.cox.compensator import jumps
from markph.stats.cox.running_sums import SpanSums
from markph.stats.events import Events
from markph.stats.inference.influence import covariance_of
from markph.stats.trial import Floats, Ints

_CHUNK_VALUES = 50_000
_LARGEST_SHARE = 0.75


@dataclass(frozen=True, eq=False)
class ScoreSums:
    """Sums Σ g(V_i) cᵀr_i(β), one for each column of the arrays, in a trial that has units."""

    events: Events
    values: Floats
    """g(V_i): events by sums."""
    beta: Floats
    """Coefficients by sums, on the scale of the risk sets."""
    direction: Floats
    """c: coefficients by sums. For an estimate, it is a column of the inverse information."""
    coefficient: int = 0
    """The coefficient whose correction for few units applies."""
    are_estimates: bool = True
    """False for the scores of a null model, whose terms a dominant unit does not shrink."""

    def variances(self) -> Floats:
        """Σ_c U_c² for each sum."""
        total = np.zeros(self.values.shape[1])
        for terms in self._unit_terms():
            total += np.einsum("ug,ug->g", terms, terms)
        return total

    def covariance(self) -> Floats:
        """Σ_c U_c U_cᵀ."""
        total = np.zeros((self.values.shape[1],) * 2)
        for terms in self._unit_terms():
            total += terms.T @ terms
        return total

    def _unit_terms(self) -> Iterator[Floats]:
        """U_c, some units at a time. A unit that runs past a chunk of rows is carried over."""
        units = self.events.units
        assert units is not None
        inflation = units.inflation[self.coefficient]
        unit = units.of_row[self.events.risk_sets.rows]
        order = np.argsort(unit, kind="stable")
        unit, residuals = np.append(unit[order], -1), _ScoreResiduals(self)
        step, carried = max(64, _CHUNK_VALUES // self.values.shape[1]), np.zeros(1)
        for start in range(0, len(order), step):
            stop = min(start + step, len(order))
            firsts = np.flatnonzero(np.diff(unit[start:stop], prepend=-1))
            terms = np.add.reduceat(residuals.of(order[start:stop]), firsts)
            terms[0] += carried
            whole = len(terms) - (unit[stop] == unit[stop - 1])
            carried = terms[whole:].sum(axis=0)
            terms = terms[:whole]
            if self.are_estimates and self.events.trial.allocation is None:
                terms = as_if_deleted(terms, residuals.of_one_arm)
            yield terms * inflation[unit[start + firsts[:whole]], None]


class _ScoreResiduals:
    """∫ g cᵀ(Z − S¹/S⁰) dM̂ for each row, where M̂ is its events less their compensator."""

    def __init__(self, sums: ScoreSums) -> None:
        self._sums = sums
        risk_sets, weighting = sums.events.risk_sets, sums.events.weighting
        timeline, times = risk_sets.timeline, risk_sets.timeline.event_times
        jump = jumps(risk_sets, sums.beta, sums.direction)
        projected = risk_sets.event_z @ sums.direction
        self._own = weighting.influence(sums.values, projected - jump.mean[times])
        self.of_one_arm: Floats = np.abs(self._own).sum(axis=0) / 2
        """What an arm's events add to each sum. The two arms' totals cancel at an estimate."""
        weights = timeline.by_time(weighting.weigh(sums.values))
        if risk_sets.efron:
            spared = projected * jump.hazard[1, times] - jump.drift[1, times]
            self._own += spared * np.exp(risk_sets.event_z @ sums.beta) * weights[times]
        self._hazard, self._drift = (
            SpanSums(weights * pair[0], timeline.origin) for pair in (jump.hazard, jump.drift)
        )

    def of(self, places: Ints) -> Floats:
        """For these places among the risk sets' rows."""
        sums, trial = self._sums, self._sums.events.trial
        if trial.allocation is not None:  # A table of cases does not say who else was at risk.
            return self._own[places]
        risk_sets, timeline = sums.events.risk_sets, sums.events.risk_sets.timeline
        rows, z = risk_sets.rows[places], risk_sets.z[places]
        span = timeline.first[rows], timeline.stop[rows]
        residuals = self._drift.over(*span) - (z @ sums.direction) * self._hazard.over(*span)
        residuals *= np.exp(z @ sums.beta)
        failing = trial.event[rows]
        residuals[failing] += self._own[np.searchsorted(timeline.event_rows, rows[failing])]
        return residuals


def as_if_deleted(terms: Floats, whole: Floats | float = 1) -> Floats:
    """Units' terms in a log ratio, raised to about the change that deleting each unit would make.

    A term is `whole` times s, the unit's share of its arm's events less its expected share. An
    outbreak makes s large, and deleting the unit then moves the log ratio by −log(1 − s), which is
    close to s/√(1 − s).
    """
    share = np.minimum(np.abs(terms) / np.maximum(whole, 1e-300), _LARGEST_SHARE)
    raised: Floats = terms / np.sqrt(1 - share)
    return raised


def arm_model_covariance(
    events: Events, beta: Floats, chance: Floats, terms: Floats, slopes: Floats
) -> Floats:
    """The covariance of sums Σ a_i (y_i − p_i) over the events, where y is the arm.

    `terms` are the summands, and `slopes` are a_i p_i (1 − p_i). A row is expected to add that
    slope times its share of its arm's risk, with a minus sign for a control. The shares are from
    the ordinary Cox fit `beta`, in which the treated arm has the share `chance` of each risk set.
    """
    risk_sets, timeline = events.risk_sets, events.risk_sets.timeline
    assert events.units is not None
    by_row = np.zeros((len(events.trial.time), terms.shape[1]))
    by_row[timeline.event_rows] = terms
    total = np.exp(risk_sets.moments_at(beta).log_total)[timeline.event_times]
    treated = events.trial.covariates[risk_sets.rows, 0] > 0
    for in_arm, share in ((treated, chance), (~treated, chance - 1)):
        rates = slopes / (total * np.where(share == 0, np.inf, share)[:, None])
        rows, spans = risk_sets.rows[in_arm], SpanSums(timeline.by_time(rates), timeline.origin)
        risk = np.exp(risk_sets.z[in_arm] @ beta)[:, None]
        by_row[rows] -= risk * spans.over(timeline.first[rows], timeline.stop[rows])
    unit = events.units.of_row
    return covariance_of(by_row * events.units.inflation[0, unit, None], unit)


def at_least(covariance: Floats, independent: Floats) -> Floats:
    """`covariance`, with any variance that is below that of independent events raised to it.

    What is added has the correlations of `independent`, so the sum is a covariance too.
    """
    floor = independent.diagonal()
    lacking = np.maximum(floor - covariance.diagonal(), 0)
    share = np.sqrt(np.divide(lacking, floor, out=np.zeros(len(floor)), where=floor > 0))
    raised: Floats = covariance + independent * np.outer(share, share)
    return raised
