"""Bringing a request to the one form that the routes know."""

import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from markph.runtime.settings import PATH_PREFIX


class Addressing:
    """Sets the prefix that a proxy serves us under, joins `Prefer` lines and answers HEAD as GET.

    `scope["route_path"]` is then the path without the prefix, and `scope["head"]` says whether
    the server will drop the reply's body.
    """

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, root = Headers(scope=scope), self._root_path
        path = scope["path"] if scope["path"].startswith("/") else f"/{scope['path']}"
        if not root:
            given = headers.get("x-forwarded-prefix", "").rstrip("/")
            root = given if re.fullmatch(PATH_PREFIX, given) else ""
        elif f"{path}/".startswith(f"{root}/"):  # this proxy leaves the prefix on
            path = path.removeprefix(root)
        head = scope["method"] == "HEAD"
        scope = {**scope, "root_path": root, "path": root + path, "route_path": path, "head": head}
        if head:
            scope["method"] = "GET"
        if len(preferences := headers.getlist("prefer")) > 1:
            others = [line for line in scope["headers"] if line[0] != b"prefer"]
            scope["headers"] = [*others, (b"prefer", ", ".join(preferences).encode("latin-1"))]
        return await self._app(scope, receive, send)
