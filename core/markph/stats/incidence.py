"""Incidence rates and cumulative incidence in each arm."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from markph.stats.cox.risk_sets import RiskSets
from markph.stats.cox.sandwich import as_if_deleted, at_least
from markph.stats.cox.timeline import Timeline, build_timeline
from markph.stats.cox.units import Units, find_units
from markph.stats.inference.influence import covariance_of, sum_by_unit
from markph.stats.trial import TIE_TOLERANCE, Bools, Floats, Ints, Trial
from markph.stats.weighting import Weighting

_FEWEST_AT_RISK, _AMPLE_AT_RISK = 10, 200
_BLOCK_VALUES = 200_000


def follow_up_by_arm(trial: Trial) -> Floats:
    """The time at risk of the controls, then of the treated; NaN where there is none."""
    at_risk = trial.time if trial.entry is None else trial.time - trial.entry
    total = np.bincount(trial.covariates[:, 0] > 0, at_risk, minlength=2)
    return np.where(total > 0, total, np.nan)


def numbers_at_risk(trial: Trial, times: Floats) -> Ints:
    """Arms by times: the rows with entry < t ≤ time. The start of follow-up counts its entrants."""
    entry = np.zeros(len(trial.time)) if trial.entry is None else trial.entry
    entered = np.maximum(times, np.nextafter(entry.min(), np.inf))
    return np.array(
        [
            np.searchsorted(np.sort(entry[rows]), entered)
            - np.searchsorted(np.sort(trial.time[rows]), times * (1 - TIE_TOLERANCE))
            for rows in _arms(trial)
        ]
    )


def last_times(trial: Trial) -> Floats:
    """For each arm, the last time at which it has somebody at risk."""
    return np.array([trial.time[rows].max() for rows in _arms(trial)])


def enough_at_risk(trial: Trial) -> tuple[Ints, float]:
    """How many each arm needs at risk, and the last time at which both have them.

    An arm needs a tenth of its largest number, but at least 10 and at most 200. If that never
    holds, the time is the last at which it most nearly does.
    """
    times = np.unique(trial.time)
    at_risk = numbers_at_risk(trial, times)
    needed = np.clip(-(-at_risk.max(axis=1) // 10), _FEWEST_AT_RISK, _AMPLE_AT_RISK)
    met = np.minimum((at_risk / needed[:, None]).min(axis=0), 1)
    return needed, float(times[met == met.max()][-1])


@dataclass(frozen=True, eq=False)
class Incidence:
    """Arrays are arms (control, then treated) by times by causes."""

    times: Floats
    estimate: Floats
    se: Floats


def cumulative_incidence(trial: Trial, causes: Floats) -> Incidence:
    """The cumulative incidence at each event time.

    `causes` is events by causes: each event has its weight under its own cause, and 0 elsewhere. An
    event with no cause is a competing risk for all of them.
    """
    timeline = build_timeline(replace(trial, stratum=None, origin=None))
    arms = [_aalen_johansen(_count(timeline, rows, causes)) for rows in _arms(trial)]
    estimate, variance = np.stack(arms, axis=1)
    return Incidence(timeline.times, estimate, np.sqrt(np.maximum(variance, 0)))


def incidence_units(trial: Trial) -> Units | None:
    """The trial's units, corrected for a comparison of the arms with no strata or covariates."""
    if trial.unit is None:
        return None
    plain = replace(trial, covariates=trial.covariates[:, :1], stratum=None, origin=None)
    return find_units(RiskSets(plain), trial.unit)


