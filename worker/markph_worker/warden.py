"""Holds the leases of a worker's processes, and enforces what Celery's pool does not.

It watches from outside the processes that compute, so it acts when one is stuck in compiled code or
dead. It has a thread of its own, since Celery's event loop stops while the store is away and during
a drain.
"""

import logging
import os
import re
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import psutil
from celery.exceptions import TimeLimitExceeded, WorkerLostError

from markph.bounded import resident_bytes
from markph.runtime.logs import log
from markph.runtime.settings import Settings, SettingsError
from markph.schemas.jobs import JobError
from markph.store.errors import StoreUnavailableError
from markph.store.tasks import Tasks
from markph_worker import failures
from markph_worker.notes import Holding, Notes

TICK_SECONDS = 0.05
UNWANTED_SECONDS = 3.0
"""How long a process may go on with a cancelled task before it is killed."""
VERDICT_SECONDS = 1.0
"""How long Celery may take to say how a process ended."""


@dataclass
class _Member:
    """One process of the pool."""

    pid: int
    holding: Holding | None = None
    killed: bool = False
    """Whether the warden ended it, which does not count as a crash."""
    last_awake: float = field(default_factory=time.monotonic)

    @property
    def name(self) -> str:
        return f"{socket.gethostname()}:{self.pid}"

    def status(self) -> str:
        try:
            return psutil.Process(self.pid).status()
        except psutil.NoSuchProcess:
            return psutil.STATUS_ZOMBIE

    def ending(self) -> str:
        """How it ended, for when Celery is slow to say. The status is left for Celery to take."""
        with suppress(ChildProcessError):
            if ended := os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                kind = "exitcode" if ended.si_code == os.CLD_EXITED else "signal"
                return f"{kind} {ended.si_status}"
        return "it ended"

    def kill(self) -> None:
        self.killed = True
        with suppress(psutil.NoSuchProcess):
            psutil.Process(self.pid).kill()


