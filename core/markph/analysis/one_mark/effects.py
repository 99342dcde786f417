"""Efficacy overall, against each value of a mark, and in each period of follow-up."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Literal, TypedDict

import numpy as np

from markph.analysis.estimates import coefficient_degrees, coefficient_quantiles, number, series
from markph.schemas.base import Number
from markph.schemas.estimates import CovariateEffect, EfficacyAtValue, EfficacyInPeriod, OverallFit
from markph.stats.cox.cause_specific import Effects, cause_specific
from markph.stats.cox.ordinary_fit import Effect, coefficient_errors
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.events import Events
from markph.stats.incidence import follow_up_by_arm
from markph.stats.inference.resampling import normal_quantile, two_sided_p
from markph.stats.kernel import efficacy
from markph.stats.trial import Floats
from markph.stats.weighting import Weighting
from markph.tables.trial.marks import Marks

_MOST_PERIODS = 5
_EVENTS_A_PERIOD = 20


class _EffectRow(TypedDict):
    """The fields that every row of efficacy has."""

    estimate: Number
    se: Number
    ve: Number
    lower: Number
    upper: Number
    statistic: Number
    p_value: Number
    interval: Literal["wald", "profile"]
    degrees_of_freedom: Number


def overall_fit(
    events: Events, fitted: Effect, beta: Floats, names: Sequence[str], level: float
) -> OverallFit:
    """The ordinary Cox fit. If it has no estimate, efficacy gets a profile limit where one exists.

    `beta` has its coefficients on the scale of the risk sets, and `names` their names.
    """
    effects = Effects(*np.array([[fitted.estimate], [fitted.se], [np.nan], [np.nan]]))
    effects = replace(effects, degrees=events.degrees)
    if np.isnan(fitted.estimate):
        everyone = np.ones((len(events.treated), 1))
        effects = cause_specific(events.unweighted(), everyone, level)
        beta = np.full(len(beta), np.nan)
    covariates = _covariates(events, beta, names, level)
    return OverallFit(**_effect_rows(effects, level)[0], covariates=covariates)


def _covariates(
    events: Events, beta: Floats, names: Sequence[str], level: float
) -> list[CovariateEffect]:
    """A table of cases has covariates that its Cox model cannot use, and they get no row."""
    if len(beta) == 1:
        return []
    estimate, degrees = beta / events.risk_sets.scale, coefficient_degrees(events)
    se = coefficient_errors(events, beta) if np.isfinite(beta).all() else beta
    limits = efficacy.limits(estimate, coefficient_quantiles(events, level) * se)
    with np.errstate(over="ignore"):
        ratio, lower, upper = np.exp([estimate, *limits])
    return [
        CovariateEffect(
            name=names[at],
            estimate=number(estimate[at]),
            se=number(se[at]),
            hazard_ratio=number(ratio[at]),
            lower=number(lower[at]),
            upper=number(upper[at]),
            statistic=number(statistic),
            p_value=number(two_sided_p(statistic, degrees[at])),
            degrees_of_freedom=number(degrees[at]),
        )
        for at, statistic in enumerate(estimate[1:] / se[1:], start=1)
    ]


def efficacy_by_value(
    events: Events, marks: Sequence[Marks], level: float
) -> list[list[EfficacyAtValue] | None]:
    """For each mark of these events, a row for each value, or None if it has too many values."""
    listed = [mark for mark in marks if mark.labels]
    if not listed:
        return [None] * len(marks)
    chosen = np.vstack([mark.indicators() for mark in listed]).T
    effects = _effect_rows(cause_specific(events, chosen, level), level)
    counts = events.counts_by_arm(chosen)
    rates = 100 * events.counts_by_arm(events.weighting.weigh(chosen)).clip(0) * (counts > 0)
    rates /= follow_up_by_arm(events.trial)[:, None]
    control_rates, treated_rates = series(rates)
    control, treated = _counts_by_arm(events, chosen)
    shares = np.where(events.trial.pathogens is None, np.nan, counts)
    control_shares, treated_shares = series(shares)
    values = [each for mark in listed for each in zip(mark.levels, mark.labels, strict=True)]
    rows = (
        EfficacyAtValue(
            **effects[at],
            mark=value,
            label=label,
            events=control[at] + treated[at],
            treated_events=treated[at],
            control_events=control[at],
            treated_shares=treated_shares[at],
            control_shares=control_shares[at],
            treated_rate=treated_rates[at],
            control_rate=control_rates[at],
        )
        for at, (value, label) in enumerate(values)
    )
    return [list(islice(rows, len(mark.labels))) or None for mark in marks]


def efficacy_over_time(
    events: Events, marks: Marks, level: float, start: Floats
) -> list[EfficacyInPeriod] | None:
    """Periods are cut at quantiles of the event times. Each fit is that of `since` and `tau`."""
    trial, timeline = events.trial, events.risk_sets.timeline
    on_calendar = trial.origin is not None
    times = trial.time[trial.event] if on_calendar else timeline.times[timeline.event_times]
    count = min(_MOST_PERIODS, len(times) // _EVENTS_A_PERIOD)
    cuts = np.unique(np.quantile(times, np.arange(1, count) / count, method="inverted_cdf"))
    cuts = cuts[cuts < times.max()]
    if not len(cuts):
        return None
    inside = np.searchsorted(cuts, times)[:, None] == np.arange(len(cuts) + 1)
    chosen = inside.astype(float)
    edges = [0 if trial.entry is None else trial.entry.min(), *cuts, trial.time.max()]
    if on_calendar:
        rows = [_period_on_calendar(events, *period, level) for period in pairwise(edges)]
    else:
        rows = _effect_rows(cause_specific(events.unweighted(), chosen, level, start), level)
    own_marks = [events.pooled_marks(period) for period in inside.T]
    control, treated = _counts_by_arm(events, chosen)
    quartiles = [
        series(np.percentile(own, [25, 50, 75])) if len(own) and not marks.is_category else None
        for own in own_marks
    ]
    return [
        EfficacyInPeriod(
            **row,
            since=edges[at],
            tau=edges[at + 1],
            treated_events=treated[at],
            control_events=control[at],
            mark_quartiles=quartiles[at],
        )
        for at, row in enumerate(rows)
    ]


def _period_on_calendar(events: Events, since: float, tau: float, level: float) -> _EffectRow:
    """A day's risk set holds subjects in several periods, so each period needs its own."""
    trial = events.trial.within(since, tau)
    own = Events(trial, RiskSets(trial, efron=events.risk_sets.efron), Weighting())
    return _effect_rows(cause_specific(own, np.ones((len(own.treated), 1)), level), level)[0]


