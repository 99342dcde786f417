"""A client of the HTTP API."""

import contextlib
import io
import logging
import os
import random
import re
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TypeAlias, TypeVar, Unpack
from urllib.parse import quote

import httpx
from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import to_json

from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.datasets import ReadOptions
from markph.schemas.display import FigureKeywords, ReportOptions
from markph.schemas.faults import Fault, InputError, parse
from markph.schemas.features import FeaturesRequest
from markph.schemas.jobs import UNFINISHED, Dataset, Job, JobResult, Kind, Problem
from markph.schemas.join_read import reading_joined, refuse_join_read
from markph.schemas.keywords import lists_fields
from markph.schemas.places import faults_at
from markph.schemas.plan_file import Plan, PlanFile
from markph.schemas.report_formats import REPORT_FILES, ReportFormat
from markph.schemas.run import RunItem, RunResult
from markph.schemas.screen import ScreenedMark, ScreenRequest, ScreenResult
from markph.schemas.simulation import SimulationRequest, SimulationResult

Progress: TypeAlias = Callable[[str, float], None]
Read: TypeAlias = ReadOptions | Mapping[str, Any] | None
ReplyT = TypeVar("ReplyT")

_ROUTES = {"analysis": "analyses", "screen": "screens", "simulation": "simulations", "run": "runs"}
_JOB, _DATASET, _PROBLEM = TypeAdapter(Job), TypeAdapter(Dataset), TypeAdapter(Problem)
_RESULT: TypeAdapter[JobResult] = TypeAdapter(JobResult)
_DATASET_ID = re.compile("ds_[0-9a-f]{24}")
_logger = logging.getLogger(__name__)


class ServiceError(Exception):
    """The service refused a call or could not be reached, or a job did not succeed.

    `code` is the service's own, such as `not_found` or `time_limit`, or else `unreachable`,
    `unexpected_reply` or `cancelled`. `status` is the HTTP status of a refusal.
    """

    def __init__(self, detail: str, code: str, status: int | None = None) -> None:
        super().__init__(detail, code, status)
        self.detail, self.code, self.status = detail, code, status

    def __str__(self) -> str:
        return self.detail


