"""Reading request bodies within the limits."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Request

from markph_service.problems import RefusalError, unavailable

SMALL_BYTES = 2**20
"""A body up to this size is always taken, and does not wait behind large ones."""


class Bodies:
    """Bodies are held in memory only, so no trial data is left in a temporary file."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._held = 0

    @asynccontextmanager
    async def read(self, request: Request) -> AsyncIterator[bytearray]:
        """The body, counted as it arrives since a chunked one declares no length."""
        self._check(int(request.headers.get("content-length", 0)))
        body = bytearray()
        try:
            async for chunk in request.stream():
                body += chunk
                self._held += len(chunk)
                self._check(len(body))
                if len(body) > SMALL_BYTES and self._held > 4 * self._max_bytes:
                    raise unavailable("busy", "Too many large uploads at once. Try again.", 5)
            yield body
        finally:
            self._held -= len(body)

    def _check(self, size: int) -> None:
        if size > self._max_bytes:
            detail = (
                f"The body is over the upload limit of {self._max_bytes:,} bytes. Leave out "
                "columns that are not needed, or have MARKPH_MAX_UPLOAD_BYTES raised."
            )
            raise RefusalError(413, "too_large", detail)
