"""/v1/audit: a tenant's audit trail."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from markph.schemas.audit import AuditTrail
from markph_service.api.context import service_of, tenant_of
from markph_service.api.problems import documented
from markph_service.api.routes.parameters import CURSOR_DESCRIPTION, Limit, next_page

router = APIRouter(tags=["operations"], responses=documented(401, 403, 422, 503))


@router.get("/v1/audit", response_description="One page.")
async def list_audit_events(
    request: Request,
    limit: Limit = 50,
    cursor: Annotated[
        int | None, Query(ge=0, le=9 * 10**15, description=CURSOR_DESCRIPTION)
    ] = None,
) -> AuditTrail:
    """What was done with your data, newest first. Events outlast the data that they concern."""
    page = await service_of(request).catalog.events(tenant_of(request), limit, cursor)
    return AuditTrail(items=page.items, next=next_page(request, "/v1/audit", page.before))
