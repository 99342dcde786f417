"""Running a plan's items one after another, with no service behind them."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from markph.analysis.in_process import analyze, screen
from markph.analysis.progress import Progress
from markph.analysis.run.preparation import ReadyItem, prepare_plan
from markph.analysis.run.results import run_item, run_result
from markph.analysis.screen.marks_to_analyse import reason
from markph.schemas.analysis import AnalysisResult
from markph.schemas.asked import as_asked
from markph.schemas.faults import Fault, InputError
from markph.schemas.limits import current_limits
from markph.schemas.plan_file import PlanFile, slots
from markph.schemas.plan_items import refuse_items
from markph.schemas.run import ItemResult, RunResult
from markph.tables import as_table

OnAnalysis: TypeAlias = Callable[[str, str, AnalysisResult], None]
"""Gets a screen's `COHORT/ITEM`, a mark's name, and that mark's whole analysis."""


def run_plan(
    plan: PlanFile, progress: Progress, on_analysis: OnAnalysis | None = None
) -> RunResult:
    """An item that fails gets an `error`. If all of them fail, the plan is refused."""
    request, limits = plan.checked(), current_limits()
    detail = "In process there are no stored datasets. Give the file as `data`."
    if stored := [slot.own_pointer for slot in slots(plan.fields) if slot.key == "dataset_id"]:
        raise InputError(*(Fault(pointer=pointer, detail=detail) for pointer in stored))
    tables = plan.read_tables(partial(as_table, limits=limits), lambda table: table.origin)
    ready = prepare_plan(request, tables, limits)
    items, faults = [], []
    for done, item in enumerate(ready):
        try:
            result = _run(item, _share_of(progress, item, done, len(ready)), on_analysis)
            items.append(run_item(item.place, result, None))
        except InputError as error:
            items.append(run_item(item.place, None, reason(error)))
            faults += [(item.place, fault) for fault in error.faults]
    if not any(item.result for item in items):
        refuse_items(faults)
    return run_result(request, items)


def _share_of(progress: Progress, item: ReadyItem, done: int, count: int) -> Progress:
    return lambda _, fraction: progress(item.place.path, (done + fraction) / count)


def _run(item: ReadyItem, progress: Progress, on_analysis: OnAnalysis | None) -> ItemResult:
    fields = as_asked(item.request)
    if item.joined:
        fields["join"]["data"] = item.joined
    if item.place.kind == "analysis":
        return analyze(item.table, progress=progress, **fields)
    keep = partial(on_analysis, item.place.path) if on_analysis else None
    return screen(item.table, progress=progress, on_analysis=keep, **fields)
