"""A tenant's audit trail."""

from datetime import datetime

from markph.schemas.base import Result


class AuditEvent(Result):
    """One thing that was done with a tenant's data. It holds ids, and never data or a key."""

    time: datetime
    """When it happened, by the store's clock."""
    tenant: str
    """Whose data it concerns."""
    action: str
    """`upload`, `derive_features`, `read_dataset`, `submit`, `cancel`, `read_request`,
    `read_result`, `keep`, `stop_keeping`, `delete`, `expire`, `export`, `import` or `denied`.
    More may be added."""
    status: int | None = None
    """The HTTP status of an attempt that was refused. Null if the action was done."""
    key: str | None = None
    """The label of the API key that was used."""
    client: str | None = None
    """The address that the request came from."""
    request_id: str | None = None
    """The request's `X-Request-ID`, which is also in the log."""
    route: str | None = None
    """The pattern of the request's path."""
    job_id: str | None = None
    """The job that it concerns."""
    dataset_ids: list[str] = []
    """The datasets that it concerns."""
    alignment_ids: list[str] = []
    """For `derive_features`, the alignments that the features were derived from."""
    repeats: int = 0
    """How many more times the same read or refusal occurred in this hour, after its 200th event."""


class AuditTrail(Result):
    """One page of audit events, newest first."""

    items: list[AuditEvent]
    """The events."""
    next: str | None
    """The path of the next page, or null on the last."""
