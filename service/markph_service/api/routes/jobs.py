"""/v1/jobs: following, cancelling and deleting jobs."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from markph.schemas.jobs import Job, JobLinks, JobList, JobWithResult, Progress, Status
from markph.store.records import JobRecord
from markph_service.api.audit import record_read
from markph_service.api.context import link, service_of, tenant_of
from markph_service.api.problems import RefusalError, documented
from markph_service.api.routes.parameters import (
    DELETION,
    Cursor,
    JobId,
    Limit,
    Prefer,
    next_page,
    wait_seconds,
)
from markph_service.api.routes.results import result_json, screen_of

router = APIRouter(tags=["jobs"], responses=documented(401, 403, 422, 503))


def _links(api: str, job: JobRecord) -> JobLinks:
    path = f"{api}/jobs/{job.id}"
    succeeded = job.status == "succeeded"
    return JobLinks(
        self=path,
        request=f"{path}/request",
        result=f"{path}/result" if succeeded else None,
        csv=f"{path}/result.csv" if succeeded else None,
        report=f"{path}/report" if succeeded else None,
        figures={name: f"{path}/figures/{name}.svg" for name in job.figures},
        cancel=f"{path}/cancel" if job.unfinished else None,
        dataset=f"{api}/datasets/{job.dataset_ids[0]}" if job.dataset_ids else None,
        parent=job.parent_id and f"{api}/jobs/{job.parent_id}",
        children=f"{api}/jobs?parent_id={job.id}" if job.kind in ("screen", "run") else None,
    )


def _view(request: Request, job: JobRecord) -> Job:
    return Job(
        id=job.id,
        kind=job.kind,
        status=job.status,
        progress=Progress(stage=job.stage, fraction=job.fraction),
        cached=job.cached,
        attempts=job.attempts,
        parent_id=job.parent_id,
        created_at=job.created_at,
        started_at=job.started_at,
        finished_at=job.finished_at,
        expires_at=job.expires_at,
        error=job.error,
        kept=job.kept,
        mark=job.mark,
        screen_id=job.screen_id,
        title=job.title,
        chosen_settings=job.chosen_settings,
        dataset_name=job.dataset_name,
        links=_links(link(request, "/v1"), job),
    )


async def job_reply(request: Request, job: JobRecord, wait: float | None) -> Response:
    """The job. If it was waited for, its stored result is spliced in without being parsed."""
    content = _view(request, job).model_dump_json().encode()
    headers = {"Retry-After": "1"} if job.unfinished else {}
    if wait is not None:
        headers["Preference-Applied"] = f"wait={wait:g}"
        if job.status == "succeeded":
            result = await result_json(request, job, await screen_of(request, job))
            content = b"".join([content[:-1], b',"result":', result, b"}"])
            await record_read(request, "read_result", job.id)
    return Response(content, headers=headers, media_type="application/json")


@router.get(
    "/v1/jobs/{job_id}",
    response_model=JobWithResult,
    response_description="The job, with `Retry-After` while it is unfinished.",
    responses=documented(404),
)
async def get_job(request: Request, job_id: JobId, prefer: Prefer = None) -> Response:
    """A job's status and progress."""
    catalog, tenant, wait = service_of(request).catalog, tenant_of(request), wait_seconds(prefer)
    job = await (catalog.wait(tenant, job_id, wait) if wait else catalog.job(tenant, job_id))
    return await job_reply(request, job, wait)


@router.get("/v1/jobs", response_description="One page.")
async def list_jobs(
    request: Request,
    status: Annotated[Status | None, Query(description="Only jobs with this status.")] = None,
    parent_id: Annotated[
        str | None, Query(description="Only this screen's marks, or run's items.")
    ] = None,
    top_level: Annotated[bool, Query(description="Leave out the marks of screens.")] = False,
    search: Annotated[
        str,
        Query(
            max_length=200,
            description="Only jobs that have each of these words in their title, mark, dataset's "
            "name, status or chosen settings, or as their id. A page may then be short.",
        ),
    ] = "",
    runs: Annotated[
        bool, Query(description="Also list runs of plans and their jobs, which have a later kind.")
    ] = False,
    limit: Limit = 50,
    cursor: Cursor = None,
) -> JobList:
    """Your jobs, newest first."""
    catalog, tenant = service_of(request).catalog, tenant_of(request)
    page = await catalog.jobs(tenant, limit, cursor, status, parent_id, top_level, search, runs)
    return JobList(
        items=[_view(request, job) for job in page.items],
        next=next_page(request, "/v1/jobs", page.before),
    )


@router.post("/v1/jobs/{job_id}/cancel", response_description="The job.", responses=documented(404))
async def cancel_job(request: Request, job_id: JobId) -> Job:
    """Cancel a job, and a screen's marks with it. A job that has ended is left as it is."""
    return _view(request, await service_of(request).catalog.cancel_job(tenant_of(request), job_id))


@router.get(
    "/v1/jobs/{job_id}/request",
    response_model=dict[str, Any],
    response_description="The request, with its data as a `dataset_id`.",
    responses=documented(404),
)
async def get_request(request: Request, job_id: JobId) -> Response:
    """What a job was asked, whatever became of it. It can be posted again."""
    content = await service_of(request).catalog.request(tenant_of(request), job_id)
    await record_read(request, "read_request", job_id)
    return Response(content, media_type="application/json")


async def _keep(request: Request, job_id: str, kept: bool) -> Job:
    job = await service_of(request).catalog.keep_job(tenant_of(request), job_id, kept)
    if job.parent_id:
        detail = f"This is part of a screen or a run, and is kept with it. Use {job.parent_id}."
        raise RefusalError(422, "part_of_screen", detail)
    return _view(request, job)


@router.put("/v1/jobs/{job_id}/keep", response_description="The job.", responses=documented(404))
async def keep_job(request: Request, job_id: JobId) -> Job:
    """Keep a job, its result and a screen's marks until it is deleted. Keep its dataset apart."""
    return await _keep(request, job_id, True)


@router.delete("/v1/jobs/{job_id}/keep", response_description="The job.", responses=documented(404))
async def stop_keeping_job(request: Request, job_id: JobId) -> Job:
    """Let a kept job expire, a whole retention from now."""
    return await _keep(request, job_id, False)


@router.delete("/v1/jobs/{job_id}", **DELETION)
async def delete_job(request: Request, job_id: JobId) -> None:
    """Delete a job and its result, and a screen's marks with it, cancelling what is unfinished.

    A mark of a kept screen cannot be deleted alone.
    """
    await service_of(request).catalog.delete_job(tenant_of(request), job_id)
