"""The analysis of one mark as a job."""

from collections.abc import Sequence

from markph.analysis.computation import Computation, Task, table_and_joined
from markph.analysis.one_mark import fitting, results
from markph.analysis.one_mark.preparation import prepare
from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.limits import Limits
from markph.tables import Table


class AnalysisJob(Computation[AnalysisRequest]):
    """The fit is a step of its own, so that requests which differ only in inference share it."""

    def check(self, tables: Sequence[Table], limits: Limits) -> None:
        table, joined = table_and_joined(tables)
        prepare(table, self.request, joined, limits)

    def fit_key(self, tables: Sequence[Table]) -> str:
        return fitting.fit_key(self.request, *(table.sha256 for table in tables))

    def fit(self, task: Task) -> bytes:
        return task.fit(stored=False).to_bytes()

    def infer(self, task: Task) -> AnalysisResult:
        fit = task.fit(stored=True)
        return results.infer(task.prepared(), fit, task.progress("resampling", 0.5, 1))
