"""Running a plan's items one after another, with no service behind them."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from markph.analysis.in_process import analyze, screen
from markph.analysis.progress import Progress
from markph.analysis.run.preparation import ReadyItem, prepare_plan
from markph.analysis.run.results import run_item, run_result
from markph.analysis.screen.marks_to_analyse import reason, request_for_mark
from markph.schemas.analysis import AnalysisResult
from markph.schemas.asked import as_asked
from markph.schemas.faults import Fault, InputError
from markph.schemas.limits import current_limits
from markph.schemas.plan_file import PlanFile, slots
from markph.schemas.plan_items import refuse_items
from markph.schemas.run import ItemRequest, RunItem, RunResult
from markph.schemas.screen import ScreenedMark, ScreenResult
from markph.tables import as_table


@dataclass(frozen=True)
class LocalRun:
    """A run's result, with the tables that its items read."""

    result: RunResult
    items: dict[str, ReadyItem]

    def analysis_of(self, item: RunItem, mark: ScreenedMark) -> AnalysisResult | None:
        """The whole analysis of a screened mark. It is run on demand, as a report draws few."""
        screened, ready = item.result, self.items[item.path]
        assert isinstance(screened, ScreenResult)
        if mark not in screened.marks[: screened.settings.analyses]:
            return None
        settings, limits = screened.settings, current_limits()
        try:
            request = request_for_mark(ready.table, settings, mark.name, ready.joined, limits)
            return analyze(ready.table, **_keywords(request, ready))
        except InputError:
            return None


def run_plan(plan: PlanFile, progress: Progress) -> LocalRun:
    """An item that fails gets an `error`. If all of them fail, the plan is refused."""
    request, limits = plan.checked(), current_limits()
    detail = "In process there are no stored datasets. Give the file as `data`."
    if stored := [slot.own_pointer for slot in slots(plan.fields) if slot.key == "dataset_id"]:
        raise InputError(*(Fault(pointer=pointer, detail=detail) for pointer in stored))
    tables = plan.read_tables(partial(as_table, limits=limits), lambda table: table.origin)
    ready = prepare_plan(request, tables, limits)
    items, faults = [], []
    for done, item in enumerate(ready):
        compute = analyze if item.place.kind == "analysis" else screen
        share = _share_of(progress, item, done, len(ready))
        try:
            result = compute(item.table, progress=share, **_keywords(item.request, item))
            items.append(run_item(item.place, result, None))
        except InputError as error:
            items.append(run_item(item.place, None, reason(error)))
            faults += [(item.place, fault) for fault in error.faults]
    if not any(item.result for item in items):
        refuse_items(faults)
    return LocalRun(run_result(request, items), {item.place.path: item for item in ready})


def _share_of(progress: Progress, item: ReadyItem, done: int, count: int) -> Progress:
    return lambda _, fraction: progress(item.place.path, (done + fraction) / count)


def _keywords(request: ItemRequest, item: ReadyItem) -> dict[str, Any]:
    fields = as_asked(request)
    if item.joined:
        fields["join"]["data"] = item.joined
    return fields
