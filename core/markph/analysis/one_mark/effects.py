"""Efficacy overall, against each value of a mark, and in each period of follow-up."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from scipy.special import ndtr

from markph.analysis.estimates import series
from markph.schemas.estimates import EfficacyAtValue, EfficacyInPeriod, Overall
from markph.stats.cox.cause_specific import Effects, cause_specific
from markph.stats.cox.ordinary_fit import Effect
from markph.stats.events import Events
from markph.stats.incidence import follow_up_by_arm
from markph.stats.inference.resampling import normal_quantile
from markph.stats.kernel import efficacy
from markph.stats.trial import Floats
from markph.stats.weighting import Weighting
from markph.tables.trial.marks import Marks

_MOST_PERIODS = 5
_EVENTS_A_PERIOD = 20


def overall_efficacy(events: Events, fitted: Effect, level: float) -> Overall:
    """The ordinary Cox fit, or where that has no estimate any limit that there is."""
    effects = Effects(*np.array([[fitted.estimate], [fitted.se], [np.nan], [np.nan]]))
    if np.isnan(fitted.estimate):
        everyone = np.ones((len(events.treated), 1))
        effects = cause_specific(replace(events, weighting=Weighting()), everyone, level)
    return Overall(**_rows(_columns(effects, level))[0])


def efficacy_by_value(
    events: Events, marks: Sequence[Marks], level: float
) -> list[list[EfficacyAtValue] | None]:
    """For each of some marks of these events, a row a value; None for one with many values."""
    listed = [mark for mark in marks if mark.labels]
    if not listed:
        return [None] * len(marks)
    chosen = np.vstack([mark.indicators() for mark in listed]).T
    columns = _columns(cause_specific(events, chosen, level), level) | _counts(events, chosen)
    in_arm = np.stack([~events.treated, events.treated])
    rates = 100 * (in_arm @ events.weighting.weigh(chosen)).clip(0)
    rates /= follow_up_by_arm(events.trial)[:, None]
    columns |= {
        "mark": np.concatenate([mark.levels for mark in listed]).tolist(),
        "label": [label for mark in listed for label in mark.labels],
        "events": chosen.sum(axis=0).astype(int).tolist(),
        "control_rate": series(rates[0]),
        "treated_rate": series(rates[1]),
    }
    rows = (EfficacyAtValue(**row) for row in _rows(columns))
    return [list(islice(rows, len(mark.labels))) or None for mark in marks]


def efficacy_over_time(
    events: Events, marks: Marks, level: float, start: Floats
) -> list[EfficacyInPeriod] | None:
    """Periods are cut at quantiles of the event times. Each fit is that of `since` and `tau`."""
    trial, timeline = events.trial, events.risk_sets.timeline
    times = timeline.times[timeline.event_times]
    count = min(_MOST_PERIODS, len(times) // _EVENTS_A_PERIOD)
    cuts = np.unique(np.quantile(times, np.arange(1, count) / count, method="inverted_cdf"))
    cuts = cuts[cuts < times.max()]
    if not len(cuts):
        return None
    inside = np.searchsorted(cuts, times)[:, None] == np.arange(len(cuts) + 1)
    chosen = inside.astype(float)
    effects = cause_specific(replace(events, weighting=Weighting()), chosen, level, start)
    edges = [0 if trial.entry is None else trial.entry.min(), *cuts, trial.time.max()]
    own_marks = [events.marks[period & events.marked] for period in inside.T]
    columns = _columns(effects, level) | _counts(events, chosen)
    columns |= {"since": edges[:-1], "tau": edges[1:]}
    columns["mark_quartiles"] = [
        series(np.percentile(own, [25, 50, 75])) if len(own) and not marks.is_category else None
        for own in own_marks
    ]
    return [EfficacyInPeriod(**row) for row in _rows(columns)]


def _columns(effects: Effects, level: float) -> dict[str, list[Any]]:
    lower, upper = efficacy.efficacy_limits(effects.estimate, normal_quantile(level) * effects.se)
    none = np.zeros(len(lower))
    ve, bound = (efficacy.efficacy_limits(at, none)[0] for at in (effects.estimate, effects.bound))
    protects, harms = effects.deviate < 0, effects.deviate > 0
    statistic = np.where(protects | harms, effects.deviate, effects.estimate / effects.se)
    return {
        "estimate": series(effects.estimate),
        "se": series(effects.se),
        "ve": series(np.where(protects, 1, ve)),
        "lower": series(np.where(protects, bound, lower)),
        "upper": series(np.where(protects, 1, np.where(harms, bound, upper))),
        "statistic": series(statistic),
        "p_value": series(2 * ndtr(-np.abs(statistic))),
        "interval": np.where(protects | harms, "profile", "wald").tolist(),
    }


def _counts(events: Events, chosen: Floats) -> dict[str, list[Any]]:
    return {
        "treated_events": (events.treated @ chosen).astype(int).tolist(),
        "control_events": (~events.treated @ chosen).astype(int).tolist(),
    }


def _rows(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
