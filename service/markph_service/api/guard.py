"""Who may use the service: API keys or, with none, only programs and pages of this machine."""

import ipaddress
import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from markph.runtime.keys import Caller
from markph.runtime.settings import Settings
from markph_service.api.keyring import Keyring
from markph_service.api.problems import RefusalError

LOCAL_TENANT = "default"
"""The tenant of every request when there are no keys."""

_PRIVATE = ("/v1", "/metrics")
_CHANGE_NOTHING = ("/v1/advice",)
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _check_rights(caller: Caller, method: str, path: str) -> None:
    if caller.expired:
        raise _unauthorized("This API key has expired. Ask the service's operator for a new one.")
    if caller.metrics_only and path != "/metrics":
        detail = "This API key may only read /metrics. Use a tenant's key."
        raise RefusalError(403, "metrics_only", detail)
    if not (caller.may_write or method == "GET" or path in _CHANGE_NOTHING):
        detail = "This API key may only read. Use a full key to post or delete."
        raise RefusalError(403, "read_only", detail)


def _unauthorized(detail: str) -> RefusalError:
    return RefusalError(401, "unauthorized", detail, {"WWW-Authenticate": "Bearer"})


class Guard:
    """Refuses a request before its body is read, and puts its `caller` in the scope."""

    def __init__(self, app: ASGIApp, settings: Settings, keys: Keyring) -> None:
        self._app = app
        self._settings = settings
        self._keys = keys
        self._hosts = {"localhost", "127.0.0.1", *(host.lower() for host in settings.allowed_hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            try:
                caller = scope["caller"] = self._caller(Headers(scope=scope), scope["route_path"])
                if caller is not None:
                    _check_rights(caller, scope["method"], scope["route_path"])
            except RefusalError as refusal:
                return await refusal.response()(scope, receive, send)
        return await self._app(scope, receive, send)

    def _caller(self, headers: Headers, path: str) -> Caller | None:
        if not self._keys.required:
            self._check_host(headers.get("host", ""))
            self._check_origin(headers, path)
            return Caller(LOCAL_TENANT)
        if not path.startswith(_PRIVATE):
            return None
        scheme, _, key = headers.get("authorization", "").partition(" ")
        caller = self._keys.caller(key.strip()) if scheme.lower() == "bearer" else None
        if caller is None:
            raise _unauthorized("Send a valid API key, as `Authorization: Bearer KEY`.")
        return caller

    def _check_host(self, header: str) -> None:
        """A page can point a name of its own at this machine, but not change the name it sends."""
        match = _HOST.fullmatch(header.lower())
        host = (match[1] or match[2]) if match else ""
        if host in self._hosts or is_loopback(host):
            return
        if not (self._settings.allow_anonymous and _is_address(host)):
            detail = (
                "With no API keys, only `localhost` may be the Host. Set MARKPH_API_KEYS, or add "
                "this name to MARKPH_ALLOWED_HOSTS."
            )
            raise RefusalError(403, "host_not_allowed", detail)

    def _check_origin(self, headers: Headers, path: str) -> None:
        origin, host = headers.get("origin"), headers.get("host")
        if origin is None:
            # Another site's image or script tag sends no Origin. Its links may be followed.
            allowed = (
                headers.get("sec-fetch-site") not in ("cross-site", "same-site")
                or headers.get("sec-fetch-dest") == "document"
                or not path.startswith(_PRIVATE)
            )
        else:
            allowed = origin in (f"http://{host}", f"https://{host}", *self._settings.cors_origins)
        if not allowed:
            detail = "Pages of this origin may not use the service. Add it to MARKPH_CORS_ORIGINS."
            raise RefusalError(403, "origin_not_allowed", detail)
