"""The computing in each task: load, call `markph.analysis`, save."""

import json
from collections.abc import Iterator
from dataclasses import replace

from markph import analysis, report
from markph.analysis.screen.marks_to_analyse import reason
from markph.runtime.settings import Settings
from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.faults import InputError
from markph.schemas.jobs import JobResult
from markph.schemas.screen import ScreenRequest
from markph.schemas.simulation import SimulationRequest
from markph.store.contents import Contents
from markph.store.memo import Memo
from markph.store.tasks import Assignment
from markph.tables.trial.build import TrialBuilder
from markph_worker.work import LeaseLostError, Work, patiently


class Steps:
    """Each step is a function of the stored request and data, so a rerun gives the same bytes."""

    def __init__(self, settings: Settings) -> None:
        self._limits = settings
        self._contents = Contents(settings)
        self._builders = Memo[TrialBuilder](size=1)
        """A screen's marks share all else that is read from its tables."""
        self._prepared = Memo[analysis.Prepared](size=1)
        self._fits = Memo[analysis.Fit](size=1)

    def fit(self, work: Work) -> bool:
        fit = self._fits.get((work.job.tenant, work.job.fit_key), lambda: self._fit(work))
        return patiently(work.tasks.save_fit, work.lease, fit.to_bytes())

    def infer(self, work: Work) -> bool:
        def load() -> analysis.Fit:
            stored = patiently(self._contents.fit, work.job.tenant, work.job.fit_key)
            # A fit goes with any upload of its data, which may not be this job's.
            return self._fit(work) if stored is None else analysis.Fit.from_bytes(stored)

        fit = self._fits.get((work.job.tenant, work.job.fit_key), load)
        progress = work.progress("resampling", 0.5, 1)
        return _save(work, analysis.infer(self._prepare(work.job), fit, progress))

    def simulate(self, work: Work) -> bool:
        index = int(work.lease.task.rpartition(":")[2])
        request = SimulationRequest.model_validate_json(work.job.request)
        chunk = analysis.run_chunk(request, index, progress=work.progress(None))
        return patiently(work.tasks.save_chunk, work.lease, chunk)

    def finish_simulation(self, work: Work) -> bool:
        request = SimulationRequest.model_validate_json(work.job.request)
        return _save(work, analysis.finish_simulation(request, self._chunks(work)))

    def finish_screen(self, work: Work) -> bool:
        request = ScreenRequest.model_validate_json(work.job.request)
        table, joined = patiently(self._contents.tables, work.job.tenant, work.job.tables)
        progress = work.progress("adjusting", 0.5 if work.job.parts else 0, 1)
        result = analysis.finish_screen(
            table,
            request,
            self._outcomes(work, request.sieve is None),
            joined,
            self._limits,
            progress=progress,
        )
        return _save(work, result)

    def _fit(self, work: Work) -> analysis.Fit:
        return analysis.fit(self._prepare(work.job), progress=work.progress("fitting", 0, 0.5))

    def _prepare(self, job: Assignment) -> analysis.Prepared:
        def prepare() -> analysis.Prepared:
            request = AnalysisRequest.model_validate_json(job.request)
            table, joined = patiently(self._contents.tables, job.tenant, job.tables)
            builder = None
            if job.screen_id:
                builder = self._builders.get(
                    job.screen_id,
                    lambda: TrialBuilder.of(table, request, request.model, joined, self._limits),
                )
            return analysis.prepare(table, request, joined, self._limits, builder)

        return self._prepared.get((job.tenant, job.tables, job.request), prepare)

    def _chunks(self, work: Work) -> Iterator[bytes]:
        for index in range(work.job.parts):
            chunk = patiently(self._contents.chunk, work.lease.job_id, index)
            if chunk is None:
                raise LeaseLostError
            yield chunk

    def _outcomes(self, work: Work, whole: bool) -> Iterator[analysis.MarkOutcome]:
        """A screen by the sieve test needs to know only which of its marks' jobs failed."""
        for mark in json.loads(work.job.plan):
            if child := mark.get("job_id"):
                yield self._outcome(work, child, whole)
            else:
                yield analysis.MarkOutcome(job_id=None, result=None, error=mark.get("error"))

    def _outcome(self, work: Work, child: str, whole: bool) -> analysis.MarkOutcome:
        """A mark that an earlier method analysed is analysed again, so that a screen has one."""
        tenant, result, error = work.job.tenant, None, None
        if not (whole and (stored := patiently(self._contents.result, tenant, child))):
            error = patiently(self._contents.why_no_result, tenant, child)
        elif request := patiently(self._contents.outdated_request, tenant, child):
            try:
                prepared = self._prepare(replace(work.job, request=request))
                progress = work.progress(None)
                result = analysis.infer(prepared, analysis.fit(prepared, progress), progress)
            except InputError as refusal:
                error = reason(refusal)
        else:
            result = AnalysisResult.model_validate_json(stored)
        return analysis.MarkOutcome(job_id=child, result=result, error=error)


def _save(work: Work, result: JobResult) -> bool:
    content = result.model_dump_json().encode()
    return patiently(work.tasks.save_result, work.lease, content, report.figure_names(result))
