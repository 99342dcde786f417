"""Every check of an analysis, made before any work is queued."""

import numpy as np

from markph.analysis import settings
from markph.analysis.models import registry
from markph.analysis.one_mark.prepared import Prepared
from markph.messages.curves import (
    HAS_NO_CURVES,
    REMOVE_OR_KEEP_CURVES,
)
from markph.messages.marks import ARM_WITHOUT_MARKS
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import Fault, InputError
from markph.schemas.limits import Limits, current_limits
from markph.schemas.model import Design
from markph.stats.kernel.grid import Grid
from markph.stats.trial import Bools
from markph.tables import Table, TrialData, build_trial
from markph.tables.trial.build import TrialBuilder
from markph.tables.trial.marks import Marks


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
        faults += registry.curve_faults(request, REMOVE_OR_KEEP_CURVES())
    try:
        data = build_trial(table, request, joined, limits, builder)
    except InputError as error:
        raise InputError(*error.faults, *faults) from None
    return Prepared(request, data, checked_grid(request, data, limits, faults), table, joined)


def checked_grid(
    request: AnalysisRequest, data: TrialData, limits: Limits, earlier: list[Fault]
) -> Grid | None:
    """Check the request against its trial and return the grid, if there are to be curves.

    Any faults are raised together with the `earlier` ones.
    """
    grid, faults = None, []
    treated = data.trial.covariates[data.trial.event, 0] > 0
    earlier = earlier + unmarked_arms(data.model.mark.column, data.marks, treated)
    earlier += registry.data_faults(request, data, limits)
    if request.curves and not can_have_curves(data.marks, data.model):
        subject = "A category" if data.model.allocation is None else "A table of cases"
        earlier += registry.curve_faults(request, HAS_NO_CURVES(subject=subject))
    if request.curves and can_have_curves(data.marks, data.model):
        marks = data.marks.pooled()
        grid = settings.grid_for(request.smoothing, marks, is_discrete=bool(data.marks.labels))
        faults = settings.interval_faults(grid, marks, data.model.mark.column)
        if not any(fault.pointer == "/smoothing/grid_points" for fault in earlier):
            faults = faults or settings.landmark_faults(request.inference, grid)
            faults += settings.cell_faults(data.sample.events, request.smoothing, limits)
    if earlier or faults:
        raise InputError(*earlier, *faults)
    return grid


def can_have_curves(marks: Marks, design: Design) -> bool:
    return not marks.is_coded and design.allocation is None


def unmarked_arms(column: str, marks: Marks, treated: Bools) -> list[Fault]:
    """Refuse an arm whose events all lack the mark: it would look like an arm with no events."""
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
