"""Jobs and datasets as the API sees them. Every call is on behalf of one tenant."""

import asyncio
import json
import secrets
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from markph.runtime.settings import Settings
from markph.schemas.audit import AuditEvent
from markph.schemas.jobs import Status
from markph.schemas.version import METHOD_VERSION
from markph.store.audit import actor_fields
from markph.store.connection import PIECE_BYTES, AsyncConnection, ScriptName
from markph.store.errors import NotFoundError, PartOfKeptJobError, StoreUnavailableError
from markph.store.outbox import Outbox
from markph.store.records import (
    DatasetRecord,
    Draft,
    JobRecord,
    Page,
    RecordT,
    Stats,
    TableRef,
    admitted,
    audit_expired,
    check_format,
    decode_event,
    is_id,
)
from markph.store.watch import Endings

_Poll = tuple[str, str, asyncio.Future[Any]]

_STAGED_CHILDREN = 200
"""How many drafts of children go to the store in one write."""
_SLICING_SECONDS = 30
"""How long a request works on what it deferred before it replies and leaves the rest to upkeep."""


class Catalog:
    """Another tenant's id raises `NotFoundError`, exactly as an id that does not exist."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._store = AsyncConnection(settings.store_url())
        self.endings = Endings(self._store)
        self._outbox = Outbox(settings.store_url())
        self._publisher = ThreadPoolExecutor(1)
        self._slicing = asyncio.Lock()
        self._polls: list[_Poll] = []
        self._lookups: set[asyncio.Task[None]] = set()

    async def close(self) -> None:
        self._publisher.submit(self._outbox.close)
        self._publisher.shutdown(wait=False)
        await self._store.close()

    async def check_room(self, tenant: str, dataset_id: str | None = None) -> None:
        """Raise if the store is full, or if the quota is and this dataset is not yet stored."""
        limit = self._settings.max_stored_bytes
        reply = await self._store.run(
            "admit", "check_room", tenant=tenant, id=dataset_id, max_stored_bytes=limit
        )
        admitted(reply)

    async def dataset(self, tenant: str, dataset_id: str, columns: bool = True) -> DatasetRecord:
        reply = await self._store.run(
            "reads", "dataset", tenant=tenant, id=_safe(dataset_id), columns=columns
        )
        return DatasetRecord.decode(json.loads(_found(reply, "dataset")))

    async def table_refs(self, tenant: str, ids: Sequence[str]) -> list[TableRef | None]:
        """What each dataset holds, or None for an unknown id."""
        reply = await self._store.run("reads", "identities", tenant=tenant, ids=[*map(_safe, ids)])
        found = list(json.loads(reply))
        for fields in filter(None, found):
            check_format(fields)
        return [
            TableRef(name, fields["fingerprint"]) if fields else None
            for name, fields in zip(ids, found, strict=True)
        ]

    async def datasets(
        self, tenant: str, limit: int, before: int | None, columns: bool = True
    ) -> Page[DatasetRecord]:
        """A page also ends where its descriptions would pass 4 MiB."""
        reply = await self._store.run(
            "reads", "list_datasets", tenant=tenant, limit=limit, before=before, columns=columns
        )
        return _page(reply, DatasetRecord.decode)

    async def delete_dataset(self, tenant: str, dataset_id: str) -> None:
        """Delete it and what was cached from it. Jobs that still need it fail."""
        reply, _ = await self._change("remove", "delete_dataset", tenant, id=_safe(dataset_id))
        _found(reply, "dataset")

    async def submit(self, tenant: str, draft: Draft, request_id: str) -> JobRecord | None:
        """Record a job in one durable write, and publish its first tasks if it is their turn.

        Returns the job that already has the draft's id, if one does, and None if the draft is
        unchecked and its result is not in the cache.
        """
        reply, sliced = await self._change(
            "admit",
            "submit",
            tenant,
            draft=draft.fields(),
            request_id=request_id,
            method=METHOD_VERSION,
            retention=self._settings.retention_ms,
            max_queued_jobs=self._settings.max_queued_jobs,
            max_stored_bytes=self._settings.max_stored_bytes,
            **await self._stage_children(draft),
        )
        job = None if reply is None else JobRecord.decode(admitted(reply))
        if job and sliced:
            with suppress(StoreUnavailableError):
                return await self.job(tenant, job.id)
        return job

    async def _stage_children(self, draft: Draft) -> dict[str, object]:
        """Send the drafts of all its descendants ahead. Returns what `submit` must know of them."""
        token, descendants = secrets.token_hex(12), list(draft.descendants())
        batch: list[bytes] = []
        reserved = batch_bytes = 0
        for sent, (parent_id, child) in enumerate(descendants, start=1):
            batch.append(json.dumps(child.fields(parent_id)).encode())
            batch_bytes += len(batch[-1])
            reserved += child.stored_bytes
            full = len(batch) == _STAGED_CHILDREN or batch_bytes > PIECE_BYTES
            if full or sent == len(descendants):
                first = sent - len(batch)
                async with self._slicing:
                    await self._store.run(
                        "admit", "stage_children", *batch, staged=token, first=first
                    )
                batch, batch_bytes = [], 0
        staged = {"staged": token, "staged_children": len(descendants)} if descendants else {}
        return {"reserved": reserved, **staged}

    async def _change(
        self, script: ScriptName, action: str, tenant: str, **arguments: object
    ) -> tuple[Any, bool]:
        """Run an action, then the slices that it deferred. Returns its reply, and if it had any.

        The action is durable once it has replied, so a store that is lost later is no failure.
        """
        reply, deferred = await self._dispatching(
            script, action, tenant=tenant, actor=actor_fields(), **arguments
        )
        if deferred:
            with suppress(StoreUnavailableError):
                await self.run_slices(tenant)
        return reply, deferred

    async def run_slices(self, tenant: str | None = None) -> None:
        """Do the work that this tenant, or else any, has deferred (see `lua/slices.lua`).

        Only one slice at a time is sent, so that a poll never waits behind several.
        """
        clock = asyncio.get_running_loop().time
        deadline, left = clock() + _SLICING_SECONDS, True
        while left and clock() < deadline:
            async with self._slicing:
                _, left = await self._dispatching("remove", "run_slice", tenant=tenant)

    async def _dispatching(
        self, script: ScriptName, action: str, **arguments: Any
    ) -> tuple[Any, bool]:
        reply, outgoing, left = await self._store.run(script, action, dispatch=True, **arguments)
        if outgoing:  # the change is safe already, so a slow broker must not hold up the reply
            publishing = self._publisher.submit(self._outbox.publish, outgoing)
            await asyncio.wait([asyncio.wrap_future(publishing)], timeout=0.2)
        return reply, bool(left)

    async def job(self, tenant: str, job_id: str) -> JobRecord:
        """Polls that arrive together share one round trip to the store."""
        answer = asyncio.get_running_loop().create_future()
        if not self._polls:
            lookup = asyncio.create_task(self._answer_polls())
            self._lookups.add(lookup)
            lookup.add_done_callback(self._lookups.discard)
        self._polls.append((tenant, _safe(job_id), answer))
        return JobRecord.decode(_found(await answer or None, "job"))

    async def _answer_polls(self) -> None:
        polls, self._polls = self._polls, []
        try:
            reply = await self._store.run("reads", "jobs", jobs=[poll[:2] for poll in polls])
        except Exception as error:
            for *_, answer in polls:
                if not answer.done():
                    answer.set_exception(error)
            return
        for (*_, answer), fields in zip(polls, json.loads(reply), strict=True):
            if not answer.done():
                answer.set_result(fields)

    async def wait(self, tenant: str, job_id: str, seconds: float) -> JobRecord:
        """The job, as soon as it ends or else after `seconds`."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        while True:
            with self.endings.of(job_id) as ended:
                job = await self.job(tenant, job_id)
                if not job.unfinished or clock() >= deadline or self.endings.closed:
                    return job
                # Announcements are lost while the subscription is down, so look again anyway.
                await asyncio.wait([ended], timeout=min(1.0, deadline - clock()))

    async def result(self, tenant: str, job_id: str) -> bytes:
        """A succeeded job's result, as the JSON that was stored."""
        result = await self._store.read("result", tenant=tenant, id=_safe(job_id))
        return _found(result, "job")

    async def drawing(self, tenant: str, job_id: str, name: str) -> bytes | None:
        """What `Contents.put_drawing` cached under this name, if it is still there."""
        return await self._store.read("drawing", tenant=tenant, id=_safe(job_id), name=name)

    async def request(self, tenant: str, job_id: str) -> bytes:
        """A job's request, as the JSON that was stored."""
        request: bytes | None = await self._store.run(
            "reads", "request", tenant=tenant, id=_safe(job_id)
        )
        return _found(request, "job")

    async def jobs(
        self,
        tenant: str,
        limit: int,
        before: int | None = None,
        status: Status | None = None,
        parent_id: str | None = None,
        top_level: bool = False,
        search: str = "",
        runs: bool = False,
    ) -> Page[JobRecord]:
        """Without `runs` or a parent, it leaves out runs and the jobs under them: a released client
        refuses that kind, and could follow a `parent_id` to one."""
        reply = await self._store.run(
            "reads",
            "list_jobs",
            tenant=tenant,
            limit=limit,
            before=before,
            status=status,
            parent=None if parent_id is None else _safe(parent_id),
            top_level=top_level,
            words=search.split(),
            runs=runs or parent_id is not None,
        )
        return _page(reply, JobRecord.decode)

    async def cancel_job(self, tenant: str, job_id: str) -> JobRecord:
        """End it and its children now; a worker notices between two chunks of work."""
        reply, _ = await self._change("remove", "cancel_job", tenant, id=_safe(job_id))
        return JobRecord.decode(json.loads(_found(reply, "job")))

    async def delete_job(self, tenant: str, job_id: str) -> None:
        reply, _ = await self._change("remove", "delete_job", tenant, id=_safe(job_id))
        if isinstance(_found(reply, "job"), bytes):
            raise PartOfKeptJobError(reply.decode())

    async def keep_job(self, tenant: str, job_id: str, kept: bool) -> JobRecord:
        """Exempt it from the retention, or start that afresh. A screen's mark is left as it is."""
        return JobRecord.decode(await self._keep("job", tenant, job_id, kept))

    async def keep_dataset(self, tenant: str, dataset_id: str, kept: bool) -> DatasetRecord:
        return DatasetRecord.decode(await self._keep("dataset", tenant, dataset_id, kept))

    async def _keep(self, kind: str, tenant: str, name: str, kept: bool) -> Any:
        reply = await self._store.run(
            "remove",
            f"keep_{kind}",
            tenant=tenant,
            id=_safe(name),
            kept=kept,
            actor=actor_fields(),
            retention=self._settings.retention_ms,
        )
        return json.loads(_found(reply, kind))

    async def record(
        self,
        tenant: str,
        action: str,
        job_id: str | None = None,
        dataset_ids: Sequence[str] = (),
        status: int | None = None,
    ) -> None:
        """Put a read, or with `status` a refusal, in the audit trail. A change records itself."""
        await self._store.run(
            "trail",
            "record",
            tenant=tenant,
            event=action,
            job_id=job_id,
            dataset_ids=dataset_ids,
            status=status,
            actor=actor_fields(),
        )

    async def events(self, tenant: str, limit: int, before: int | None = None) -> Page[AuditEvent]:
        # As text, since Lua would write so large a number with too few digits.
        place = None if before is None else str(before)
        reply = await self._store.run(
            "reads", "list_events", tenant=tenant, limit=limit, before=place
        )
        return _page(reply, partial(decode_event, tenant))

    async def expire(self) -> None:
        """Delete what has passed its retention, and finish any deferred work."""
        while audit_expired(await self._store.run("remove", "expire")):
            pass
        await self.run_slices()
        while await self._store.run("trail", "trim", retention=self._settings.audit_retention_ms):
            pass

    async def workers(self) -> int:
        """How many worker processes are alive."""
        return len(await self._store.run("reads", "workers"))

    async def stats(self) -> Stats:
        return Stats(**json.loads(await self._store.run("reads", "stats")))


def _safe(given: str) -> str:
    return given if is_id(given) else "unknown"


def _found(reply: RecordT | None, what: str) -> RecordT:
    if reply is None:
        raise NotFoundError(what)
    return reply


def _page(reply: bytes, decode: Callable[[Any], RecordT]) -> Page[RecordT]:
    page = json.loads(reply)
    before = int(page["before"]) if "before" in page else None
    return Page([decode(fields) for fields in page["items"]], before)
