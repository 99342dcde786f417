"""A run as a job."""

from collections.abc import Sequence

from pydantic import TypeAdapter

from markph.analysis.computation import Computation, Part, Task
from markph.analysis.kinds import computation_of
from markph.analysis.run.preparation import prepare_plan
from markph.analysis.run.results import run_item, run_result
from markph.analysis.screen.marks_to_analyse import reason
from markph.schemas.faults import InputError
from markph.schemas.limits import Limits
from markph.schemas.plan_file import datasets_of
from markph.schemas.plan_items import items_of, refuse_items
from markph.schemas.run import ItemResult, RunRequest, RunResult
from markph.tables import Table

_RESULT = TypeAdapter[ItemResult](ItemResult)


class RunJob(Computation[RunRequest]):
    """Its parts are its items. Its one step gathers their results when they have ended."""

    def check(self, tables: Sequence[Table], limits: Limits) -> list[Part]:
        by_pointer = dict(zip(datasets_of(self.request), tables, strict=True))
        parts, faults = [], []
        for item in prepare_plan(self.request, by_pointer, limits):
            own = [item.table, item.joined] if item.joined else [item.table]
            try:
                inner = computation_of(item.request).check(own, limits)
                parts.append(Part(item.request, None, own, inner, item.place.path))
            except InputError as error:
                parts.append(Part(None, reason(error)))
                faults += [(item.place, fault) for fault in error.faults]
        if not any(part.request for part in parts):
            refuse_items(faults)
        return parts

    def finish_run(self, task: Task) -> RunResult:
        items = []
        for item, part in zip(items_of(self.request), task.parts(), strict=True):
            result = _RESULT.validate_json(part.result) if part.result else None
            items.append(run_item(item.place, result, part.error, part.job_id))
        return run_result(self.request, items)
