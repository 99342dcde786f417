"""Who stored, started, read or deleted what: the log's lines, and the API's part of the trail.

The store's scripts put each change in the trail themselves, under the actor that is named here.
A route records a read before it replies, and a refusal is recorded after its reply.
"""

from collections.abc import Sequence
from contextlib import suppress

from fastapi import Request
from starlette.types import Scope

from markph.analysis.kinds import ROUTES
from markph.runtime.logs import audit
from markph.store.audit import Actor, current_actor
from markph.store.errors import StoreUnavailableError
from markph.store.records import is_id
from markph_service.api.context import service_of, tenant_of

_JOB, _DATASET = "/v1/jobs/{job_id}", "/v1/datasets/{dataset_id}"
_ACTIONS = {
    ("POST", "/v1/datasets"): "upload",
    ("POST", "/v1/features"): "derive_features",
    **{("POST", route.path): "submit" for route in ROUTES.values()},
    ("GET", _DATASET): "read_dataset",
    ("POST", f"{_JOB}/cancel"): "cancel",
    ("GET", f"{_JOB}/request"): "read_request",
    ("DELETE", _JOB): "delete",
    ("DELETE", _DATASET): "delete",
    ("PUT", f"{_JOB}/keep"): "keep",
    ("PUT", f"{_DATASET}/keep"): "keep",
    ("DELETE", f"{_JOB}/keep"): "stop_keeping",
    ("DELETE", f"{_DATASET}/keep"): "stop_keeping",
}


def route_of(scope: Scope) -> str:
    """The pattern of the request's path. The path itself holds a user's text."""
    return getattr(scope.get("route"), "path", "other")


def _actor(scope: Scope) -> Actor:
    caller, client = scope.get("caller"), scope.get("client")
    return Actor(
        scope["request_id"], route_of(scope), caller and caller.label, client and client[0]
    )


async def name_actor(request: Request) -> None:
    """A dependency of every route."""
    current_actor.set(_actor(request.scope))


async def record_read(
    request: Request, action: str, job_id: str | None = None, dataset_ids: Sequence[str] = ()
) -> None:
    """Call this before replying with data. If the event cannot be stored, no data is sent."""
    if request.scope["head"]:
        return
    await service_of(request).catalog.record(tenant_of(request), action, job_id, dataset_ids)
    request.scope["read"] = action
    request.scope.setdefault("dataset_ids", dataset_ids)


async def record_request(scope: Scope, status: int, location: str) -> None:
    """Log a request's events, and store its refusal. `location` is the path of what it made."""
    actions = _actions(scope, status)
    if not actions:
        return
    named = [*scope.get("path_params", {}).values(), location.rpartition("/")[2]]
    ids = dict.fromkeys(name for name in (*named, *scope.get("dataset_ids", ())) if is_id(name))
    job_id = next((name for name in ids if name.startswith("job_")), None)
    dataset_ids = [name for name in ids if name.startswith("ds_")]
    actor, caller = _actor(scope), scope.get("caller")
    tenant = caller.tenant if caller and not caller.metrics_only else None
    for action in actions:
        audit(
            action,
            status=status,
            tenant=tenant,
            **vars(actor),
            job_id=job_id,
            dataset_ids=dataset_ids or None,
            alignment_ids=scope.get("alignment_ids"),
        )
    if tenant and 400 <= status < 500:
        current_actor.set(actor)
        with suppress(StoreUnavailableError):
            catalog = service_of(Request(scope)).catalog
            await catalog.record(tenant, actions[0], job_id, dataset_ids, status)


def _actions(scope: Scope, status: int) -> list[str]:
    if status in (401, 403):
        return ["denied"]
    if scope["head"]:
        return []
    route = route_of(scope)
    action = _ACTIONS.get((scope["method"], route))
    below_a_job = scope["method"] == "GET" and route.startswith(f"{_JOB}/")
    if action is None and below_a_job:  # the result, as JSON, a table, a report or a figure
        return ["read_result"]
    return [name for name in dict.fromkeys((action, scope.get("read"))) if name]
