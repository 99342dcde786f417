"""Running one step of a job: load what it asks for, call its kind's computation, and save."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from markph import analysis, report
from markph.analysis import kinds
from markph.analysis.computation import Computation, EndedPart, Task
from markph.analysis.screen.marks_to_analyse import reason
from markph.runtime.settings import Settings
from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.faults import InputError
from markph.store.contents import Contents
from markph.store.memo import Memo
from markph.store.tasks import Assignment
from markph.tables import Table
from markph.tables.trial.build import TrialBuilder
from markph_worker.work import LeaseLostError, Work, patiently

kinds.load_computations()


def computation_of(job: Assignment) -> Computation[Any]:
    return kinds.computation_of(kinds.ROUTES[job.kind].request.model_validate_json(job.request))


@dataclass(frozen=True)
class _Recent:
    """What a process keeps from one task for the next."""

    builders: Memo[TrialBuilder] = field(default_factory=lambda: Memo(size=1))
    """A screen's marks share everything else that is read from its tables."""
    prepared: Memo[analysis.Prepared] = field(default_factory=lambda: Memo(size=1))
    fits: Memo[analysis.Fit] = field(default_factory=lambda: Memo(size=1))


class Steps:
    """Runs the steps that `markph.analysis.kinds` declares."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._contents = Contents(settings)
        self._recent = _Recent()

    def run(self, work: Work) -> bool:
        """Return whether the lease still held when the step's output was saved."""
        step = kinds.STEPS[work.lease.step]
        task: Task = _StoredTask(work, self._settings, self._contents, self._recent)
        output = getattr(computation_of(work.job), step.name)(task)
        match step.saves:
            case "fit":
                return patiently(work.tasks.save_fit, work.lease, output)
            case "chunk":
                return patiently(work.tasks.save_chunk, work.lease, output)
            case "result":
                content, figures = output.model_dump_json().encode(), report.figure_names(output)
                return patiently(work.tasks.save_result, work.lease, content, figures)


@dataclass(frozen=True)
class _StoredTask:
    """A `Task` that reads from the store."""

    work: Work
    limits: Settings
    contents: Contents
    recent: _Recent

    @property
    def index(self) -> int:
        return int(self.work.lease.task.rpartition(":")[2])

    @property
    def has_parts(self) -> bool:
        return self.work.job.parts > 0

    def progress(self, stage: str | None, low: float = 0, high: float = 0) -> analysis.Progress:
        return self.work.progress(stage, low, high)

    def tables(self) -> tuple[Table, Table | None]:
        return patiently(self.contents.tables, self.work.job.tenant, self.work.job.tables)

    def prepared(self) -> analysis.Prepared:
        return self._prepare(self.work.job.request)

    def fit(self, *, stored: bool) -> analysis.Fit:
        key = self.work.job.tenant, self.work.job.fit_key

        def load() -> analysis.Fit:
            # A fit is deleted with any upload of its data, which may not be this job's.
            if stored and (content := patiently(self.contents.fit, *key)) is not None:
                return analysis.Fit.from_bytes(content)
            return analysis.fit(self.prepared(), self.progress("fitting", 0, 0.5))

        return self.recent.fits.get(key, load)

    def chunks(self) -> Iterator[bytes]:
        for index in range(self.work.job.parts):
            chunk = patiently(self.contents.chunk, self.work.lease.job_id, index)
            if chunk is None:
                raise LeaseLostError
            yield chunk

    def outcomes(self, *, with_results: bool) -> Iterator[analysis.MarkOutcome]:
        for part in json.loads(self.work.job.plan):
            if child := part.get("job_id"):
                yield self._outcome(child, with_results)
            else:
                yield analysis.MarkOutcome(job_id=None, result=None, error=part.get("error"))

    def parts(self) -> Iterator[EndedPart]:
        tenant = self.work.job.tenant
        for part in json.loads(self.work.job.plan):
            child, result, error = part["job_id"], None, part["error"]
            if child and not (result := patiently(self.contents.result, tenant, child)):
                error = patiently(self.contents.why_no_result, tenant, child)
            yield EndedPart(child, result, error)

    def _outcome(self, child: str, with_result: bool) -> analysis.MarkOutcome:
        """A mark that an earlier method analysed is analysed again, so that a screen has one."""
        tenant, result, error = self.work.job.tenant, None, None
        if not (with_result and (stored := patiently(self.contents.result, tenant, child))):
            error = patiently(self.contents.why_no_result, tenant, child)
        elif request := patiently(self.contents.outdated_request, tenant, child):
            try:
                prepared, progress = self._prepare(request), self.progress(None)
                result = analysis.infer(prepared, analysis.fit(prepared, progress), progress)
            except InputError as refusal:
                error = reason(refusal)
        else:
            result = AnalysisResult.model_validate_json(stored)
        return analysis.MarkOutcome(job_id=child, result=result, error=error)

    def _prepare(self, stored_request: str) -> analysis.Prepared:
        job = self.work.job

        def prepare() -> analysis.Prepared:
            request = AnalysisRequest.model_validate_json(stored_request)
            table, joined = self.tables()
            builder = None
            if job.screen_id:
                # The parent may be a run, whose items differ in more than their marks.
                shared = request.model_dump_json(
                    include={"where", "join", "model"}, exclude={"model": {"mark"}}
                )
                builder = self.recent.builders.get(
                    (job.screen_id, job.tables, shared),
                    lambda: TrialBuilder.of(table, request, request.model, joined, self.limits),
                )
            return analysis.prepare(table, request, joined, self.limits, builder)

        return self.recent.prepared.get((job.tenant, job.tables, stored_request), prepare)
