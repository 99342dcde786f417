"""The audit log: who stored, started, read or deleted what. It holds ids, never data."""

from starlette.types import Scope

from markph.runtime.logs import audit
from markph.store.records import is_id

_JOB, _DATASET = "/v1/jobs/{job_id}", "/v1/datasets/{dataset_id}"
_ACTIONS = {
    ("POST", "/v1/datasets"): "upload",
    ("POST", "/v1/features"): "derive_features",
    ("POST", "/v1/analyses"): "submit",
    ("POST", "/v1/screens"): "submit",
    ("POST", "/v1/simulations"): "submit",
    ("POST", f"{_JOB}/cancel"): "cancel",
    ("GET", f"{_JOB}/request"): "read_request",
    ("DELETE", _JOB): "delete",
    ("DELETE", _DATASET): "delete",
    ("PUT", f"{_JOB}/keep"): "keep",
    ("PUT", f"{_DATASET}/keep"): "keep",
    ("DELETE", f"{_JOB}/keep"): "stop_keeping",
    ("DELETE", f"{_DATASET}/keep"): "stop_keeping",
}


def record_request(scope: Scope, route: str, status: int, location: str) -> None:
    """Write a request's events, refused or not. `location` is the path of what it made."""
    actions = _actions(scope, route, status)
    if not actions:
        return
    named = [*scope.get("path_params", {}).values(), location.rpartition("/")[2]]
    ids = [name for name in (*named, *scope.get("dataset_ids", ())) if is_id(name)]
    caller = scope.get("caller")
    for action in actions:
        audit(
            action,
            status=status,
            tenant=caller and caller.tenant,
            key=caller and caller.label,
            client=scope["client"][0] if scope.get("client") else None,
            request_id=scope["request_id"],
            route=route,
            job_id=next((name for name in ids if name.startswith("job_")), None),
            dataset_ids=[name for name in ids if name.startswith("ds_")] or None,
        )


def _actions(scope: Scope, route: str, status: int) -> list[str]:
    if status in (401, 403):
        return ["denied"]
    if scope["head"]:
        return []
    action = _ACTIONS.get((scope["method"], route))
    below_a_job = scope["method"] == "GET" and route.startswith(f"{_JOB}/")
    if action is None and below_a_job:  # the result, as JSON, a table, a report or a figure
        return ["read_result"]
    return [name for name in (action, scope.get("with_result") and "read_result") if name]
