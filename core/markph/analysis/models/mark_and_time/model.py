"""Efficacy by mark at chosen times, and by time against each value."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from markph.analysis.estimates import efficacy_result, number, series
from markph.analysis.models.chosen_times import time_faults, unmet_need_of_follow_up
from markph.analysis.models.declaration import Computed, IncludedModel, ModelInputs
from markph.analysis.one_mark.prepared import Prepared
from markph.analysis.one_mark.sieve_tests import cases_of
from markph.analysis.settings import draws_for, grid_for
from markph.messages import models as messages
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.base import Notice
from markph.schemas.faults import Fault
from markph.schemas.limits import Limits
from markph.schemas.mark_and_time import MarkAndTime, MarkOverTime
from markph.stats.cases.mark_and_time import Surface, allow_for_units, fit_surface, lack_of_fit
from markph.stats.inference.resampling import normal_quantile
from markph.stats.kernel.efficacy import Bands, efficacy_limits
from markph.stats.trial import Floats
from markph.tables import TrialData

_GRID_TIMES = 41
_MISFIT_LEVEL = 0.02
_EVENTS_A_TERM = 5
"""With fewer events in the smaller arm for each term, the Wald limits are unreliable."""


@dataclass(frozen=True, eq=False)
class _Points:
    """Every one of some marks at every one of some times."""

    marks: Floats
    times: Floats


def _mark_and_time(inputs: ModelInputs) -> Computed:
    prepared = inputs.prepared
    events, marks = prepared.events, prepared.data.marks
    chosen, along_time = _points(prepared)
    cases, overall = cases_of(events, inputs.fit), inputs.fit.overall.estimate
    surface, critical, fit_p_value = None, np.nan, np.nan
    if cases is not None:
        surface = fit_surface(
            cases, marks.values, overall, events.weighting, is_category=marks.is_category
        )
    if cases is not None and surface is not None:
        if events.units is not None:
            surface = allow_for_units(surface, cases, events, inputs.fit.start)
        draws = replace(draws_for(prepared.request.inference), degrees=events.degrees)
        rows = [np.vstack(list(surface.rows(at.marks, at.times))) for at in (chosen, along_time)]
        critical = surface.critical_value(np.vstack(rows), draws)
        fit_p_value = lack_of_fit(surface, cases, marks.values)
    found = MarkAndTime(
        times=series(chosen.times),
        log_hr=list(_entries(prepared, surface, chosen, critical)),
        time_grid=series(along_time.times),
        over_time=list(_entries(prepared, surface, along_time, critical)),
        lack_of_fit_p_value=number(fit_p_value),
    )
    return found, list(_notices(prepared, surface, found))


def _event_times(prepared: Prepared) -> Floats:
    return prepared.data.trial.time[prepared.data.trial.event]


def _points(prepared: Prepared) -> tuple[_Points, _Points]:
    """Where efficacy is given by mark, and where it is given by time."""
    marks, marked = prepared.data.marks, prepared.events.marked
    observed, times = marks.values[marked], _event_times(prepared)[marked]
    chosen = np.array(_chosen_times(prepared.request) or _quartiles(times))
    first, last = np.percentile(times, [2.5, 97.5])
    time_grid = np.unique(np.linspace(first, last, _GRID_TIMES))
    if marks.is_category:
        return _Points(marks.levels, chosen), _Points(marks.levels, time_grid)
    grid = prepared.grid or grid_for(prepared.request.smoothing, observed, is_discrete=True)
    return _Points(grid.points, chosen), _Points(_quartiles(observed), time_grid)


def _quartiles(values: Floats) -> Floats:
    return np.unique(np.percentile(values, [25, 50, 75], method="inverted_cdf"))


def _entries(
    prepared: Prepared, surface: Surface | None, points: _Points, critical: float
) -> Iterator[MarkOverTime]:
    marks = prepared.data.marks
    z = normal_quantile(prepared.request.inference.level, prepared.events.degrees)
    absent = np.full((2, len(points.marks), len(points.times)), np.nan)
    estimates, errors = surface.at(points.marks, points.times) if surface else absent
    originals, times = marks.in_own_units(points.marks), _event_times(prepared)
    for at, (mark, estimate, se) in enumerate(zip(points.marks, estimates, errors, strict=True)):
        ve = efficacy_limits(estimate, 0 * se)[0]
        limits = (efficacy_limits(estimate, reach * se) for reach in (z, critical))
        own = times[marks.values == mark] if marks.is_category else None
        yield MarkOverTime(
            label=marks.labels[at] if marks.is_category else None,
            mark=mark,
            mark_original=number(originals[at]),
            estimate=series(estimate),
            se=series(se),
            ve=efficacy_result(Bands(ve, (1 - ve) * se, next(limits), next(limits), critical)),
            seen=None if own is None else (own.min(), own.max()),
        )


def _notices(prepared: Prepared, surface: Surface | None, found: MarkAndTime) -> Iterator[Notice]:
    if surface is None:
        yield messages.NO_MARK_AND_TIME()
        return
    if absent := [e.label for e in found.log_hr if e.label and e.estimate[0] is None]:
        yield messages.NO_MARK_AND_TIME_AT_VALUE(labels=absent)
    treated = prepared.events.treated[surface.used]
    fewest = min(np.count_nonzero(treated), np.count_nonzero(~treated))
    terms = len(surface.coefficients) + int(surface.fit.design.group.max())
    if fewest < _EVENTS_A_TERM * terms:
        yield messages.FEW_EVENTS_FOR_MARK_AND_TIME(events=fewest, terms=terms)
    if (p_value := found.lack_of_fit_p_value) is not None and p_value < _MISFIT_LEVEL:
        yield messages.MARK_AND_TIME_MISFIT(p_value=p_value)
    times = _event_times(prepared)[surface.used]
    slack = np.ptp(times) / 10
    if outside := [t for t in found.times if not times.min() - slack <= t <= times.max() + slack]:
        yield messages.TIME_WITHOUT_EVENTS(time=outside[0], first=times.min(), last=times.max())


def _chosen_times(request: AnalysisRequest) -> list[float]:
    options = request.mark_and_time
    return options.times if options and options.times else []


def _faults(request: AnalysisRequest, data: TrialData, limits: Limits) -> list[Fault]:
    times, pointer = _chosen_times(request), "/mark_and_time/times"
    work = len(times) * request.smoothing.grid_points * request.inference.draws
    return [
        *time_faults(times, data, pointer),
        *limits.check("max_work", work, "times x grid points x draws", pointer),
    ]


MARK_AND_TIME = IncludedModel(
    "mark_and_time",
    _mark_and_time,
    allows_for_units=True,
    unmet_need=unmet_need_of_follow_up,
    size_faults=_faults,
)