class Client:
    """Upload, submit, wait and read, against a markph service.

    While the service is away or busy, a call is repeated for up to `retry_for` seconds. Posts carry
    an idempotency key, so a repeat never makes a second dataset or job. Bad input raises
    `markph.InputError`, and anything else `ServiceError`.
    """

    def __init__(
        self, url: str = "http://127.0.0.1:8000", key: str | None = None, *, retry_for: float = 60
    ) -> None:
        self.retry_for = retry_for
        key = (key or "").strip()
        if not (key.isascii() and key.isprintable()):
            raise InputError(Fault(detail="An API key has printable ASCII characters only."))
        self._http = httpx.Client(
            base_url=_address(url),
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=httpx.Timeout(300, connect=10),
        )

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @lists_fields(AnalysisRequest)
    def analyze(
        self,
        data: object = None,
        *,
        read: Read = None,
        progress: Progress | None = None,
        screen: str | None = None,
        **request: Any,
    ) -> AnalysisResult:
        """As `markph.analyze`. In place of `data`, give the `dataset_id` of an earlier upload.

        `screen` is the id of the screen's job that the mark was picked from. The result then has
        the mark's adjusted p-values.
        """
        job = self.submit("analysis", data, read=read, screen=screen, **request)
        return self._finish(job, AnalysisResult, progress)

    @lists_fields(ScreenRequest)
    def screen(
        self,
        data: object = None,
        *,
        read: Read = None,
        progress: Progress | None = None,
        **request: Any,
    ) -> ScreenResult:
        """As `markph.screen`. A mark's own analysis is `result(mark.job_id)`."""
        job = self.submit("screen", data, read=read, **request)
        return self._finish(job, ScreenResult, progress)

    @lists_fields(SimulationRequest)
    def simulate(self, *, progress: Progress | None = None, **request: Any) -> SimulationResult:
        """As `markph.simulate`."""
        return self._finish(self.submit("simulation", **request), SimulationResult, progress)

    def run(
        self,
        plan: Plan,
        out: str | os.PathLike[str] | None = None,
        *,
        blind: bool = False,
        seed: int | None = None,
        compare: str | os.PathLike[str] | None = None,
        progress: Progress | None = None,
    ) -> RunResult:
        """As `markph.run`. Each file is uploaded once, and a dataset's id may stand for one."""
        from markph.report.run.folder import Destination

        def stored(source: object, read: ReadOptions) -> Dataset:
            if isinstance(source, Path) and _DATASET_ID.fullmatch(source.name):
                return _parse(_DATASET, self._call("GET", f"v1/datasets/{source.name}"))
            return source if isinstance(source, Dataset) else self.upload(source, read=read)

        def analysis_of(_: RunItem, mark: ScreenedMark) -> AnalysisResult | None:
            found = self.result(mark.job_id) if mark.job_id else None
            return found if isinstance(found, AnalysisResult) else None

        opened = PlanFile.of(plan, blind, seed)
        opened.checked()
        destination = Destination.of(opened, out, compare)
        datasets = opened.read_tables(stored, lambda dataset: dataset)
        fields = opened.with_datasets({at: dataset.id for at, dataset in datasets.items()})
        reply = self._post("v1/runs", to_json(fields, fallback=_plain), "application/json")
        result = self._finish(_parse(_JOB, reply), RunResult, progress)
        return destination.receive(result, analysis_of)

    @lists_fields(FeaturesRequest)
    def features(self, alignments: object, **request: Any) -> Dataset:
        """As `markph.features`, but the table stays on the service: join it by its `id`.

        An alignment may also be a `Dataset` that `upload` returned, or its id.
        """
        from markph.tables.formats.biopython import list_alignments

        given = list_alignments(alignments)
        ids = [self._dataset_id(each, f"/alignments/{at}") for at, each in enumerate(given)]
        body = to_json({**request, "alignments": ids}, fallback=_plain)
        return _parse(_DATASET, self._post("v1/features", body, "application/json"))

    def upload(self, data: object, *, read: Read = None) -> Dataset:
        """Store a path, a file's bytes, rows, a dict of columns, or a pandas or polars frame."""
        options = parse(ReadOptions, read or {})
        query = options.model_dump(mode="json", exclude_defaults=True)
        if isinstance(data, str | os.PathLike):
            content = _read_file(Path(data))
            query["name"] = Path(data).name.encode(errors="replace").decode()[:200]
        elif isinstance(data, bytes | bytearray | memoryview):
            content = bytes(data)
        else:
            content, query = _as_file(data, options), {"text": options.text}
        reply = self._post("v1/datasets", content, "application/octet-stream", query)
        return _parse(_DATASET, reply)

    def submit(
        self,
        kind: Kind,
        data: object = None,
        *,
        read: Read = None,
        screen: str | None = None,
        **request: Any,
    ) -> Job:
        """Queue a job without waiting for it, first uploading `data` and a `join`'s `data`."""
        route = _ROUTES[kind]
        if data is not None:
            request["dataset_id"] = self.upload(data, read=read).id
        if isinstance(request.get("join"), Mapping | BaseModel):
            join = request["join"] = dict(request["join"])
            second, join_read = join.pop("data", None), join.pop("read", None)
            if second is None or isinstance(second, Dataset):
                refuse_join_read(join_read)
            else:
                with reading_joined(join_read) as options:
                    second = self.upload(second, read=options)
            if second is not None:
                join["dataset_id"] = second.id
        body = to_json(request, fallback=_plain)
        query = {"screen": screen} if screen else None
        return _parse(_JOB, self._post(f"v1/{route}", body, "application/json", query))

    def job(self, job_id: str) -> Job:
        """A job as it stands."""
        return _parse(_JOB, self._call("GET", _job_path(job_id)))

    def result(
        self, job_id: str, *, progress: Progress | None = None, timeout: float | None = None
    ) -> JobResult:
        """Wait for a job's result. A `TimeoutError`, after `timeout` seconds, leaves it running."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            asked = time.monotonic()
            wait = int(max(0, min(1 if progress else 30, deadline - asked)))
            reply = self._call("GET", _job_path(job_id), headers={"Prefer": f"wait={wait}"})
            job = _parse(_JOB, reply)
            if progress is not None:
                progress(job.progress.stage, job.progress.fraction)
            if job.status not in UNFINISHED:
                _raise_unless_succeeded(job)
                return _parse(_RESULT, self._call("GET", f"{_job_path(job_id)}/result"))
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Job {job_id} is still {job.status}.")
            time.sleep(max(0, asked + 0.2 - time.monotonic()))

    def report(
        self,
        job_id: str,
        format: ReportFormat = "html",
        *,
        table: str | None = None,
        at: Sequence[float] | None = None,
        **options: Unpack[FigureKeywords],
    ) -> bytes:
        """The report of a job that has succeeded, as the bytes of a file.

        `docx` is Word. `tex` is the tables as LaTeX, or the one named `table`. `at` lists the marks
        at which to tabulate efficacy, and the other keywords are those of a figure.
        """
        shown = parse(ReportOptions, {**options, "at": at}).model_dump(exclude_defaults=True)
        query = {
            name: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
            for name, value in {"format": format, "table": table, **shown}.items()
            if value is not None
        }
        reply = self._call("GET", f"{_job_path(job_id)}/report", params=query)
        if not reply.headers.get("Content-Type", "").startswith(REPORT_FILES[format].media_type):
            detail = f"The service did not answer with {format}. It may be an earlier release."
            raise ServiceError(detail, "unexpected_reply", reply.status_code)
        return reply.content

    def cancel(self, job_id: str) -> Job:
        """Stop a job, unless it has ended."""
        return _parse(_JOB, self._call("POST", f"{_job_path(job_id)}/cancel"))

    def keep(self, job_or_dataset_id: str, kept: bool = True) -> Job | Dataset:
        """Keep a job or a dataset until it is deleted, or with False let it expire again."""
        method, name = "PUT" if kept else "DELETE", quote(job_or_dataset_id, safe="")
        if _DATASET_ID.fullmatch(name):
            return _parse(_DATASET, self._call(method, f"v1/datasets/{name}/keep"))
        return _parse(_JOB, self._call(method, f"v1/jobs/{name}/keep"))

    def _dataset_id(self, alignment: object, pointer: str) -> str:
        if isinstance(alignment, Dataset):
            return alignment.id
        if isinstance(alignment, str) and _DATASET_ID.fullmatch(alignment):
            return alignment
        with faults_at(pointer):
            return self.upload(alignment).id

    def _finish(self, job: Job, kind: type[ReplyT], progress: Progress | None) -> ReplyT:
        try:
            result = self.result(job.id, progress=progress)
        except (ServiceError, InputError):
            raise
        except BaseException:  # Ctrl-C, or `progress` raised: nobody is left to read the result.
            with contextlib.suppress(httpx.HTTPError):
                self._http.post(f"{_job_path(job.id)}/cancel", timeout=5)
            raise
        assert isinstance(result, kind)
        return result

    def _post(
        self, path: str, content: bytes, media_type: str, query: Mapping[str, Any] | None = None
    ) -> httpx.Response:
        headers = {"Content-Type": media_type, "Idempotency-Key": str(uuid.uuid4())}
        return self._call("POST", path, content=content, headers=headers, params=query)

    def _call(self, method: str, path: str, **options: Any) -> httpx.Response:
        failures, deadline = 0, 0.0
        while True:
            pause = min(0.1 * 2 ** min(failures, 5), 2) * random.uniform(0.5, 1)
            try:
                reply = self._http.request(method, path, **options)
            except httpx.RequestError as cause:
                place = self._http.base_url.copy_with(userinfo=b"")
                reason = str(cause) or type(cause).__name__
                error: Exception = ServiceError(f"Cannot reach {place}: {reason}", "unreachable")
            else:
                if reply.is_success:
                    return reply
                error = _refusal(reply)
                after = reply.headers.get("Retry-After", "")
                if reply.status_code not in ((429,) if after else ()) + (502, 503, 504):
                    raise error
                pause = max(pause, float(after)) if after.isdecimal() else pause
            if not failures:
                deadline = time.monotonic() + self.retry_for
            if time.monotonic() >= deadline:
                raise error
            if not failures:
                _logger.warning("%s (trying again for up to %g s)", error, self.retry_for)
            failures += 1
            time.sleep(max(0, min(pause, deadline - time.monotonic())))


def _address(url: str) -> httpx.URL:
    with contextlib.suppress(httpx.InvalidURL):
        address = httpx.URL(url)
        if address.scheme in ("http", "https") and address.host:
            return address
    raise InputError(Fault(detail="Give the service's address in full: http://127.0.0.1:8000."))


def _job_path(job_id: str) -> str:
    return f"v1/jobs/{quote(job_id, safe='')}"


def _plain(value: Any) -> Any:
    """numpy's numbers and arrays, and the columns of a frame."""
    return value.to_list() if hasattr(value, "to_list") else value.tolist()


