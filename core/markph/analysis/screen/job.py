"""A screen as a job."""

from collections.abc import Sequence

from markph.analysis.computation import Computation, Part, Task, table_and_joined
from markph.analysis.screen.marks_to_analyse import plan_screen
from markph.analysis.screen.screen_results import finish_screen
from markph.schemas.limits import Limits
from markph.schemas.screen import ScreenRequest, ScreenResult
from markph.tables import Table


class ScreenJob(Computation[ScreenRequest]):
    """Its parts are its marks. Its one step runs when their analyses have ended."""

    def check(self, tables: Sequence[Table], limits: Limits) -> list[Part]:
        table, joined = table_and_joined(tables)
        marks = plan_screen(table, self.request, joined, limits)
        return [Part(mark.request, mark.error) for mark in marks]

    def finish_screen(self, task: Task) -> ScreenResult:
        table, joined = task.tables()
        progress = task.progress("adjusting", 0.5 if task.has_parts else 0, 1)
        # The sieve test needs to know only which of the marks' analyses failed.
        outcomes = task.outcomes(with_results=self.request.sieve is None)
        return finish_screen(table, self.request, outcomes, joined, task.limits, progress)
