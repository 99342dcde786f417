"""Accepting a job: a replay or a cached repeat at once, anything else after a full check."""

import asyncio
import hashlib
import json
from contextlib import suppress

from markph.runtime.settings import Settings
from markph.schemas.jobs import Kind
from markph.store.catalog import Catalog
from markph.store.errors import KeyReusedError, NotFoundError
from markph.store.records import Draft, JobRecord, new_id
from markph_service.api import drafts
from markph_service.api.drafts import Submission
from markph_service.processes.pool import ProcessPool, Requester

IN_LOOP_BYTES = 2**15
"""A body up to this size is parsed between two other requests; a larger one in the pool."""


class Intake:
    """Nothing is queued until the request has been checked against its data."""

    def __init__(self, settings: Settings, catalog: Catalog, pool: ProcessPool) -> None:
        self._settings = settings
        self._catalog = catalog
        self._pool = pool

    async def submit(
        self,
        requester: Requester,
        kind: Kind,
        body: bytearray,
        key: str | None,
        screen_id: str | None = None,
    ) -> JobRecord:
        """With an idempotency key the job's id follows from it, so racing replays meet."""
        tenant, request_id = requester.tenant, requester.request_id
        small = len(body) <= IN_LOOP_BYTES
        fields = drafts.load_json(bytes(body), self._settings) if small else None
        submission = Submission(tenant, kind, new_id("job"), None, screen_id)
        if key is not None:
            digest = ":".join(filter(None, [kind, await self.digest(body), screen_id]))
            submission = Submission(tenant, kind, new_id("job", tenant, key), digest, screen_id)
            if job := await self._replay(submission):
                return job

        # Only the pool can read a screen's result.
        if small and not screen_id and (draft := await self._unchecked(submission, fields)):
            if job := await self._catalog.submit(tenant, draft, request_id):
                return job
        else:
            await self._catalog.check_room(tenant)
        draft = await self._pool.run("check", requester, body, submission=submission)
        job = await self._catalog.submit(tenant, draft, request_id)
        assert job is not None  # a checked draft is taken or refused
        return job

    async def digest(self, body: bytearray) -> str:
        """The hash by which a replay is known. A small body's spacing and order do not count."""
        content: bytes | bytearray = body
        if len(body) <= IN_LOOP_BYTES:
            fields = drafts.load_json(bytes(body), self._settings)
            content = json.dumps(fields, sort_keys=True).encode()
        return (await asyncio.to_thread(hashlib.sha256, content)).hexdigest()

    async def _replay(self, submission: Submission) -> JobRecord | None:
        with suppress(NotFoundError):
            job = await self._catalog.job(submission.tenant, submission.job_id)
            if job.digest != submission.digest:
                raise KeyReusedError
            return job
        return None

    async def _unchecked(self, submission: Submission, fields: object) -> Draft | None:
        """None if the request has inline data, which only the pool can read."""
        request = drafts.parse_request(submission.kind, fields)
        sources = drafts.sources(request)
        ids = [source.dataset_id for source in sources.values() if source.dataset_id is not None]
        if len(ids) < len(sources):
            return None
        refs = await self._catalog.table_refs(submission.tenant, ids) if ids else []
        if unknown := [at for at, ref in zip(sources, refs, strict=True) if ref is None]:
            raise drafts.unknown_datasets(unknown)
        return drafts.unchecked_draft(submission, request, [ref for ref in refs if ref])
