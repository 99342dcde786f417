"""What goes into the store and what comes out of it."""

import hashlib
import json
import re
import secrets
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Generic, Self, TypeVar

from markph.runtime.logs import audit
from markph.schemas.audit import AuditEvent
from markph.schemas.chosen_settings import cut
from markph.schemas.jobs import UNFINISHED, JobError, Kind, Status
from markph.store.connection import FORMAT
from markph.store.errors import (
    DatasetGoneError,
    KeyReusedError,
    NewerFormatError,
    QueueQuotaError,
    StorageQuotaError,
    StoreUnavailableError,
)

RecordT = TypeVar("RecordT")

NEVER = datetime(9999, 12, 31, tzinfo=UTC)
"""The expiry of what is kept. Released clients need a date."""

_RECORD_BYTES = 1024
"""What a record counts against the quota besides its contents, as in the scripts."""
_MARK_LENGTH = 80
_ID = re.compile(r"[a-z]{2,3}_[0-9a-f]{24}")
_REFUSALS = {
    "being_deleted": StoreUnavailableError,
    "dataset": DatasetGoneError,
    "incomplete": StoreUnavailableError,
    "key_reused": KeyReusedError,
    "queue": QueueQuotaError,
    "storage": StorageQuotaError,
}


def new_id(prefix: str, *identity: str) -> str:
    """A random id, or with `identity` one that is the same each time."""
    seed = json.dumps(identity).encode() if identity else secrets.token_bytes(32)
    return f"{prefix}_{hashlib.sha256(seed).hexdigest()[:24]}"


def is_id(text: str) -> bool:
    """Whether `new_id` could have made this. Nothing else is ever put in a key."""
    return _ID.fullmatch(text) is not None


def admitted(reply: bytes) -> dict[str, Any]:
    """The record that the `admit` script returned, or its refusal as an exception."""
    fields: dict[str, Any] = json.loads(reply)
    if "refused" in fields:
        raise _REFUSALS[fields["refused"]]
    return fields


def check_format(fields: Mapping[str, Any]) -> None:
    """Refuse to misread a record of a later release."""
    if int(fields["format"]) > FORMAT:
        raise NewerFormatError


def _time(milliseconds: str) -> datetime:
    return datetime.fromtimestamp(int(milliseconds) / 1000, UTC)


def _expiry(fields: Mapping[str, Any]) -> datetime:
    return NEVER if "kept" in fields else _time(fields["expires"])


def audit_expired(reply: bytes) -> bool:
    """Log what the `expire` script deleted, and return whether there was anything."""
    deleted = json.loads(reply)
    for record in deleted:
        name = record["id"]
        ids = {"job_id": name} if name.startswith("job_") else {"dataset_ids": [name]}
        audit("expire", tenant=record["tenant"], **ids)
    return bool(deleted)


def _mark_label(request: str) -> str:
    """The columns or patterns of a request's marks, cut to fit a list of jobs."""
    model = json.loads(request).get("model", {})
    marks = model.get("marks") or [model.get("mark") or {}]
    label = ", ".join(mark.get("column") or mark.get("pattern", "") for mark in marks)
    return cut(label, _MARK_LENGTH)


@dataclass(frozen=True)
class TableRef:
    """A dataset, and the hash of its stored bytes."""

    id: str
    fingerprint: str


@dataclass(frozen=True)
class Draft:
    """A job about to be submitted. One that is not `checked` is taken only from the cache."""

    id: str
    kind: Kind
    request: str
    tables: Sequence[TableRef] = ()
    checked: bool = False
    digest: str | None = None
    """The hash of the body, when the id comes from an idempotency key."""
    result_key: str | None = None
    fit_key: str | None = None
    chunks: int | None = None
    children: Sequence["Draft"] = ()
    """Jobs that run before its last step, `finish_KIND`. They may have children of their own."""
    plan: str | None = None
    """For a screen, JSON with each mark's `job_id` or `error`."""
    summary: str | None = None
    """Its title, then its chosen settings, a line each."""
    screen: str | None = None
    """The id of the screen that its mark was picked from."""
    adjustment: str | None = None
    """That screen's `ScreenAdjustment` of the mark, as JSON. It is no part of the cached result."""

    @property
    def stored_bytes(self) -> int:
        """What its record counts against the quota, without its children."""
        texts = (self.request, self.plan, self.summary, self.adjustment)
        return _RECORD_BYTES + sum(len(text.encode()) for text in texts if text)

    def fields(self, parent_id: str | None = None) -> dict[str, object]:
        """As the scripts take it, without its children."""
        fields = vars(self) | {
            "datasets": [table.id for table in self.tables],
            "fingerprints": [table.fingerprint for table in self.tables],
            "mark": _mark_label(self.request) or None,
            "parent": parent_id,
            "parts": None if self.kind == "analysis" else self.chunks or len(self.children),
            "bytes": self.stored_bytes,
        }
        del fields["tables"], fields["children"], fields["chunks"]
        return {name: value for name, value in fields.items() if value is not None}

    def descendants(self) -> Iterator[tuple[str, "Draft"]]:
        """Each job below this one with its parent's id, and each before its own children."""
        for child in self.children:
            yield self.id, child
            yield from child.descendants()


