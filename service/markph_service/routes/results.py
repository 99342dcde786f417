"""/v1/jobs/{id}/…: a result as JSON, CSV, a report or figures."""

import re
from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response

import markph
from markph.report import REPORT_CSP
from markph.schemas.jobs import JobResult
from markph.store.records import JobRecord
from markph_service.context import id_of, service_of, tenant_of
from markph_service.helpers.pool import Chore
from markph_service.problems import RefusalError, described_headers, documented
from markph_service.routes.parameters import JobId

router = APIRouter(
    tags=["results"],
    responses={
        304: {"description": "`If-None-Match` has its ETag."},
        **documented(401, 403, 404, 409, 413, 422, 503),
    },
)

FIGURE_TYPES = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}
SVG_CSP = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def _file(description: str, *media_types: str) -> dict[str, Any]:
    content = {name: {"schema": {"type": "string", "format": "binary"}} for name in media_types}
    return {
        "response_class": Response,
        "responses": {200: {"description": description, "content": content}},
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
    request: Request, etag: str, media_type: str, make: Callable[[], Awaitable[bytes]]
) -> Response:
    headers = {"ETag": etag, "Cache-Control": "private, no-cache"}
    known = re.findall(r'"[^"]*"|\*', request.headers.get("if-none-match", ""))
    if etag.removeprefix("W/") in known or "*" in known:
        return Response(status_code=304, headers=headers)
    return Response(await make(), headers=headers, media_type=media_type)


async def _rendered(
    request: Request, job: JobRecord, chore: Chore, media_type: str, **given: str
) -> Response:
    def render() -> Awaitable[bytes]:
        return service_of(request).helpers.run(
            chore, id_of(request), None, tenant=tenant_of(request), job_id=job.id, **given
        )

    etag = f'W/"{job.etag}-{markph.__version__}"'
    return await _unless_known(request, etag, media_type, render)


@router.get(
    "/v1/jobs/{job_id}/result",
    response_model=JobResult,
    responses={200: described_headers("ETag")},
    response_description="The result, with an ETag.",
)
async def get_result(request: Request, job_id: JobId) -> Response:
    """The result as JSON. It never changes."""
    job = await _succeeded(request, job_id)
    catalog, tenant = service_of(request).catalog, tenant_of(request)
    return await _unless_known(
        request, f'"{job.etag}"', "application/json", lambda: catalog.result(tenant, job.id)
    )


@router.get("/v1/jobs/{job_id}/result.csv", **_file("The table.", "text/csv"))
async def get_csv(request: Request, job_id: JobId) -> Response:
    """The result as a tidy table, safe to open in a spreadsheet."""
    job = await _succeeded(request, job_id)
    response = await _rendered(request, job, "csv", "text/csv")
    response.headers["Content-Disposition"] = f'attachment; filename="{job.id}.csv"'
    return response


@router.get("/v1/jobs/{job_id}/report", **_file("The report.", "text/html"))
async def get_report(request: Request, job_id: JobId) -> Response:
    """The findings, figures and methods as one printable HTML file."""
    response = await _rendered(request, await _succeeded(request, job_id), "report", "text/html")
    response.headers["Content-Security-Policy"] = REPORT_CSP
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
) -> Response:
    """One figure of the result."""
    job = await _succeeded(request, job_id)
    if name not in job.figures or format not in FIGURE_TYPES:
        detail = f"This result's figures are {', '.join(job.figures)}, each as .svg, .png or .pdf."
        raise RefusalError(404, "not_found", detail)
    response = await _rendered(
        request, job, "figure", FIGURE_TYPES[format], name=name, format=format
    )
    if format == "svg":
        response.headers["Content-Security-Policy"] = SVG_CSP
    return response
