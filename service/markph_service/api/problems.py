"""Every refusal, as an RFC 9457 problem."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import BaseRoute, Route

from markph.runtime.settings import Settings
from markph.schemas import base
from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import Fault, InputError, faults_from
from markph.schemas.jobs import Problem
from markph.store import errors

MEDIA_TYPE = "application/problem+json"
MAX_FAULTS = 100

_MEANINGS = {
    401: "The service has API keys, and the request has none of them or one that has expired.",
    403: "The key lacks the right; or there are no keys, and the Host or Origin is not allowed.",
    404: "There is no such job, dataset or figure.",
    408: "The body stopped arriving.",
    409: "The job has no result: it is unfinished, failed or cancelled.",
    413: "The body is over a limit.",
    422: "The request or its data cannot be used; `errors` has every fault.",
    429: "The tenant's quota of unfinished jobs or stored bytes is used up.",
    503: "The store is down or full, or the service is busy. See `Retry-After`.",
}
_HEADERS = {
    "ETag": "Send it as `If-None-Match` to get 304 in place of the same body.",
    "Location": "The path of what was made.",
    "Retry-After": "Seconds to wait before asking again.",
}


class RefusalError(Exception):
    """Raised anywhere in a request to answer it with a problem."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        headers: Mapping[str, str] | None = None,
        faults: Sequence[Fault] = (),
    ) -> None:
        super().__init__(status, code, detail, headers, faults)

    def response(self) -> Response:
        status, code, detail, headers, faults = self.args
        title = HTTPStatus(status).phrase
        body = Problem(title=title, status=status, code=code, detail=detail, errors=list(faults))
        return Response(body.model_dump_json(), status, headers, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI description of these refusals."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    retry = described_headers("Retry-After")
    return {
        status: {"description": _MEANINGS[status], "content": content}
        | (retry if status in (429, 503) else {})
        for status in statuses
    }


def described_headers(*names: str) -> dict[str, Any]:
    """The OpenAPI description of a reply's headers."""
    schema = {"type": "string"}
    return {"headers": {name: {"description": _HEADERS[name], "schema": schema} for name in names}}


def unavailable(code: str, detail: str, seconds: int = 1) -> RefusalError:
    return RefusalError(503, code, detail, {"Retry-After": str(seconds)})


def invalid(faults: Sequence[Fault], code: str = "invalid_input") -> RefusalError:
    more = f" There are {len(faults) - 1} more faults: see `errors`." if len(faults) > 1 else ""
    detail = f"{faults[0]}{more}".replace("are 1 more faults", "is 1 more fault")
    return RefusalError(422, code, detail, faults=faults[:MAX_FAULTS])


def install_handlers(app: FastAPI, settings: Settings, routes: Sequence[BaseRoute]) -> None:
    """Turn each kind of exception into its problem."""
    fixed = _fixed_refusals(settings)

    async def handle(request: Request, error: Exception) -> Response:
        path = request.scope["route_path"]
        response = (fixed.get(type(error)) or _refusal(error, path)).response()
        if response.status_code == 405 and (methods := _methods(routes, path)):
            methods |= {"HEAD"} if "GET" in methods else set()
            response.headers["Allow"] = ", ".join(sorted(methods))
        return response

    varying = [
        RefusalError,
        InputError,
        RequestValidationError,
        HTTPException,
        errors.NotFoundError,
        errors.PartOfKeptJobError,
        errors.StoreUnavailableError,
    ]
    for kind in [*fixed, *varying]:
        app.add_exception_handler(kind, handle)


def _methods(routes: Sequence[BaseRoute], path: str) -> set[str]:
    """The router itself names only those of the first route with this path."""
    found = [route for route in routes if isinstance(route, Route) and route.path_regex.match(path)]
    return {method for route in found for method in route.methods or ()}


def _refusal(error: Exception, path: str) -> RefusalError:
    if isinstance(error, RefusalError):
        return error
    if isinstance(error, InputError):
        return invalid(error.faults)
    if isinstance(error, RequestValidationError):
        located = [{**fault, "loc": fault["loc"][1:]} for fault in error.errors()]
        # Other routes have a `format` of their own, which no schema describes.
        schema = ReadOptions if path == "/v1/datasets" else base.Request
        return invalid(faults_from(located, schema))
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).name.lower()
        detail = f"{error.detail.rstrip('.')}. /docs lists the routes."
        return RefusalError(error.status_code, code, detail, error.headers)
    if isinstance(error, errors.StoreUnavailableError):
        detail = error.explanation or "The store is not answering. Try again shortly."
        return unavailable("store_unavailable", detail)
    if isinstance(error, errors.PartOfKeptJobError):
        detail = f"This is part of {error}, which is kept. Delete that job, or stop keeping it."
        return RefusalError(422, "part_of_screen", detail)
    detail = f"There is no {error} with this id. It may have been deleted or have expired."
    return RefusalError(404, "not_found", detail)


def _fixed_refusals(settings: Settings) -> dict[type[Exception], RefusalError]:
    reused = "This Idempotency-Key was used with another body. Use a new key for a new request."
    gone = "The dataset has just been deleted. Upload it again."
    return {
        ClientDisconnect: RefusalError(400, "bad_request", "The client closed its connection."),
        errors.KeyReusedError: invalid([Fault(detail=reused)], "idempotency_key_reused"),
        errors.DatasetGoneError: RefusalError(404, "not_found", gone),
        errors.StoreFullError: unavailable(
            "store_full",
            "The store is out of memory. Delete datasets or jobs, or have its limit raised.",
            seconds=10,
        ),
        errors.NewerFormatError: unavailable(
            "newer_format", "This was stored by a later release. Upgrade the service.", seconds=60
        ),
        errors.QueueQuotaError: RefusalError(
            429,
            "too_many_jobs",
            f"You have {settings.max_queued_jobs:,} unfinished jobs, which is the limit. "
            "Wait for some, cancel some, or have MARKPH_MAX_QUEUED_JOBS raised.",
            {"Retry-After": "5"},
        ),
        errors.StorageQuotaError: RefusalError(
            429,
            "storage_quota",
            f"This would take you over the limit of {settings.max_stored_bytes:,} stored bytes. "
            "Delete datasets or jobs, or have MARKPH_MAX_STORED_BYTES raised.",
            {"Retry-After": "60"},
        ),
    }
