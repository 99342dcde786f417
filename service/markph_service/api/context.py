"""What a route needs of the running service."""

from dataclasses import dataclass

from fastapi import Request

from markph.store.catalog import Catalog
from markph_service.api.bodies import Bodies
from markph_service.api.intake import Intake
from markph_service.processes.pool import ProcessPool, Requester
from markph_service.serve.disk import Disk


@dataclass(frozen=True)
class Service:
    """Made once, when the API starts."""

    catalog: Catalog
    pool: ProcessPool
    intake: Intake
    bodies: Bodies
    disk: Disk | None
    """None when the store is not the embedded one."""


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def tenant_of(request: Request) -> str:
    """Set by the guard."""
    tenant: str = request.scope["caller"].tenant
    return tenant


def link(request: Request, path: str) -> str:
    """A route's path as the client must ask for it, under any proxy's prefix."""
    return f"{request.scope['root_path']}{path}"


def requester_of(request: Request) -> Requester:
    """For a task in the process pool. Call it only after any body has been read."""

    async def disconnection() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    return Requester(tenant_of(request), id_of(request), disconnection)


def id_of(request: Request) -> str:
    """Set by the observer."""
    request_id: str = request.scope["request_id"]
    return request_id
