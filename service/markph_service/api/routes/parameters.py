"""What several routes have in common."""

import re
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Header, Path, Query, Request

from markph_service.api.context import link
from markph_service.api.problems import documented

MAX_WAIT_SECONDS = 60

DELETION: dict[str, Any] = {
    "status_code": 204,
    "response_description": "It is deleted.",
    "responses": documented(404),
}

_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', re.IGNORECASE)

JobId = Annotated[str, Path(description="The job's id.")]
Prefer = Annotated[
    str | None,
    Header(
        alias="Prefer",
        description=f"`wait=N` holds the reply until the job ends, for at most N (up to "
        f"{MAX_WAIT_SECONDS}) seconds, and puts its result in the reply.",
    ),
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Any text. Sent again with the same body, it returns what it made before.",
    ),
]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]
CURSOR_DESCRIPTION = "Where the page starts. Take it from `next`."
Cursor = Annotated[int | None, Query(ge=0, le=10**12, description=CURSOR_DESCRIPTION)]


def wait_seconds(prefer: str | None) -> float | None:
    """RFC 7240: a preference that is not understood is ignored."""
    match = _WAIT.search(prefer) if prefer else None
    return min(float(match[1]), MAX_WAIT_SECONDS) if match else None


def next_page(request: Request, path: str, before: int | None) -> str | None:
    if before is None:
        return None
    return f"{link(request, path)}?{urlencode({**request.query_params, 'cursor': before})}"
