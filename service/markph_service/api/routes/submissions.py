"""Posting jobs, with a route for each that `markph.analysis.kinds` declares."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from markph.analysis.kinds import ROUTES, Route
from markph.schemas.jobs import Job, JobWithResult, Kind
from markph.store.errors import StoreUnavailableError
from markph_service.api.context import link, requester_of, service_of, tenant_of
from markph_service.api.examples import job_body
from markph_service.api.problems import described_headers, documented
from markph_service.api.routes.jobs import job_reply
from markph_service.api.routes.parameters import IdempotencyKey, Prefer, wait_seconds

router = APIRouter(
    tags=["analyses"],
    responses={
        200: {"model": JobWithResult, "description": "The job ended within `Prefer: wait`."},
        **documented(401, 403, 404, 408, 413, 422, 429, 503),
    },
)

PickedFrom = Annotated[
    str | None,
    Query(
        description="The finished screen that this mark was picked from. If it tested the mark on "
        "the same data, the job keeps its adjusted p-values, and gives them in every form of the "
        "result."
    ),
]


def _described(kind: Kind) -> dict[str, Any]:
    """`Intake` reads the body, not FastAPI, so that a large one stays off the event loop."""
    return {
        "status_code": 202,
        "response_model": Job,
        "response_description": "The job is accepted, and `Location` is its path.",
        "responses": {202: described_headers("Location", "Retry-After")},
        "openapi_extra": {"requestBody": job_body(kind)},
    }


async def _submit(
    request: Request, kind: Kind, key: str | None, prefer: str | None, screen_id: str | None = None
) -> Response:
    service, tenant, wait = service_of(request), tenant_of(request), wait_seconds(prefer)
    async with service.bodies.read(request) as body:
        job = await service.intake.submit(requester_of(request), kind, body, key, screen_id)
    del body
    request.scope["dataset_ids"] = job.dataset_ids
    try:
        if wait and job.unfinished:
            job = await service.catalog.wait(tenant, job.id, wait)
        response = await job_reply(request, job, wait)
    except StoreUnavailableError:
        # The job is accepted all the same, and a 503 would have it posted twice.
        response, wait = await job_reply(request, job, None), None
    response.status_code = 202 if wait is None or job.unfinished else 200
    response.headers["Location"] = link(request, f"/v1/jobs/{job.id}")
    return response


def _add(route: Route) -> None:
    async def post(request: Request, key: IdempotencyKey = None, prefer: Prefer = None) -> Response:
        return await _submit(request, route.kind, key, prefer)

    async def post_analysis(
        request: Request,
        key: IdempotencyKey = None,
        prefer: Prefer = None,
        screen: PickedFrom = None,
    ) -> Response:
        return await _submit(request, route.kind, key, prefer, screen or None)

    declare = router.post(
        route.path,
        name=f"post_{route.kind}",
        description=route.description,
        **_described(route.kind),
    )
    declare(post_analysis if route.kind == "analysis" else post)


for _route in ROUTES.values():
    _add(_route)