def errors_with_units(trial: Trial, causes: Floats, units: Units, passed: Ints) -> Floats:
    """The standard errors of F₀, F₁ and log F₁/F₀ once these numbers of event times have `passed`.

    The array is those three by times by causes. `passed` must not decrease.
    """
    timeline = build_timeline(replace(trial, stratum=None, origin=None))
    arms = [
        _UnitInfluence(timeline, _count(timeline, rows, causes), causes, units.of_row, passed)
        for rows in _arms(trial)
    ]
    variances, inflation = np.zeros((3, *arms[0].risk.shape)), units.inflation[0]
    step, corrected = max(1, _BLOCK_VALUES // arms[0].risk.size), _correction(trial, units)
    for first in range(0, len(inflation), step):
        own = inflation[first : first + step, None, None]
        control, treated = (arm.of_log(first, len(own)) for arm in arms)
        terms = (own * corrected(each) for each in (control, treated, treated - control))
        variances += [np.einsum("utk,utk->tk", each, each) for each in terms]
    errors: Floats = np.sqrt(variances)
    errors[:2] *= [arm.risk for arm in arms]
    return errors


def _correction(trial: Trial, units: Units) -> Callable[[Floats], Floats]:
    """For a unit that dominates an arm. A subject alone has one event, and so is no outbreak."""
    subjects = len(trial.time) if trial.subject is None else trial.subject.max() + 1
    return as_if_deleted if units.of_row.max() + 1 < subjects else lambda terms: terms


def incidence_at(
    trial: Trial, causes: Floats, weighting: Weighting, times: Floats, units: Units | None = None
) -> Iterator[tuple[Floats, Floats]]:
    """At each time, the incidences as arms by causes, and the covariance of the log risk ratios.

    An incidence is NaN once its arm has nobody at risk. So is a covariance that involves it, or
    that involves an incidence of 0.
    """
    timeline = build_timeline(replace(trial, stratum=None, origin=None))
    arms = [_count(timeline, rows, causes) for rows in _arms(trial)]
    ends, event_rows = last_times(trial), timeline.event_rows
    for time in times:
        passed = int(np.searchsorted(timeline.times, time * (1 + TIE_TOLERANCE), side="right"))
        risk = np.array([arm.jumps[:passed].sum(axis=0) for arm in arms])
        risk[ends < time * (1 - TIE_TOLERANCE)] = np.nan
        terms, of_cause = np.zeros((len(trial.time), causes.shape[1])), np.zeros(causes.shape)
        scales = np.array([[-1], [1]]) / np.where(risk > 0, risk, np.nan)
        for arm, scale in zip(arms, scales, strict=True):
            share, others = _influence(timeline, arm, passed)
            of_cause += share * causes * scale
            terms += others * scale
        terms[event_rows] += weighting.with_estimated_weights(of_cause)
        covariance = covariance_of(terms, trial.subject)
        if units is not None:
            totals = _correction(trial, units)(sum_by_unit(terms, units.of_row))
            totals = totals * units.inflation[0, :, None]
            covariance = at_least(covariance_of(totals), covariance)
        yield risk, covariance


@dataclass(frozen=True, eq=False)
class _ArmCounts:
    """One arm. Apart from `rows`, each array has a row for each event time."""

    rows: Bools
    at_risk: Floats
    """n, or 1 where nobody is at risk."""
    failed: Floats
    """d, the events of any cause."""
    caused: Floats
    """d_k = Σw, with a column for each cause."""
    squares: Floats
    """Σw², likewise."""

    @cached_property
    def before(self) -> Floats:
        """S(s−)."""
        return np.cumprod(np.vstack([[1.0], 1 - self.failed / self.at_risk]), axis=0)[:-1]

    @cached_property
    def jumps(self) -> Floats:
        """S(s−) d_k/n."""
        return self.before * self.caused / self.at_risk


def _arms(trial: Trial) -> list[Bools]:
    return [trial.covariates[:, 0] == arm for arm in (0, 1)]


def _count(timeline: Timeline, rows: Bools, causes: Floats) -> _ArmCounts:
    size, at_risk = len(timeline.times) + 1, rows & (timeline.first < timeline.stop)
    change = np.bincount(timeline.first[at_risk], minlength=size)
    change -= np.bincount(timeline.stop[at_risk], minlength=size)
    own = rows[timeline.event_rows, None].astype(float)
    counts = (timeline.by_time(each) for each in (own, own * causes, own * causes**2))
    return _ArmCounts(rows, np.maximum(np.cumsum(change)[:-1, None], 1), *counts)


def _influence(timeline: Timeline, arm: _ArmCounts, passed: int) -> tuple[Floats, Floats]:
    """A row's influence on F(t) after `passed` event times, by the infinitesimal jackknife:

    Σ_{s≤t} S(s−) (dN_k − Y d_k/n)/n − (F(t) − F(s)) (dN − Y d/n)/(n − d).

    Returns each event's coefficient of dN_k, and each row's other terms.
    """
    counted = (np.arange(len(timeline.times)) < passed)[:, None]
    total = np.cumsum(arm.jumps * counted, axis=0)
    later = (total[-1] - total) / np.maximum(arm.at_risk - arm.failed, 1)
    expected = (arm.jumps * counted - later * arm.failed) / arm.at_risk
    summed = np.insert(np.cumsum(expected, axis=0), 0, 0, axis=0)
    others = summed[timeline.first] - summed[np.maximum(timeline.stop, timeline.first)]
    others[timeline.event_rows] -= later[timeline.event_times]
    share = (counted * arm.before / arm.at_risk)[timeline.event_times]
    return share * arm.rows[timeline.event_rows, None], others * arm.rows[:, None]


class _UnitInfluence:
    """Each unit's sum of `_influence` at many times, written as A(t) − F(t) B(t) − Y(t) C(t).

    Y counts the unit's rows at risk, and C is what a row at risk throughout is expected to add. A,
    B and Y change only at the unit's own entries, exits and events, so they are running sums.
    """

    def __init__(
        self, timeline: Timeline, arm: _ArmCounts, causes: Floats, unit: Ints, passed: Ints
    ) -> None:
        risk, survivors = np.cumsum(arm.jumps, axis=0), np.maximum(arm.at_risk - arm.failed, 1)
        of_any = np.hstack([risk, np.ones_like(survivors)]) / survivors
        expected = (np.pad(arm.jumps, ((0, 0), (0, 1))) + of_any * arm.failed) / arm.at_risk
        expected = np.pad(np.cumsum(expected, axis=0), ((1, 0), (0, 0)))
        self.risk: Floats = np.pad(risk, ((1, 0), (0, 0)))[passed]
        self._throughout = expected[passed, :-1] - self.risk * expected[passed, -1:]

        rows = np.flatnonzero(arm.rows & (timeline.first < timeline.stop))
        is_own = arm.rows[timeline.event_rows]
        times, first, stop = timeline.event_times[is_own], timeline.first[rows], timeline.stop[rows]
        events = np.pad(of_any[times], ((0, 0), (0, 1)))
        events[:, :-2] += causes[is_own] * (arm.before / arm.at_risk)[times]
        entering = np.column_stack([expected, np.ones(len(expected))])
        units = unit[np.r_[timeline.event_rows[is_own], rows, rows]]
        order = np.argsort(units, kind="stable")
        self._units = units[order]
        self._places = np.searchsorted(passed, np.concatenate([times + 1, first, stop])[order])
        self._changes = np.vstack([events, entering[first], -entering[stop]])[order]

    def of_log(self, first: int, count: int) -> Floats:
        """The influence on log F, or 0, of `count` units from the `first`, by times by causes."""
        own = slice(*np.searchsorted(self._units, [first, first + count]))
        sums = np.zeros((count, len(self.risk) + 1, self._changes.shape[1]))
        np.add.at(sums, (self._units[own] - first, self._places[own]), self._changes[own])
        sums = np.cumsum(sums[:, :-1], axis=1)
        terms = sums[..., :-2] - self.risk * sums[..., -2:-1] - sums[..., -1:] * self._throughout
        of_log: Floats = terms / np.where(self.risk > 0, self.risk, np.inf)
        return of_log


def _aalen_johansen(arm: _ArmCounts) -> Floats:
    """F(t) = Σ S(s−) d_k(s)/n(s) (Aalen and Johansen 1978), and its delta-method variance

    Σ (F(t) − F(s))² d/(n (n − d)) − 2 (F(t) − F(s)) S(s−) d_k/n² + S(s−)² (Σw² − d_k²/n)/n².
    """
    at_risk, failed, caused, before = arm.at_risk, arm.failed, arm.caused, arm.before
    total = np.cumsum(arm.jumps, axis=0)
    greenwood = failed / (at_risk * np.maximum(at_risk - failed, 1))
    cross = before * caused / at_risk**2
    own = before**2 * (arm.squares - caused**2 / at_risk) / at_risk**2
    variance = (
        total**2 * np.cumsum(greenwood, axis=0)
        - 2 * total * np.cumsum(total * greenwood + cross, axis=0)
        + np.cumsum(total**2 * greenwood + 2 * total * cross + own, axis=0)
    )
    return np.stack([total, variance])
