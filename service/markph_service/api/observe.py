"""Gives each request an id, its log lines, its metrics and the headers that every reply has."""

import logging
import re
import secrets
import time
from http import HTTPMethod

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from markph.runtime.logs import log
from markph.store.records import is_id
from markph_service.api.audit import record_request, route_of
from markph_service.api.metrics import RequestMetrics
from markph_service.api.problems import RefusalError

_REQUEST_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_METHODS = {method.value for method in HTTPMethod}


class Observer:
    """Logs the route's pattern, never the path or the query, which hold users' text."""

    def __init__(self, app: ASGIApp, metrics: RequestMetrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status, location = time.perf_counter(), 0, ""
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8)
        scope["request_id"] = request_id

        async def send_with_headers(message: Message) -> None:
            nonlocal status, location
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                location = headers.get("location", "")
                headers["x-request-id"] = request_id
                if (caller := scope.get("caller")) and not caller.may_write:
                    headers["markph-access"] = "read"
                headers.setdefault("x-content-type-options", "nosniff")
                headers.setdefault("cache-control", "no-store")
            await send(message)

        try:
            await self._app(scope, receive, send_with_headers)
        except Exception as error:
            log("request_failed", logging.ERROR, error, request_id=request_id)
            if not status:
                detail = f"markph met a fault of its own. Its log says where, under {request_id}."
                response = RefusalError(500, "internal_error", detail).response()
                await response(scope, receive, send_with_headers)
        self._record(scope, status, location, time.perf_counter() - started)
        return await record_request(scope, status, location)

    def _record(self, scope: Scope, status: int, location: str, seconds: float) -> None:
        route = route_of(scope)
        method = "HEAD" if scope["head"] else scope["method"]
        method = method if method in _METHODS else "OTHER"
        job_id = scope.get("path_params", {}).get("job_id") or location.rpartition("/")[2]
        caller = scope.get("caller")
        self._metrics.observe(method, route, status, seconds)
        log(
            "request",
            request_id=scope["request_id"],
            job_id=job_id if is_id(job_id) and job_id.startswith("job_") else None,
            tenant=caller and caller.tenant,
            method=method,
            route=route,
            status=status,
            seconds=round(seconds, 4),
        )
