"""Every check of an analysis, made before any work is queued."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from markph.analysis import settings
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import Fault, InputError
from markph.schemas.limits import Limits, current_limits
from markph.stats.baseline import TIMES
from markph.stats.events import Events
from markph.stats.grid import Grid
from markph.stats.risk_sets import RiskSets
from markph.stats.trial import Trial
from markph.stats.weighting import InverseProbability, Weighting, spline_columns
from markph.tables import Table, TrialData, build_trial

_LARGEST_BASELINE = 2_000_000


class SharedRiskSets:
    """Keeps the last risk sets, for the next mark whose trial has the very same rows."""

    def __init__(self) -> None:
        self._last: tuple[Trial, RiskSets] | None = None

    def of(self, trial: Trial, *, efron: bool) -> RiskSets:
        rows = ("time", "event", "covariates", "entry", "stratum")
        if self._last is None or any(
            getattr(trial, a) is not getattr(self._last[0], a) for a in rows
        ):
            self._last = trial, RiskSets(trial, efron=efron)
        return self._last[1]


@dataclass(frozen=True, eq=False)
class Prepared:
    """An analysis that can run."""

    request: AnalysisRequest
    data: TrialData
    grid: Grid | None
    """None when the request wants no curves."""
    table: Table
    joined: Table | None
    shared: SharedRiskSets = field(default_factory=SharedRiskSets)

    @cached_property
    def events(self) -> Events:
        trial, model = self.data.trial, self.data.model
        risk_sets = self.shared.of(trial, efron=model.ties == "efron")
        return Events(trial, risk_sets, weighting_for(trial, model.mark.missing))


def weighting_for(trial: Trial, missing: str) -> Weighting:
    """With no mark missing every weight would be 1, so there are none."""
    marked = ~np.isnan(trial.mark[trial.event])
    if missing not in ("ipw", "aipw") or marked.all() or trial.missing_predictors is None:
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
) -> Prepared:
    """Check the request against its data, raising an `InputError` with every fault."""
    limits = limits or current_limits()
    faults = settings.size_faults(request.smoothing, request.inference, limits)
    if not faults:
        work = request.smoothing.grid_points * request.inference.draws
        faults += limits.check("max_work", work, "grid points x draws", "/inference/draws")
    if request.include and not request.curves:
        detail = 'Everything in `include` needs the curves. Remove it, or "curves": false.'
        faults.append(Fault(pointer="/include", detail=detail))
    try:
        data = build_trial(table, request, joined, limits)
    except InputError as error:
        raise InputError(*error.faults, *faults) from None
    return Prepared(request, data, checked_grid(request, data, limits, faults), table, joined)


def checked_grid(
    request: AnalysisRequest, data: TrialData, limits: Limits, earlier: list[Fault]
) -> Grid | None:
    """The grid, unless it has a fault or there are `earlier` ones to raise with it."""
    grid, faults = None, []
    earlier = earlier + _unmarked_arms(data)
    if request.curves:
        marks = data.trial.mark[~np.isnan(data.trial.mark)]
        grid = settings.grid_for(request.smoothing, marks)
        faults = settings.interval_faults(grid, marks, data.model.mark.column)
        if not any(fault.pointer == "/smoothing/grid_points" for fault in earlier):
            faults = faults or settings.landmark_faults(request.inference, grid)
            faults += _memory_faults(request, data, limits)
    if earlier or faults:
        raise InputError(*earlier, *faults)
    return grid


def _unmarked_arms(data: TrialData) -> list[Fault]:
    """Nothing could stand in for such an arm's events, and it would pass for one that has none."""
    column = data.model.mark.column
    return [
        Fault(
            pointer="/model/mark",
            column=column,
            detail=f"No event of the {name} arm ({arm.events:,} in all) has a value of `{column}`, "
            "so the arms cannot be compared by it. Check the column and any `join`.",
        )
        for name, arm in data.sample.arms
        if arm.events == arm.missing_marks > 0
    ]


def _memory_faults(request: AnalysisRequest, data: TrialData, limits: Limits) -> list[Fault]:
    points, strata = request.smoothing.grid_points, len(data.stratum_labels)
    cells = data.sample.events * points
    faults = limits.check("max_cells", cells, "events x grid points", "/smoothing/grid_points")
    if "baseline" in request.include and strata * TIMES * points > _LARGEST_BASELINE:
        detail = (
            f"A baseline for each of {strata:,} strata at {points:,} marks is too large to return. "
            "Use fewer strata or grid points, or leave `baseline` out."
        )
        faults.append(Fault(pointer="/include", detail=detail))
    return faults
