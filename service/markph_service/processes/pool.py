"""The API's side of its process pool: handing a task to a process, and watching it."""

import asyncio
import os
import pickle
import signal
import socket
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

from starlette.requests import ClientDisconnect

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
from markph.store.audit import current_actor
from markph_service.api.bodies import SMALL_BYTES
from markph_service.api.problems import RefusalError, unavailable
from markph_service.processes.turns import SPARE_PLACES, Turns

Lane: TypeAlias = Literal["check", "upload", "large", "describe", "render"]
PoolTask: TypeAlias = Literal["upload", "check", "features", "describe", "draw", "advice"]

LANES: dict[Lane, int] = {"check": 4, "upload": 3, "large": 2, "describe": 2, "render": 2}
"""How many tasks run at once in each lane. Slow and quick tasks have different lanes."""
MAX_SECONDS = 900
KEPT_BYTES = 2**29
"""A process that holds more memory than this after a task is replaced."""
_PAUSES = (0.05, 1.0, 0.0)
"""Seconds to wait after each loss of a process, so that a launcher that is also dying has died."""


@dataclass(frozen=True)
class Requester:
    """The HTTP request that a task is run for."""

    tenant: str
    request_id: str
    disconnection: Callable[[], Awaitable[None]]
    """Returns when the client has closed its connection."""


def _lane(task: PoolTask, body: bytearray | None) -> Lane:
    if task == "features":
        return "large"
    if task == "describe":
        return task
    if task not in ("check", "upload"):
        return "render"
    return "large" if len(body or b"") > SMALL_BYTES else task


class ProcessPool:
    """Processes are forked on demand by a launcher that has the libraries loaded."""

    def __init__(self, settings: Settings) -> None:
        self._bounds = Bounds(settings.max_job_memory_bytes, MAX_SECONDS)
        self.turns = {lane: Turns(size) for lane, size in LANES.items()}
        self.abandoned = 0
        """How many tasks were dropped or stopped because their client had left."""
        self._idle: dict[Lane, list[Child]] = {lane: [] for lane in LANES}
        self._threads = ThreadPoolExecutor(sum(size + SPARE_PLACES for size in LANES.values()))
        self._launch()

    def _launch(self) -> None:
        self._launcher, self._orders = spawn(
            "markph_service.processes", os.environ, start_new_session=True
        )

    def close(self) -> None:
        """End the launcher and every process of the pool."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._launcher.pid, signal.SIGKILL)
        self._launcher.wait()
        self._orders.close()

    async def run(
        self, task: PoolTask, requester: Requester, body: bytearray | None = None, **given: Any
    ) -> Any:
        """What the method of `PoolTasks` with this name returns or raises.

        If the client leaves first, the task is dropped from its queue or its process is killed.
        """
        work = asyncio.create_task(self._run_in_turn(task, requester, body, given))
        left = asyncio.ensure_future(requester.disconnection())
        try:
            await asyncio.wait([work, left], return_when=asyncio.FIRST_COMPLETED)
            if work.done():
                return work.result()
            self.abandoned += 1
            raise ClientDisconnect
        finally:
            work.cancel()
            left.cancel()

    async def _run_in_turn(
        self, task: PoolTask, requester: Requester, body: bytearray | None, given: dict[str, Any]
    ) -> Any:
        """Every task can safely be repeated, so one whose process was killed gets another."""
        loop, lane = asyncio.get_running_loop(), _lane(task, body)
        order = (task, current_actor.get(), given)
        async with self.turns[lane].place(requester.tenant):
            idle = self._idle[lane]
            for attempt, pause in enumerate(_PAUSES):
                process = idle.pop() if idle and not attempt else self._new_process()
                call = partial(self._call, process, order, body or b"")
                try:
                    answer = await loop.run_in_executor(self._threads, call)
                except asyncio.CancelledError:
                    process.abandon()
                    raise
                except ChildLostError:
                    await asyncio.sleep(pause)
                    continue
                if resident_bytes(process.pid) < min(KEPT_BYTES, self._bounds.memory_bytes // 2):
                    idle.append(process)
                if isinstance(answer, Exception):
                    raise answer
                return answer
        raise unavailable("busy", "The process that handles this request died. Try again.", 5)

    def _call(self, process: Child, order: object, body: bytes | bytearray) -> object:
        try:
            return pickle.loads(process.call(pickle.dumps(order), body, self._bounds))
        except OverMemoryError:
            most = self._bounds.memory_bytes
            raise _too_large(f"{most:,} bytes of memory (MARKPH_MAX_JOB_MEMORY_BYTES)") from None
        except OverTimeError:
            raise _too_large(f"{MAX_SECONDS} seconds") from None

    def _new_process(self) -> Child:
        if self._launcher.poll() is not None:
            self._orders.close()
            self._launch()
        ours, theirs = socket.socketpair()
        with theirs, suppress(OSError):  # a dead launcher shows as a lost process
            socket.send_fds(self._orders, [b"."], [theirs.fileno()])
        return Child(ours)


def _too_large(need: str) -> RefusalError:
    return RefusalError(413, "too_large", f"This needs more than {need}. Ask for or send less.")
