"""/v1/jobs/{id}/…: a result as JSON, CSV, a report, figures or findings."""

import hashlib
import re
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Annotated, Any, Literal, TypeAlias

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic_core import to_json

import markph
from markph.report import REPORT_CSP
from markph.schemas.display import (
    AdviceRequest,
    FigureOptions,
    Findings,
    Messages,
    Reader,
    ReportOptions,
    Scale,
)
from markph.schemas.faults import Fault, InputError, parse
from markph.schemas.jobs import JobResult
from markph.schemas.report_formats import REPORT_FILES, ReportFormat
from markph.schemas.version import METHOD_VERSION
from markph.store.records import JobRecord
from markph_service.api.audit import record_read
from markph_service.api.context import requester_of, service_of, tenant_of
from markph_service.api.examples import request_body
from markph_service.api.problems import RefusalError, described_headers, documented
from markph_service.api.routes.parameters import JobId

router = APIRouter(tags=["results"], responses=documented(401, 403, 413, 422, 503))

_OF_A_JOB: dict[int | str, dict[str, Any]] = {
    304: {"description": "`If-None-Match` has its ETag."},
    **documented(404, 409),
}
FIGURE_TYPES = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}
SVG_CSP = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_Method: TypeAlias = Literal["adjustment", "csv", "report", "figure", "findings", "mark_request"]
_PAIR = " Two numbers, with a comma between."

ScreenId = Annotated[
    str | None,
    Query(
        description="For an analysis, the job of a screen that tested its mark, whose adjusted "
        "p-values are then shown. Default: the screen that queued it, or that it was posted with."
    ),
]


def _described(field: str, more: str = "") -> Any:
    return Query(description=f"{ReportOptions.model_fields[field].description}{more}")


def _file(description: str, *media_types: str) -> dict[str, Any]:
    content = {name: {"schema": {"type": "string", "format": "binary"}} for name in media_types}
    return {
        "response_class": Response,
        "responses": {200: {"description": description, "content": content}, **_OF_A_JOB},
    }


async def _succeeded(request: Request, job_id: str) -> JobRecord:
    job = await service_of(request).catalog.job(tenant_of(request), job_id)
    if job.unfinished:
        detail = (
            f"The job is {job.status}. Wait for it at /v1/jobs/{job.id} with `Prefer: wait=60`."
        )
        raise RefusalError(409, "not_finished", detail, {"Retry-After": "1"})
    if job.status != "succeeded":
        detail = f"The job failed. {job.error.detail}" if job.error else "The job was cancelled."
        raise RefusalError(409, "no_result", detail)
    return job


async def _unless_known(
    request: Request,
    job: JobRecord,
    etag: str,
    media_type: str,
    make: Callable[[], Awaitable[bytes]],
) -> Response:
    headers = {"ETag": etag, "Cache-Control": "private, no-cache"}
    known = re.findall(r'"[^"]*"|\*', request.headers.get("if-none-match", ""))
    if etag.removeprefix("W/") in known or "*" in known:
        return Response(status_code=304, headers=headers)
    content = await make()
    await record_read(request, "read_result", job.id)
    return Response(content, headers=headers, media_type=media_type)


def _etag(job: JobRecord, screen: JobRecord | None) -> str:
    return f"{job.etag}-{screen.etag}" if screen else f"{job.etag}"


def _drawing_etag(job: JobRecord, screen: JobRecord | None) -> str:
    return f'W/"{_etag(job, screen)}-{markph.__version__}-{METHOD_VERSION}"'


async def _drawing(
    request: Request, job: JobRecord, method: _Method, screen: JobRecord | None, **given: object
) -> bytes:
    """What that method of `PoolTasks` gives, from the cache if it was drawn before."""
    service, tenant = service_of(request), tenant_of(request)
    if method != "mark_request":
        given["screen_id"] = screen and screen.id
    name = hashlib.sha256(to_json([method, _drawing_etag(job, screen), given])).hexdigest()[:32]
    drawing: bytes = await service.catalog.drawing(tenant, job.id, name) or await service.pool.run(
        "draw",
        requester_of(request),
        None,
        method=method,
        cache_as=name,
        tenant=tenant,
        job_id=job.id,
        **given,
    )
    return drawing


