"""Reading request bodies within the limits."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Request

from markph.runtime.settings import Settings
from markph_service.api.problems import RefusalError, unavailable
from markph_service.serve.disk import Disk

SMALL_BYTES = 2**20
"""A body up to this size is always taken, and does not wait behind large ones."""
PACE_BYTES = 2**16
"""This much of a body must arrive within each timeout, so that a very slow one times out too."""


class Bodies:
    """Bodies are held in memory only, so no trial data is left in a temporary file."""

    def __init__(self, settings: Settings, disk: Disk | None) -> None:
        self._max_bytes = settings.max_upload_bytes
        self._seconds = settings.body_timeout_seconds
        self._disk = disk
        self._held = 0

    @asynccontextmanager
    async def read(self, request: Request) -> AsyncIterator[bytearray]:
        """The body, counted as it arrives since a chunked one declares no length."""
        self._check(int(request.headers.get("content-length", 0)))
        body = bytearray()
        try:
            await self._receive(request, body)
            if self._disk is not None:
                self._disk.check_room(len(body))
            yield body
        finally:
            self._held -= len(body)

    async def _receive(self, request: Request, body: bytearray) -> None:
        clock, paced = asyncio.get_running_loop().time, 0
        try:
            async with asyncio.timeout(self._seconds) as limit:
                async for chunk in request.stream():
                    body += chunk
                    self._held += len(chunk)
                    self._check(len(body))
                    if len(body) > SMALL_BYTES and self._held > 4 * self._max_bytes:
                        raise unavailable("busy", "Too many large uploads at once. Try again.", 5)
                    if len(body) >= paced + PACE_BYTES:
                        paced = len(body)
                        limit.reschedule(clock() + self._seconds)
        except TimeoutError:
            detail = (
                f"The body stalled: under {PACE_BYTES:,} bytes came in {self._seconds:g} seconds. "
                "Send it again, or have MARKPH_BODY_TIMEOUT_SECONDS raised."
            )
            raise RefusalError(408, "body_timeout", detail, {"Connection": "close"}) from None

    def _check(self, size: int) -> None:
        if size > self._max_bytes:
            detail = (
                f"The body is over the upload limit of {self._max_bytes:,} bytes. Leave out "
                "columns that are not needed, or have MARKPH_MAX_UPLOAD_BYTES raised."
            )
            raise RefusalError(413, "too_large", detail)
