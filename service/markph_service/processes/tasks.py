"""The tasks that the API's process pool runs."""

import datetime
from itertools import chain, repeat

from pydantic_core import to_json

from markph import report
from markph.report import InScreen
from markph.report.advice import reword
from markph.report.assembly import assemble
from markph.report.formats.files import report_file
from markph.runtime.settings import Settings
from markph.schemas.analysis import AnalysisResult
from markph.schemas.datasets import ReadOptions, TableInfo
from markph.schemas.display import AdviceRequest, FigureOptions, Messages, Reader, ReportOptions
from markph.schemas.faults import Fault, InputError, parse
from markph.schemas.file_hashes import FileHashes
from markph.schemas.jobs import JobResult
from markph.schemas.message import with_mentions
from markph.schemas.report_formats import ReportFormat
from markph.schemas.screen import ScreenedMark, ScreenResult
from markph.store import errors
from markph.store.contents import Contents, PackedTable
from markph.store.records import DatasetRecord, Draft
from markph.tables import read_table
from markph_service.api.dataset_replies import DatasetReply
from markph_service.api.drafts import Submission, load_json
from markph_service.api.problems import RefusalError
from markph_service.processes.checks import checked_draft, request_of_mark
from markph_service.processes.features import store_features
from markph_service.processes.multipart import uploaded_file
from markph_service.processes.screen_links import placed
from markph_service.processes.stored_results import parse_result

EXPECTED = (
    InputError,
    RefusalError,
    errors.DatasetGoneError,
    errors.KeyReusedError,
    errors.NewerFormatError,
    errors.NotFoundError,
    errors.StorageQuotaError,
    errors.StoreUnavailableError,
)
"""Exceptions that are answers, for the API to turn into problems."""


class PoolTasks:
    """Each takes and returns only what the API can unpickle without numpy."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._contents = Contents(settings)

    def upload(
        self,
        body: bytes,
        content_type: str,
        tenant: str,
        dataset_id: str,
        name: str | None,
        options: dict[str, object],
    ) -> DatasetRecord:
        content, file_name = uploaded_file(body, content_type)
        table = read_table(content, ReadOptions.model_validate(options), self._settings)
        return self._contents.put_table(
            tenant, dataset_id, PackedTable.of(table), name or file_name
        )

    def check(self, body: bytes, submission: Submission) -> Draft:
        return checked_draft(body, submission, self._contents, self._settings)

    def features(self, body: bytes, tenant: str, dataset_id: str, digest: str) -> DatasetRecord:
        return store_features(body, tenant, dataset_id, digest, self._contents, self._settings)

    def describe(self, tenant: str, reply: DatasetReply) -> bytes:
        read = self._contents.description
        return reply.to_json([read(tenant, record.id, reply.columns) for record in reply.records])

    def draw(self, method: str, cache_as: str, tenant: str, job_id: str, **given: object) -> bytes:
        """Render a job's result by one of the methods below, and cache the drawing."""
        drawing: bytes = getattr(self, method)(tenant, job_id, **given)
        self._contents.put_drawing(tenant, job_id, cache_as, drawing)
        return drawing

    def adjustment(self, tenant: str, job_id: str, screen_id: str | None) -> bytes:
        result, _ = self._placed(tenant, job_id, screen_id)
        return to_json(result.screened if isinstance(result, AnalysisResult) else None)

    def csv(self, tenant: str, job_id: str, screen_id: str | None) -> bytes:
        result, _ = self._placed(tenant, job_id, screen_id)
        return report.render_csv(result).encode()

    def figure(
        self,
        tenant: str,
        job_id: str,
        screen_id: str | None,
        name: str,
        format: report.FigureFormat,
        options: FigureOptions,
    ) -> bytes:
        result, screened = self._placed(tenant, job_id, screen_id)
        return report.render_figure(result, name, format, options, screened=screened)

    def report(
        self,
        tenant: str,
        job_id: str,
        screen_id: str | None,
        data_name: str | None,
        dataset_ids: list[str],
        options: ReportOptions,
        date: datetime.date,
        format: ReportFormat,
        table: str | None,
    ) -> bytes:
        def analysis_of(mark: ScreenedMark) -> AnalysisResult | None:
            stored = mark.job_id and self._contents.result(tenant, mark.job_id)
            return AnalysisResult.model_validate_json(stored) if stored else None

        result, screened = self._placed(tenant, job_id, screen_id)
        if result.provenance.data_sha256 and result.kind != "run":
            result = self._file_hashes(tenant, dataset_ids).added_to(result)
        document = assemble(
            result,
            analysis_of,
            data_name=data_name,
            options=options,
            at=options.at,
            screened=screened,
            date=date,
        )
        return report_file(document, format, table)

    def findings(
        self, tenant: str, job_id: str, screen_id: str | None, data_name: str | None, reader: Reader
    ) -> bytes:
        result, screened = self._placed(tenant, job_id, screen_id)
        said = report.describe(result, reader, data_name=data_name, screened=screened)
        return said.model_dump_json().encode()

    def mark_request(self, tenant: str, job_id: str, name: str) -> bytes:
        screen = self._result(tenant, job_id)
        if not isinstance(screen, ScreenResult):
            raise InputError(Fault(detail="This job is not a screen. Give the id of a screen."))
        request = request_of_mark(screen, name, tenant, self._contents, self._settings)
        return request.model_dump_json().encode()

    def advice(self, content: bytes) -> bytes:
        asked = parse(AdviceRequest, load_json(content, self._settings))
        names = set(asked.names)
        texts = map(with_mentions, asked.messages, chain(asked.mentions, repeat(None)))
        reworded = [reword(text, asked.reader, names) for text in texts]
        return Messages(messages=reworded).model_dump_json().encode()

    def _file_hashes(self, tenant: str, dataset_ids: list[str]) -> FileHashes:
        """Of a job's table and any second table, while their datasets are kept."""
        stored = (self._contents.description(tenant, each, False) for each in dataset_ids)
        return FileHashes.of(*(TableInfo.model_validate_json(s) if s else None for s in stored))

    def _placed(
        self, tenant: str, job_id: str, screen_id: str | None
    ) -> tuple[JobResult, InScreen | None]:
        """A result, and its place in the screen that it is a mark of."""
        result = self._result(tenant, job_id)
        if not isinstance(result, AnalysisResult):
            return result, None
        return placed(result, tenant, job_id, screen_id, self._contents)

    def _result(self, tenant: str, job_id: str) -> JobResult:
        stored = self._contents.result(tenant, job_id)
        if stored is None:
            raise errors.NotFoundError("job")
        return parse_result(stored)