async def _rendered(
    request: Request,
    job: JobRecord,
    method: _Method,
    media_type: str,
    screen: JobRecord | None = None,
    **given: object,
) -> Response:
    draw = partial(_drawing, request, job, method, screen, **given)
    return await _unless_known(request, job, _drawing_etag(job, screen), media_type, draw)


async def screen_of(
    request: Request, job: JobRecord, screen_id: str | None = None
) -> JobRecord | None:
    """The screen whose adjusted p-values go with an analysis: the one asked for, or its parent."""
    wanted = screen_id or job.parent_id
    if wanted is None:
        return None
    screen = await service_of(request).catalog.job(tenant_of(request), wanted)
    if screen.kind != "screen" and screen_id:
        raise InputError(Fault(pointer="/screen", detail="Give the id of a screen's job."))
    return screen if screen.kind == "screen" else None


async def result_json(request: Request, job: JobRecord, screen: JobRecord | None) -> bytes:
    """The stored result, which other jobs may share, with this job's adjusted p-values added."""
    result = await service_of(request).catalog.result(tenant_of(request), job.id)
    if screen is None and job.screen_id is None:
        return result
    screened = await _drawing(request, job, "adjustment", screen)
    return result if screened == b"null" else b'%s,"screened":%s}' % (result[:-1], screened)


def _figure_options(
    xlabel: Annotated[str | None, _described("xlabel")] = None,
    ylabel: Annotated[str | None, _described("ylabel")] = None,
    treated: Annotated[str | None, _described("treated")] = None,
    control: Annotated[str | None, _described("control")] = None,
    xlim: Annotated[str | None, _described("xlim", _PAIR)] = None,
    ylim: Annotated[str | None, _described("ylim", _PAIR)] = None,
    scale: Annotated[Scale | None, _described("scale")] = None,
    title: Annotated[bool | None, _described("title")] = None,
) -> dict[str, object]:
    return {name: value for name, value in locals().items() if value is not None}


Options = Annotated[dict[str, object], Depends(_figure_options)]


@router.get(
    "/v1/jobs/{job_id}/result",
    response_model=JobResult,
    responses={200: described_headers("ETag"), **_OF_A_JOB},
    response_description="The result, with an ETag.",
)
async def get_result(request: Request, job_id: JobId, screen: ScreenId = None) -> Response:
    """The result as JSON. It never changes, but a screen's mark gains `screened` when it ends."""
    job = await _succeeded(request, job_id)
    of_screen = await screen_of(request, job, screen)
    read = partial(result_json, request, job, of_screen)
    return await _unless_known(request, job, f'"{_etag(job, of_screen)}"', "application/json", read)


@router.get("/v1/jobs/{job_id}/result.csv", **_file("The table.", "text/csv"))
async def get_csv(request: Request, job_id: JobId, screen: ScreenId = None) -> Response:
    """The result as a tidy table, safe to open in a spreadsheet."""
    job = await _succeeded(request, job_id)
    response = await _rendered(
        request, job, "csv", "text/csv", await screen_of(request, job, screen)
    )
    response.headers["Content-Disposition"] = f'attachment; filename="{job.id}.csv"'
    return response


@router.get(
    "/v1/jobs/{job_id}/mark-request",
    response_model=dict[str, Any],
    responses=_OF_A_JOB,
    response_description="A request to post to `/v1/analyses`.",
)
async def get_mark_request(
    request: Request,
    job_id: JobId,
    mark: Annotated[str, Query(description="The mark's `name` in the screen's result.")],
) -> Response:
    """The request that analyses one mark of a screen, with the screen's settings."""
    job = await _succeeded(request, job_id)
    return await _rendered(request, job, "mark_request", "application/json", name=mark)