class Warden:
    """`hear_failure`, `hear_stop` and `finish` receive Celery's signals, in the main thread."""

    def __init__(self, settings: Settings, notes: Notes) -> None:
        self._settings = settings
        self._notes = notes
        self._tasks = Tasks(settings, patience=2)
        self._members: dict[int, _Member] = {}
        self._departed: set[str] = set()
        self._verdicts: dict[str, BaseException] = {}
        self._reports: deque[Callable[[], object]] = deque()
        """Reports for the store, which are kept until it can be reached."""
        self._unwanted: dict[str, float] = {}
        self._beat_seconds = min(1.0, settings.lease_seconds / 5)
        self._next_beat = 0.0
        self._drain_until: float | None = None
        self._connected_since: float | None = None
        self._outage: str | None = None
        """Why the store is unavailable, as last logged."""
        # A process forked in the middle of a tick could inherit a library's lock, held for ever.
        self._ticking = threading.RLock()
        os.register_at_fork(before=self._ticking.acquire, after_in_parent=self._ticking.release)

    def start(self) -> None:
        threading.Thread(target=self._watch, name="warden", daemon=True).start()

    def hear_failure(self, task_id: str, exception: BaseException, **_signal: object) -> None:
        if isinstance(exception, TimeLimitExceeded | WorkerLostError):
            self._verdicts[task_id] = exception

    def hear_stop(self, **_signal: object) -> None:
        """The first request to stop begins a drain, and a second ends it."""
        first = self._drain_until is None
        self._drain_until = time.monotonic() + (self._settings.drain_seconds if first else 0)
        self._next_beat = 0

    def finish(self, **_signal: object) -> None:
        """Tell the store that the pool is gone. The lock is kept, so no tick follows."""
        self._ticking.acquire()
        self._drain_until = self._next_beat = 0
        self._tick()
        log("worker_stopped")

    def _watch(self) -> None:
        try:
            while True:
                time.sleep(TICK_SECONDS)
                with self._ticking:
                    self._tick()
        except SettingsError as error:
            log("bad_settings", logging.ERROR, detail=str(error))
            os._exit(2)
        except BaseException as error:  # a worker must not go on unwatched
            log("crashed", logging.ERROR, error)
            os._exit(1)

    def _tick(self) -> None:
        statuses = {pid: member.status() for pid, member in self._members.items()}
        self._read_notes()  # only now, so that a dead process's last note is among them
        for pid, status in statuses.items():
            if status in (psutil.STATUS_ZOMBIE, psutil.STATUS_DEAD):
                self._bury(self._members[pid])
            elif not self._members[pid].killed:
                self._enforce_limits(self._members[pid], frozen=status == psutil.STATUS_STOPPED)
        if time.monotonic() >= self._next_beat:
            self._next_beat = time.monotonic() + self._beat_seconds
            self._talk_to_store()

    def _read_notes(self) -> None:
        for pid, holding in self._notes.read():
            if pid not in self._members:
                self._members[pid], self._next_beat = _Member(pid), 0
            self._members[pid].holding = holding

    def _bury(self, member: _Member) -> None:
        if held := member.holding:
            blameless = member.killed or self._drain_until is not None
            verdict = self._verdicts.pop(held.message_id, None)
            if not (verdict or blameless or time.monotonic() > member.last_awake + VERDICT_SECONDS):
                return
            if isinstance(verdict, TimeLimitExceeded):
                self._fail(held, failures.time_limit(self._settings))
            else:
                found = re.search(r"(signal|exitcode) \d+", str(verdict))
                how = found[0] if found else member.ending()
                crash = None if blameless else how
                self._reports.append(partial(self._tasks.give_back, held.lease, crash))
                job_id = held.lease.job_id
                log("process_ended", logging.WARNING, process=member.pid, how=how, job_id=job_id)
        del self._members[member.pid]
        self._departed.add(member.name)
        self._next_beat = 0

    def _enforce_limits(self, member: _Member, frozen: bool) -> None:
        now, held = time.monotonic(), member.holding
        member.last_awake = member.last_awake if frozen else now
        if now - member.last_awake > self._settings.lease_seconds:
            member.kill()
        elif held is None:
            return
        elif resident_bytes(member.pid) > self._settings.max_job_memory_bytes:
            member.kill()
            self._fail(held, failures.memory_limit(self._settings))
        elif now > self._unwanted.get(held.lease.token, now) + UNWANTED_SECONDS or (
            self._drain_until is not None and now > self._drain_until
        ):
            member.kill()

    def _fail(self, held: Holding, failure: JobError) -> None:
        self._reports.append(partial(self._tasks.fail, held.lease, failure))
        log("task", logging.WARNING, job_id=held.lease.job_id, outcome=failure.code)

    def _talk_to_store(self) -> None:
        try:
            if self._connected_since is None:
                self._tasks.check_server()
            while self._reports:
                self._reports[0]()
                self._reports.popleft()
            self._heartbeat()
            self._sweep()
        except StoreUnavailableError as error:
            if str(error) != self._outage:
                log(
                    "store_unavailable",
                    logging.WARNING,
                    reason=str(error),
                    detail=error.explanation,
                )
            self._connected_since, self._outage = None, str(error)
            self._next_beat = min(self._next_beat, time.monotonic() + 0.25)

    def _heartbeat(self) -> None:
        """A draining worker's idle processes take no more tasks, so they count as gone."""
        members = self._members.values()
        names = {member.name for member in members if member.holding or self._drain_until is None}
        gone = (self._departed | {member.name for member in members}) - names
        leases = [member.holding.lease for member in members if member.holding]
        lost = self._tasks.heartbeat(list(names), list(gone), leases)
        now = time.monotonic()
        self._departed.clear()
        self._unwanted = {token: self._unwanted.get(token, now) for token in lost}
        if self._connected_since is None:
            log("store_connected")
            self._connected_since, self._outage = now, None

    def _sweep(self) -> None:
        """After an outage, first give the other workers time to renew what they still hold."""
        if time.monotonic() - (self._connected_since or 0) < 2.5 * self._beat_seconds:
            return
        for task in self._tasks.sweep():
            log("lease_expired", logging.WARNING, job_id=task.partition(":")[0])
        self._tasks.expire()