def _read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            Fault(detail=f"Cannot read {str(path)[:200]}: {error.strerror}.")
        ) from None


def _as_file(data: object, options: ReadOptions) -> bytes:
    """FASTA for Biopython's sequences, and Parquet for any other table."""
    from markph.tables import as_table
    from markph.tables.formats.biopython import as_fasta

    if fasta := as_fasta(data):
        return fasta
    content = io.BytesIO()
    as_table(data, options).for_upload().write_parquet(content)
    return content.getvalue()


def _parse(schema: TypeAdapter[ReplyT], reply: httpx.Response) -> ReplyT:
    """Read a reply, passing over the fields that a newer service has added."""
    try:
        return schema.validate_json(reply.content, extra="ignore")
    except ValidationError:
        detail = (
            f"The reply (HTTP {reply.status_code}) is not one that this version of markph knows. "
            "Check the service's address."
        )
        raise ServiceError(detail, "unexpected_reply", reply.status_code) from None


def _refusal(reply: httpx.Response) -> Exception:
    try:
        problem = _parse(_PROBLEM, reply)
    except ServiceError as error:
        return error
    if reply.status_code == 422:
        return InputError(*(problem.errors or [Fault(detail=problem.detail)]))
    return ServiceError(problem.detail, problem.code, reply.status_code)


def _raise_unless_succeeded(job: Job) -> None:
    if job.status == "succeeded":
        return
    if job.error is None:
        raise ServiceError(f"Job {job.id} was {job.status}.", job.status)
    if job.error.errors:
        raise InputError(*job.error.errors)
    raise ServiceError(f"Job {job.id} failed: {job.error.detail}", job.error.code)