def _effect_rows(effects: Effects, level: float) -> list[_EffectRow]:
    reach = normal_quantile(level, effects.degrees) * effects.se
    lower, upper = efficacy.efficacy_limits(effects.estimate, reach)
    none = np.zeros(len(lower))
    ve, bound = (efficacy.efficacy_limits(at, none)[0] for at in (effects.estimate, effects.bound))
    protects, harms = effects.deviate < 0, effects.deviate > 0
    statistic = np.where(protects | harms, effects.deviate, effects.estimate / effects.se)
    columns = [
        effects.estimate,
        effects.se,
        np.where(protects, 1, ve),
        np.where(protects, bound, lower),
        np.where(protects, 1, np.where(harms, bound, upper)),
        statistic,
        two_sided_p(statistic, np.where(protects | harms, np.inf, effects.degrees)),
    ]
    return [
        _EffectRow(
            estimate=estimate,
            se=se,
            ve=ve,
            lower=lower,
            upper=upper,
            statistic=statistic,
            p_value=p_value,
            interval="profile" if is_profile else "wald",
            degrees_of_freedom=None if se is None else number(effects.degrees),
        )
        for (estimate, se, ve, lower, upper, statistic, p_value), is_profile in zip(
            series(np.column_stack(columns)), protects | harms, strict=True
        )
    ]


def _counts_by_arm(events: Events, chosen: Floats) -> list[list[int]]:
    """The number of events in each column of `chosen`, for the control arm and the treated arm.

    A sum of shares is rounded, but never to 0.
    """
    totals = events.counts_by_arm(chosen).round(9)
    counts: list[list[int]] = np.maximum(totals.round(), totals > 0).astype(int).tolist()
    return counts