@dataclass(slots=True)
class JobRecord:
    """A job, without its request and result."""

    id: str
    kind: Kind
    status: Status
    stage: str
    fraction: float
    cached: bool
    attempts: int
    parent_id: str | None
    dataset_ids: list[str]
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime
    error: JobError | None
    figures: list[str]
    etag: str | None
    digest: str | None
    kept: bool = False
    mark: str | None = None
    dataset_name: str | None = None
    screen_id: str | None = None
    title: str | None = None
    chosen_settings: list[str] = field(default_factory=list)

    @property
    def unfinished(self) -> bool:
        return self.status in UNFINISHED

    @classmethod
    def decode(cls, fields: Mapping[str, Any]) -> Self:
        check_format(fields)
        title, *chosen_settings = fields.get("summary", "").split("\n")
        return cls(
            id=fields["id"],
            kind=fields["kind"],
            status=fields["status"],
            stage=fields["stage"],
            fraction=float(fields["fraction"]),
            cached=fields["cached"] == "1",
            attempts=int(fields["attempts"]),
            parent_id=fields.get("parent"),
            dataset_ids=fields["datasets"].split(),
            created_at=_time(fields["created"]),
            started_at=_time(fields["started"]) if "started" in fields else None,
            finished_at=_time(fields["finished"]) if "finished" in fields else None,
            expires_at=_expiry(fields),
            error=JobError.model_validate_json(fields["error"]) if "error" in fields else None,
            figures=json.loads(fields["figures"]) if "figures" in fields else [],
            etag=fields.get("etag"),
            digest=fields.get("digest"),
            kept="kept" in fields,
            mark=fields.get("mark"),
            dataset_name=fields.get("dataset_name"),
            screen_id=fields.get("screen"),
            title=title or None,
            chosen_settings=chosen_settings,
        )


@dataclass(frozen=True)
class DatasetRecord:
    """A dataset, without its rows."""

    id: str
    name: str | None
    info: str | None = field(repr=False)
    """A `TableInfo`, as JSON. None if it is large: `Contents.description` then reads it."""
    stored_bytes: int
    created_at: datetime
    expires_at: datetime
    kept: bool = False
    column_count: int | None = None
    """None if an earlier release stored it."""
    alignment_ids: Sequence[str] = ()
    digest: str | None = None
    """The hash of the request for its features."""

    @classmethod
    def decode(cls, fields: Mapping[str, Any]) -> Self:
        check_format(fields)
        return cls(
            id=fields["id"],
            name=fields.get("name"),
            info=fields.get("info"),
            stored_bytes=int(fields["bytes"]),
            created_at=_time(fields["created"]),
            expires_at=_expiry(fields),
            kept="kept" in fields,
            column_count=int(fields["columns"]) if "columns" in fields else None,
            alignment_ids=fields.get("alignments", "").split(),
            digest=fields.get("digest"),
        )


def decode_event(tenant: str, stored: str) -> AuditEvent:
    """An event's `place` in its trail is its time in microseconds."""
    fields = json.loads(stored)
    return AuditEvent(**fields, tenant=tenant, time=_time(fields["place"][:-3]))


@dataclass(frozen=True)
class Page(Generic[RecordT]):
    """Records, newest first, and the `before` that gives the next page."""

    items: list[RecordT]
    before: int | None


@dataclass(frozen=True)
class Stats:
    """The state of the queues, and counts since the store was made."""

    counters: dict[str, float]
    waiting_tasks: dict[str, int]
    running_tasks: int
    queued_jobs: int
    oldest_queued_seconds: float
    workers: int
    audit_events: int


STAGE_BUCKETS = ("0.01", "0.03", "0.1", "0.3", "1", "3", "10", "30", "100", "300", "1000")
"""Upper bounds, in seconds, of the histogram of time by stage."""
