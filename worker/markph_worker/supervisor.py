"""Keeps a machine's worker processes running, within their limits and holding their leases.

Limits and leases are watched from outside the process that computes, so they hold when it is
stuck in compiled code or dead.
"""

import gc
import logging
import time
from collections import deque
from collections.abc import Callable
from functools import partial

from markph.runtime.logs import log
from markph.runtime.processes import StopSignals, resident_bytes
from markph.runtime.settings import Settings
from markph.store.errors import StoreUnavailableError
from markph.store.tasks import Tasks
from markph_worker import failures
from markph_worker.child import Child

TICK_SECONDS = 0.05
UNWANTED_SECONDS = 3.0
"""How long a process may go on with a cancelled task before it is killed."""


class Supervisor:
    """It has one thread, which is what makes forking from it safe."""

    def __init__(self, settings: Settings, stop: StopSignals) -> None:
        self._settings = settings
        self._stop = stop
        self._tasks = Tasks(settings, patience=2)
        self._children: list[Child] = []
        self._departed: list[str] = []
        self._reports: deque[Callable[[], object]] = deque()
        """What the store must hear, kept for as long as it is away."""
        self._unwanted: dict[str, float] = {}
        self._beat_seconds = min(1.0, settings.lease_seconds / 5)
        self._next_beat = 0.0
        self._next_fork = 0.0
        self._connected_since: float | None = None
        self._complained = False

    def run(self) -> None:
        """Until asked to stop, and then until the running tasks end or their time is up."""
        gc.freeze()
        log("worker_started", processes=self._settings.workers)
        while not self._stop.count:
            self._tick()
            self._replenish()
        for child in self._children:
            child.ask_to_leave()
        deadline = time.monotonic() + self._settings.drain_seconds
        while self._children:
            if time.monotonic() > deadline or self._stop.count > 1:
                for child in self._children:
                    child.kill()
            self._tick()
        log("worker_stopped")

    def _tick(self) -> None:
        time.sleep(TICK_SECONDS)
        for child in list(self._children):
            if how := child.ended():
                self._bury(child, how)
            elif child.frozen_seconds() > self._settings.lease_seconds:
                child.kill()
            elif not child.killed:
                self._enforce_limits(child)
        if time.monotonic() >= self._next_beat:
            self._talk_to_store()
            self._next_beat = time.monotonic() + self._beat_seconds

    def _replenish(self) -> None:
        if self._connected_since is None or time.monotonic() < self._next_fork:
            return
        while len(self._children) < self._settings.workers:
            self._tasks.close()
            self._children.append(Child(self._settings))
            self._next_beat = 0

    def _bury(self, child: Child, how: str) -> None:
        self._children.remove(child)
        self._departed.append(child.name)
        self._next_beat = 0
        held = child.slot.read()
        if held:
            lease, _ = held
            self._reports.append(
                partial(self._tasks.give_back, lease, None if child.killed else how)
            )
        elif how == "exit status 1" and time.monotonic() - child.started < 1:
            self._next_fork = time.monotonic() + 1
        if how != "exit status 0":
            job_id = held[0].job_id if held else None
            log("process_ended", logging.WARNING, process=child.pid, how=how, job_id=job_id)

    def _enforce_limits(self, child: Child) -> None:
        if not (held := child.slot.read()):
            return
        lease, deadline = held
        now = time.monotonic()
        if now > deadline:
            failure = failures.time_limit(self._settings)
        elif resident_bytes(child.pid) > self._settings.max_job_memory_bytes:
            failure = failures.memory_limit(self._settings)
        else:
            if now > self._unwanted.get(lease.token, now) + UNWANTED_SECONDS:
                child.kill()
            return
        child.kill()
        self._reports.append(partial(self._tasks.fail, lease, failure))
        log("task", logging.WARNING, job_id=lease.job_id, outcome=failure.code)

    def _talk_to_store(self) -> None:
        try:
            if self._connected_since is None and (lacking := self._tasks.check_server()):
                log("store_not_durable", logging.WARNING, set=lacking)
            while self._reports:
                self._reports[0]()
                self._reports.popleft()
            self._heartbeat()
            self._sweep()
        except StoreUnavailableError as error:
            if not self._complained:
                log("store_unavailable", logging.WARNING, reason=str(error))
            self._connected_since, self._complained = None, True

    def _heartbeat(self) -> None:
        names = [child.name for child in self._children]
        leases = [held[0] for child in self._children if (held := child.slot.read())]
        lost = self._tasks.heartbeat(names, self._departed, leases)
        now = time.monotonic()
        self._departed.clear()
        self._unwanted = {token: self._unwanted.get(token, now) for token in lost}
        if self._connected_since is None:
            log("store_connected")
            self._connected_since, self._complained = now, False

    def _sweep(self) -> None:
        """After an outage, first give the other workers time to renew what they still hold."""
        if time.monotonic() - (self._connected_since or 0) < 2.5 * self._beat_seconds:
            return
        for task in self._tasks.sweep():
            log("lease_expired", logging.WARNING, job_id=task.partition(":")[0])
        self._tasks.expire()
