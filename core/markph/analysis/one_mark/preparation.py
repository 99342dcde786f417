"""Every check of an analysis, made before any work is queued."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from markph.analysis import settings
from markph.messages.curves import (
    BASELINE_TOO_LARGE,
    CANNOT_INCLUDE,
    DENSITY_RATIO_CELLS,
    HAS_NO_CURVES,
    NEEDS_CURVES,
    REMOVE_OR_KEEP_CURVES,
)
from markph.messages.marks import ARM_WITHOUT_MARKS
from markph.schemas.analysis import CURVE_EXTRAS, AnalysisRequest
from markph.schemas.faults import Fault, InputError
from markph.schemas.limits import Limits, current_limits
from markph.schemas.model import Design
from markph.stats.cases.allocation import risk_sets_of
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.events import Events
from markph.stats.kernel.baseline import TIMES
from markph.stats.kernel.grid import Grid
from markph.stats.trial import Bools, Trial
from markph.stats.weighting import InverseProbability, Weighting, spline_columns
from markph.tables import Table, TrialData, build_trial
from markph.tables.trial.build import TrialBuilder
from markph.tables.trial.marks import MOST_VALUES, Marks

_LARGEST_BASELINE = 2_000_000
_DENSITY_RATIO_WIDTH = 400
"""The numbers that its checks hold for each event."""


class SharedRiskSets:
    """Keeps the last risk sets, for the next mark whose trial has the very same rows."""

    def __init__(self) -> None:
        self._last: tuple[Trial, RiskSets] | None = None

    def of(self, trial: Trial, *, efron: bool) -> RiskSets:
        rows = ("time", "event", "covariates", "entry", "stratum")
        if self._last is None or any(
            getattr(trial, a) is not getattr(self._last[0], a) for a in rows
        ):
            self._last = trial, risk_sets_of(trial, efron=efron)
        return self._last[1]


@dataclass(frozen=True, eq=False)
class Prepared:
    """An analysis that can run."""

    request: AnalysisRequest
    data: TrialData
    grid: Grid | None
    """None when there are to be no curves."""
    table: Table
    joined: Table | None
    shared: SharedRiskSets = field(default_factory=SharedRiskSets)

    @cached_property
    def events(self) -> Events:
        return events_of(
            self.data.trial, self.data.model, self.data.model.mark.missing, self.shared
        )


def events_of(trial: Trial, design: Design, missing: str, shared: SharedRiskSets) -> Events:
    risk_sets = shared.of(trial, efron=design.ties == "efron")
    return Events(trial, risk_sets, weighting_for(trial, missing))


def weighting_for(trial: Trial, missing: str) -> Weighting:
    """With no mark missing every weight would be 1, so there are none."""
    if missing not in ("ipw", "aipw") or trial.missing_predictors is None:
        return Weighting()
    if (marked := ~np.isnan(trial.mark[trial.event])).all():
        return Weighting()
    if missing == "ipw":
        return InverseProbability(marked, trial.missing_predictors, None)
    columns = [trial.covariates[trial.event, :1], trial.missing_predictors]
    if trial.auxiliary is not None:
        columns.append(spline_columns(trial.auxiliary, marked))
    basis = np.hstack(columns)
    # What the marked events say of the mark is not extrapolated beyond them.
    basis = np.clip(basis, basis[marked].min(axis=0), basis[marked].max(axis=0))
    return InverseProbability(marked, trial.missing_predictors, basis)


def prepare(
    table: Table,
    request: AnalysisRequest,
    joined: Table | None = None,
    limits: Limits | None = None,
    builder: TrialBuilder | None = None,
) -> Prepared:
    """Check the request against its data, raising an `InputError` with every fault.

    `builder` saves reading all but the mark, for requests that differ only in that.
    """
    limits = limits or current_limits()
    faults = settings.size_faults(request.smoothing, request.inference, limits)
    if not faults:
        work = request.smoothing.grid_points * request.inference.draws
        faults += limits.check("max_work", work, "grid points x draws", "/inference/draws")
    if not request.curves:
        faults += _needing_curves(request, REMOVE_OR_KEEP_CURVES())
    try:
        data = build_trial(table, request, joined, limits, builder)
    except InputError as error:
        raise InputError(*error.faults, *faults) from None
    return Prepared(request, data, checked_grid(request, data, limits, faults), table, joined)


def checked_grid(
    request: AnalysisRequest, data: TrialData, limits: Limits, earlier: list[Fault]
) -> Grid | None:
    """The grid, unless it has a fault or there are `earlier` ones to raise with it."""
    grid, faults = None, []
    treated = data.trial.covariates[data.trial.event, 0] > 0
    earlier = earlier + unmarked_arms(data.model.mark.column, data.marks, treated)
    earlier += _include_faults(request, data)
    if "density_ratio" in request.include:
        cells = data.sample.events * _DENSITY_RATIO_WIDTH
        earlier += limits.check("max_cells", cells, DENSITY_RATIO_CELLS(), "/include")
    if request.curves and can_have_curves(data.marks, data.model):
        marks = data.marks.values[~np.isnan(data.marks.values)]
        grid = settings.grid_for(request.smoothing, marks, is_discrete=bool(data.marks.labels))
        faults = settings.interval_faults(grid, marks, data.model.mark.column)
        if not any(fault.pointer == "/smoothing/grid_points" for fault in earlier):
            faults = faults or settings.landmark_faults(request.inference, grid)
            faults += _memory_faults(request, data, limits)
    if earlier or faults:
        raise InputError(*earlier, *faults)
    return grid


def can_have_curves(marks: Marks, design: Design) -> bool:
    return not marks.is_coded and design.allocation is None


def unmarked_arms(column: str, marks: Marks, treated: Bools) -> list[Fault]:
    """Nothing could stand in for such an arm's events, and it would pass for one that has none."""
    is_missing = np.isnan(marks.values)
    if not is_missing.any():
        return []
    return [
        Fault(
            pointer="/model/mark",
            column=column,
            detail=ARM_WITHOUT_MARKS(arm=name, events=arm.sum(), column=column),
        )
        for name, arm in (("treated", treated), ("control", ~treated))
        if arm.any() and is_missing[arm].all()
    ]


