"""/healthz, /readyz and /metrics."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse

from markph.schemas.jobs import Health, Readiness
from markph.store.errors import StoreUnavailableError
from markph_service.api.context import service_of
from markph_service.api.problems import documented, unavailable

router = APIRouter(tags=["operations"], responses=documented(403))

_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"


@router.get("/healthz", response_description="It is.", openapi_extra={"security": []})
async def get_health() -> Health:
    """Whether the API is alive. Needs no key."""
    return Health()


@router.get(
    "/readyz",
    response_description="They do.",
    responses=documented(503),
    openapi_extra={"security": []},
)
async def get_readiness(request: Request) -> Readiness:
    """Whether the store and at least one worker answer. Needs no key."""
    workers = await service_of(request).catalog.workers()
    if not workers:
        raise unavailable("no_worker", "No worker is alive. Jobs are accepted, and wait for one.")
    return Readiness(workers=workers)


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    response_description="Prometheus' text format.",
    responses=documented(401),
)
async def get_metrics(request: Request) -> Response:
    """Requests, queues, time by stage, cache hits and retries. Use a metrics key or a tenant's."""
    service = service_of(request)
    try:
        stats = await service.catalog.stats()
    except StoreUnavailableError:
        stats = None
    content = request.app.state.metrics.render(stats, service.disk, service.pool)
    return Response(content, media_type=_METRICS_TYPE)
