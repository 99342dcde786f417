"""The API's side: handing a chore to a helper process and watching it."""

import asyncio
import os
import pickle
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, Literal, TypeAlias

from markph.bounded import (
    Bounds,
    Child,
    ChildLostError,
    OverMemoryError,
    OverTimeError,
    resident_bytes,
    spawn,
)
from markph.runtime.settings import Settings
from markph_service.api.bodies import SMALL_BYTES
from markph_service.api.problems import RefusalError, unavailable

Lane: TypeAlias = Literal["check", "upload", "large", "render"]
Chore: TypeAlias = Literal[
    "upload", "check", "features", "csv", "report", "figure", "findings", "advice"
]

LANES: dict[Lane, int] = {"check": 4, "upload": 3, "large": 2, "render": 2}
"""How many chores of each sort run at once; a slow sort never holds up a quick one."""
MAX_SECONDS = 900
KEPT_BYTES = 2**29
"""A helper left larger than this by a chore is replaced."""
_PAUSES = (0.05, 1.0, 0.0)
"""Seconds after each loss of a helper, for a launcher that is dying too to be seen dead."""


def _lane(chore: Chore, body: bytearray | None) -> Lane:
    if chore == "features":
        return "large"
    if chore not in ("check", "upload"):
        return "render"
    return "large" if len(body or b"") > SMALL_BYTES else chore


class Helpers:
    """Helpers are forked on demand by a launcher that has the libraries loaded."""

    def __init__(self, settings: Settings) -> None:
        self._bounds = Bounds(settings.max_job_memory_bytes, MAX_SECONDS)
        self._turns = {lane: asyncio.Semaphore(size) for lane, size in LANES.items()}
        self._idle: dict[Lane, list[Child]] = {lane: [] for lane in LANES}
        self._threads = ThreadPoolExecutor(sum(LANES.values()))
        self._launch()

    def _launch(self) -> None:
        self._launcher, self._orders = spawn(
            "markph_service.processes", os.environ, start_new_session=True
        )

    def close(self) -> None:
        """End the launcher and every helper."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._launcher.pid, signal.SIGKILL)
        self._launcher.wait()
        self._orders.close()

    async def run(
        self, chore: Chore, request_id: str, body: bytearray | None = None, **given: Any
    ) -> Any:
        """What the method of `Chores` with this name returns or raises.

        Every chore can be repeated, so one whose helper was killed gets another.
        """
        loop, lane = asyncio.get_running_loop(), _lane(chore, body)
        async with self._turns[lane]:
            idle = self._idle[lane]
            for attempt, pause in enumerate(_PAUSES):
                helper = idle.pop() if idle and not attempt else self._new_helper()
                call = partial(self._call, helper, (chore, request_id, given), body or b"")
                try:
                    answer = await loop.run_in_executor(self._threads, call)
                except ChildLostError:
                    await asyncio.sleep(pause)
                    continue
                if resident_bytes(helper.pid) < min(KEPT_BYTES, self._bounds.memory_bytes // 2):
                    idle.append(helper)
                if isinstance(answer, Exception):
                    raise answer
                return answer
        raise unavailable("busy", "The process that handles this request died. Try again.", 5)

    def _call(self, helper: Child, order: object, body: bytes | bytearray) -> object:
        try:
            return pickle.loads(helper.call(pickle.dumps(order), body, self._bounds))
        except OverMemoryError:
            most = self._bounds.memory_bytes
            raise _too_large(f"{most:,} bytes of memory (MARKPH_MAX_JOB_MEMORY_BYTES)") from None
        except OverTimeError:
            raise _too_large(f"{MAX_SECONDS} seconds") from None

    def _new_helper(self) -> Child:
        if self._launcher.poll() is not None:
            self._orders.close()
            self._launch()
        ours, theirs = socket.socketpair()
        with theirs, suppress(OSError):  # a dead launcher shows as a lost helper
            socket.send_fds(self._orders, [b"."], [theirs.fileno()])
        return Child(ours)


def _too_large(need: str) -> RefusalError:
    return RefusalError(413, "too_large", f"This needs more than {need}. Ask for or send less.")
