"""The large values: tables, fits, chunks, results and drawings. These calls block."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from markph.runtime.settings import Settings
from markph.schemas.message import with_mentions
from markph.schemas.version import METHOD_VERSION
from markph.store.audit import actor_fields
from markph.store.connection import Connection
from markph.store.errors import DatasetGoneError, StoreUnavailableError
from markph.store.memo import Memo
from markph.store.records import DatasetRecord, JobRecord, TableRef, admitted, is_id
from markph.tables import Table


@dataclass(frozen=True)
class PackedTable:
    """A table with the bytes it is stored as."""

    table: Table
    content: bytes
    fingerprint: str
    """Unlike `table.sha256` this covers the file's line numbers, which warnings may cite."""

    @classmethod
    def of(cls, table: Table) -> Self:
        content = table.to_bytes()
        return cls(table, content, hashlib.sha256(content).hexdigest())


class Contents:
    """One process's connection for reading and writing the large values."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._store = Connection(settings.store_url())
        self._tables = Memo[Table](size=3)

    def put_table(
        self,
        tenant: str,
        dataset_id: str,
        packed: PackedTable,
        name: str | None = None,
        alignment_ids: Sequence[str] = (),
        digest: str | None = None,
    ) -> DatasetRecord:
        """Store a dataset. Storing it again under its id only renews its retention.

        A table of features has the ids of its alignments, and the `digest` of its request.
        """
        info = packed.table.describe()
        reply = self._store.write(
            "admit",
            "put_dataset",
            packed.content,
            tenant=tenant,
            id=dataset_id,
            name=name,
            info=info.model_dump_json(),
            summary=info.model_copy(update={"columns": []}).model_dump_json(),
            column_count=len(info.columns),
            alignments=alignment_ids,
            digest=digest,
            actor=actor_fields(),
            fingerprint=packed.fingerprint,
            retention=self._settings.retention_ms,
            max_stored_bytes=self._settings.max_stored_bytes,
        )
        return DatasetRecord.decode(admitted(reply))

    def description(self, tenant: str, dataset_id: str, columns: bool) -> bytes | None:
        """A dataset's `TableInfo` as JSON. Unless `columns`, they may be left out."""
        info: bytes | None = self._store.run(
            "reads", "description", tenant=tenant, id=dataset_id, columns=columns
        )
        return info

    def put_drawing(self, tenant: str, job_id: str, name: str, drawing: bytes) -> None:
        """Cache what was rendered from a job's result, if the store and the quota have room."""
        limit = self._settings.max_stored_bytes
        with suppress(StoreUnavailableError):
            self._store.write(
                "admit",
                "put_drawing",
                drawing,
                tenant=tenant,
                id=job_id,
                name=name,
                max_stored_bytes=limit,
            )

    def table_ref(self, tenant: str, dataset_id: str) -> TableRef | None:
        """None for an id that the tenant does not have."""
        if not is_id(dataset_id):
            return None
        (fields,) = json.loads(
            self._store.run("reads", "identities", tenant=tenant, ids=[dataset_id])
        )
        return TableRef(dataset_id, fields["fingerprint"]) if fields else None

    def table(self, tenant: str, ref: TableRef) -> Table:
        def load() -> Table:
            content = self._store.read("table", tenant=tenant, **vars(ref))
            if content is None:
                raise DatasetGoneError
            return Table.from_bytes(content)

        return self._tables.get((tenant, ref.fingerprint), load)

    def tables(self, tenant: str, refs: Sequence[TableRef]) -> tuple[Table, Table | None]:
        """A job's table, and the one joined to it if there is one."""
        table, *joined = (self.table(tenant, ref) for ref in refs)
        return table, next(iter(joined), None)

    def fit(self, tenant: str, fit_key: str) -> bytes | None:
        return self._store.read("fit", tenant=tenant, fit_key=fit_key)

    def chunk(self, job_id: str, index: int) -> bytes | None:
        """None once the simulation has ended."""
        content: bytes | None = self._store.run("reads", "chunk", id=job_id, index=str(index))
        return content

    def result(self, tenant: str, job_id: str) -> bytes | None:
        return self._store.read("result", tenant=tenant, id=job_id)

    def adjustment(self, tenant: str, job_id: str) -> bytes | None:
        """The `ScreenAdjustment` that a job was submitted with, as JSON."""
        stored: bytes | None = self._store.run("reads", "adjustment", tenant=tenant, id=job_id)
        return stored

    def outdated_request(self, tenant: str, job_id: str) -> str | None:
        """The request of a job that an earlier method computed; None for any other."""
        request = self._store.run(
            "reads", "outdated_request", tenant=tenant, id=job_id, method=METHOD_VERSION
        )
        return None if request is None else str(request.decode())

    def why_no_result(self, tenant: str, job_id: str) -> str | None:
        """For a job that has ended; None if it has one."""
        (fields,) = json.loads(self._store.run("reads", "jobs", jobs=[(tenant, job_id)]))
        if not fields:
            return "Its job was deleted."
        job = JobRecord.decode(fields)
        if job.status == "succeeded":
            return None
        if job.error is None:
            return "Its job was cancelled."
        return with_mentions(job.error.detail, job.error.mentions)