@router.get(
    "/v1/jobs/{job_id}/report",
    **_file("The report.", *(file.media_type for file in REPORT_FILES.values())),
)
async def get_report(
    request: Request,
    job_id: JobId,
    options: Options,
    at: Annotated[str | None, _described("at", " Numbers, with commas between.")] = None,
    screen: ScreenId = None,
    format: Annotated[
        ReportFormat, Query(description="`docx` is Word, and `tex` the tables alone, as LaTeX.")
    ] = "html",
    table: Annotated[
        str | None,
        Query(description="With `format=tex`, the one table to give, such as `tests`."),
    ] = None,
) -> Response:
    """The findings, figures, tables and methods as one file: printable HTML, or Word."""
    if table is not None and format != "tex":
        raise InputError(Fault(pointer="/table", detail="One table comes with `format=tex` only."))
    job = await _succeeded(request, job_id)
    response = await _rendered(
        request,
        job,
        "report",
        REPORT_FILES[format].media_type,
        await screen_of(request, job, screen),
        data_name=job.dataset_name,
        dataset_ids=job.dataset_ids,
        options=parse(ReportOptions, options | {"at": at}),
        date=(job.finished_at or job.created_at).date(),
        format=format,
        table=table,
    )
    if format == "html":
        response.headers["Content-Security-Policy"] = REPORT_CSP
    else:
        response.headers["Content-Disposition"] = f'attachment; filename="{job.id}.{format}"'
    return response


@router.get(
    "/v1/jobs/{job_id}/figures/{name}.{format}", **_file("The figure.", *FIGURE_TYPES.values())
)
async def get_figure(
    request: Request,
    job_id: JobId,
    name: Annotated[str, Path(description="One of the job's `links.figures`, such as `ve`.")],
    format: Annotated[
        str, Path(description="The file type.", json_schema_extra={"enum": [*FIGURE_TYPES]})
    ],
    options: Options,
    screen: ScreenId = None,
) -> Response:
    """One figure of the result."""
    job = await _succeeded(request, job_id)
    if name not in job.figures or format not in FIGURE_TYPES:
        detail = f"This result's figures are {', '.join(job.figures)}, each as .svg, .png or .pdf."
        raise RefusalError(404, "not_found", detail)
    response = await _rendered(
        request,
        job,
        "figure",
        FIGURE_TYPES[format],
        await screen_of(request, job, screen),
        name=name,
        format=format,
        options=parse(FigureOptions, options),
    )
    if format == "svg":
        response.headers["Content-Security-Policy"] = SVG_CSP
    return response


@router.get(
    "/v1/jobs/{job_id}/findings",
    response_model=Findings,
    responses=_OF_A_JOB,
    response_description="The findings.",
)
async def get_findings(
    request: Request,
    job_id: JobId,
    reader: Annotated[Reader, Query(description="In whose terms the warnings advise.")] = "report",
    screen: ScreenId = None,
) -> Response:
    """The report's sentences, warnings, small tables and captions, for a program to lay out."""
    job = await _succeeded(request, job_id)
    return await _rendered(
        request,
        job,
        "findings",
        "application/json",
        await screen_of(request, job, screen),
        data_name=job.dataset_name,
        reader=reader,
    )


_ADVICE = {"messages": ["Use `since` and `tau` for one period."], "reader": "command"}


@router.post(
    "/v1/advice",
    response_model=Messages,
    response_description="The messages, reworded.",
    responses=documented(408),
    openapi_extra={"requestBody": request_body(AdviceRequest, {"example": ("A remedy", _ADVICE)})},
)
async def post_advice(request: Request) -> Response:
    """Put the advice of warnings and refusals in a reader's terms. Nothing is stored."""
    service = service_of(request)
    async with service.bodies.read(request) as body:
        reworded = await service.pool.run("advice", requester_of(request), content=bytes(body))
    return Response(reworded, media_type="application/json")
