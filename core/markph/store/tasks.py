"""The steps of jobs, as workers claim, finish and recover them."""

import hashlib
import json
import logging
import secrets
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from markph.runtime.logs import log
from markph.runtime.settings import Settings
from markph.schemas.jobs import JobError, Kind
from markph.schemas.version import METHOD_VERSION
from markph.store.connection import WORKER_PATIENCE, Connection
from markph.store.outbox import Outbox
from markph.store.records import STAGE_BUCKETS, TableRef, audit_expired, check_format
from markph.store.server import check_rights, durability

_SLICING_SECONDS = 0.1
"""How long deferred work may delay a worker's next heartbeat."""


@dataclass(frozen=True)
class Lease:
    """A hold on one task. Only the holder's result is kept."""

    task: str
    token: str

    @classmethod
    def new(cls, job_id: str, step: str, index: int | None = None) -> Self:
        task = f"{job_id}:{step}" if index is None else f"{job_id}:{step}:{index}"
        return cls(task, secrets.token_hex(12))

    @property
    def job_id(self) -> str:
        return self.task.partition(":")[0]

    @property
    def step(self) -> str:
        return self.task.split(":")[1]

    def following(self) -> "Lease | None":
        """Whoever saves a fit holds its resampling."""
        return Lease(f"{self.job_id}:infer", self.token) if self.step == "fit" else None


@dataclass(frozen=True)
class Assignment:
    """What a worker needs to know of the job whose task it has claimed."""

    tenant: str
    kind: Kind
    request: str = field(repr=False)
    request_id: str
    tables: tuple[TableRef, ...]
    fit_key: str
    plan: str = field(repr=False)
    parts: int
    seconds_spent: float
    method_version: int
    screen_id: str | None
    """The id of the screen that this job is a mark of."""


class Tasks:
    """Each call may be repeated safely. Those that return a bool say whether the lease held.

    A call that may free a process or make a task ready also publishes the next tasks.
    """

    def __init__(self, settings: Settings, patience: float = WORKER_PATIENCE) -> None:
        self._store = Connection(settings.store_url(), patience)
        self._outbox = Outbox(settings.store_url())
        self._lease_ms = round(1000 * settings.lease_seconds)
        self._remote_control = settings.remote_control
        self._max_attempts = settings.max_attempts

    def close(self) -> None:
        self._store.close()
        self._outbox.close()

    def check_server(self) -> None:
        """Refuse an unsuitable server, and warn if its settings could lose a job."""
        check_rights(self._store, self._remote_control)
        lacking, unknown = durability(self._store)
        if lacking:
            log("store_not_durable", logging.WARNING, set=lacking)
        if unknown:
            log("store_durability_unknown", check=unknown)

    def claim(self, lease: Lease, stage: str) -> Assignment | None:
        """None if the task is done, cancelled or held by someone else."""
        reply = self._store.run(
            "work", "claim", stage=stage, lease=self._lease_ms, buckets=STAGE_BUCKETS, **vars(lease)
        )
        if reply is None:
            return None
        job = json.loads(reply)
        check_format(job)
        return Assignment(
            tenant=job["tenant"],
            kind=job["kind"],
            request=job["request"],
            request_id=job["request_id"],
            tables=tuple(map(TableRef, job["datasets"].split(), job["fingerprints"].split())),
            fit_key=job.get("fit_key", ""),
            plan=job.get("plan", ""),
            parts=int(job.get("parts", 0)),
            seconds_spent=int(job["spent"]) / 1000,
            method_version=int(job["method"]),
            screen_id=job.get("parent"),
        )

    def upgrade(self, lease: Lease, chunks: int | None) -> bool:
        """Bring a job of an earlier method to this one. A simulation starts again, in `chunks`."""
        return self._act("upgrade", lease, method=METHOD_VERSION, chunks=chunks)

    def progress(self, lease: Lease, stage: str | None = None, fraction: float = 0) -> bool:
        """With no stage, this only asks whether to go on."""
        return bool(
            self._store.run("work", "progress", stage=stage, fraction=fraction, **vars(lease))
        )

    def save_fit(self, lease: Lease, fit: bytes) -> bool:
        """Cache the fit, and hold the lease that follows."""
        return self._save("save_fit", lease, fit, lease=self._lease_ms)

    def save_chunk(self, lease: Lease, chunk: bytes) -> bool:
        """Keep a chunk of a simulation and queue the next, or the summary after the last."""
        return self._act("save_chunk", lease, chunk, buckets=STAGE_BUCKETS)

    def save_result(self, lease: Lease, result: bytes, figures: Sequence[str]) -> bool:
        etag = hashlib.sha1(result, usedforsecurity=False).hexdigest()
        return self._save("save_result", lease, result, etag=etag, figures=json.dumps([*figures]))

    def fail(self, lease: Lease, error: JobError) -> bool:
        return self._act("fail", lease, error=error.model_dump_json())

    def dispatch(self) -> None:
        """Publish the next tasks, if a process is free for them."""
        self._run("dispatch")

    def give_back(self, lease: Lease, crash: str | None = None) -> None:
        """Queue the task again. Only a `crash`, which says how, uses up an attempt."""
        blame = int(crash is not None)
        self._act("give_back", lease, blame=blame, reason=crash, max_attempts=self._max_attempts)

    def heartbeat(
        self, workers: Sequence[str], departed: Sequence[str], leases: Sequence[Lease]
    ) -> set[str]:
        """Show the workers alive and renew the leases. Returns the tokens that no longer hold."""
        tasks: Mapping[str, str] = {lease.token: lease.task for lease in leases}
        lost = self._run(
            "heartbeat",
            workers=workers,
            departed=departed,
            tasks=tasks,
            lease=self._lease_ms,
        )
        return {token.decode() for token in lost}

    def sweep(self) -> list[str]:
        """Queue again what was lost. Returns the tasks whose lease had run out."""
        expired = self._run("sweep", max_attempts=self._max_attempts)
        return [task.decode() for task in expired]

    def expire(self) -> None:
        """Delete some of what has passed its retention, and do some of any deferred work."""
        audit_expired(self._store.run("remove", "expire"))
        deadline, left = time.monotonic() + _SLICING_SECONDS, True
        while left and time.monotonic() < deadline:
            _, outgoing, left = self._store.run("remove", "run_slice", dispatch=True)
            self._outbox.publish(outgoing)

    def workers(self) -> list[str]:
        """The names of the worker processes that are alive."""
        return [name.decode() for name in self._store.run("reads", "workers")]

    def _save(self, action: str, lease: Lease, value: bytes, /, **arguments: object) -> bool:
        arguments.update(vars(lease), buckets=STAGE_BUCKETS, dispatch=True)
        return bool(self._published(self._store.write("work", action, value, **arguments)))

    def _act(self, action: str, lease: Lease, *values: bytes, **arguments: object) -> bool:
        return bool(self._run(action, *values, **vars(lease), **arguments))

    def _run(self, action: str, *values: bytes, **arguments: object) -> Any:
        return self._published(self._store.run("work", action, *values, dispatch=True, **arguments))

    def _published(self, reply: tuple[Any, list[bytes], object]) -> Any:
        result, outgoing, _ = reply
        self._outbox.publish(outgoing)
        return result