def _needing_curves(request: AnalysisRequest, remedy: str) -> list[Fault]:
    return [
        Fault(pointer="/include", detail=NEEDS_CURVES(name=name, remedy=remedy))
        for name in CURVE_EXTRAS
        if name in request.include
    ]


def _include_faults(request: AnalysisRequest, data: TrialData) -> list[Fault]:
    """What `include` asks for that this kind of mark, or of table, cannot give."""
    marks, column, cases_only = (
        data.marks,
        data.model.mark.column,
        data.model.allocation is not None,
    )
    obstacles = {
        "lunn_mcneil": len(marks.levels) != 2 and f"a mark with just two values, unlike `{column}`",
        "density_ratio": marks.is_unordered and f"numbers, and `{column}` holds categories",
        "cumulative_incidence": (cases_only and "follow-up, which a table of cases lacks")
        or (not marks.labels and f"categories, or up to {MOST_VALUES} values, unlike `{column}`"),
    }
    faults = [
        Fault(pointer="/include", detail=CANNOT_INCLUDE(name=name, need=need))
        for name, need in obstacles.items()
        if need and name in request.include
    ]
    if request.curves and not can_have_curves(marks, data.model):
        subject = "A table of cases" if cases_only else "A category"
        faults += _needing_curves(request, HAS_NO_CURVES(subject=subject))
    return faults


def _memory_faults(request: AnalysisRequest, data: TrialData, limits: Limits) -> list[Fault]:
    points, strata = request.smoothing.grid_points, len(data.stratum_labels)
    faults = settings.cell_faults(data.sample.events, request.smoothing, limits)
    if "baseline" in request.include and strata * TIMES * points > _LARGEST_BASELINE:
        detail = BASELINE_TOO_LARGE(strata=strata, points=points)
        faults.append(Fault(pointer="/include", detail=detail))
    return faults
