"""What the service says about jobs, stored datasets and refusals."""

from datetime import datetime
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field, model_validator

from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Result
from markph.schemas.datasets import TableInfo
from markph.schemas.faults import Fault
from markph.schemas.message import Mentions, keep_mentions
from markph.schemas.run import RunResult
from markph.schemas.screen import ScreenResult
from markph.schemas.simulation import SimulationResult

Kind: TypeAlias = Literal["analysis", "screen", "simulation", "run"]
Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
JobResult: TypeAlias = Annotated[
    AnalysisResult | ScreenResult | SimulationResult | RunResult, Field(discriminator="kind")
]

UNFINISHED: tuple[Status, ...] = ("queued", "running")


class Progress(Result):
    """How far a job has come."""

    stage: str
    """What it is doing, in a word or two for display."""
    fraction: float
    """From 0 to 1. It never falls, and is 1 only on success."""


class JobError(Result):
    """Why a job failed."""

    code: str
    """`invalid_input`, `dataset_deleted`, `time_limit`, `memory_limit`, `worker_lost`,
    `method_changed` or `internal_error`."""
    detail: str
    """What happened and the remedy."""
    errors: list[Fault] = []
    """For `invalid_input`, each fault."""
    mentions: Mentions = None
    """Where the detail names fields. `/v1/advice` puts those in a reader's terms."""

    @model_validator(mode="before")
    @classmethod
    def _keep_mentions(cls, fields: Any) -> Any:
        return keep_mentions(fields, "detail")


class JobLinks(Result):
    """Paths on this service. Each is null where it does not apply."""

    self: str
    """The job."""
    request: str | None = None
    """Its request, which can be posted again."""
    result: str | None = None
    """Its result as JSON, once it has succeeded."""
    csv: str | None = None
    """Its result as a tidy table."""
    report: str | None = None
    """Its result as one HTML file."""
    figures: dict[str, str] = {}
    """Its figures as SVG, by name. Change the ending for `.png` or `.pdf`."""
    cancel: str | None = None
    """Post here to cancel it, while it is unfinished."""
    dataset: str | None = None
    """The dataset it analyses."""
    parent: str | None = None
    """The screen it is a mark of, or the run it is an item of."""
    children: str | None = None
    """For a screen or a run, the list of its marks' or items' jobs."""


class Job(Result):
    """An analysis, screen, simulation or run that the service has accepted."""

    id: str
    """Its id."""
    kind: Kind
    """What it computes."""
    status: Status
    """`succeeded`, `failed` and `cancelled` are final."""
    progress: Progress
    """How far it has come."""
    cached: bool
    """Whether its result was already known. For a screen, whether every mark's was."""
    attempts: int
    """0 until it starts, then 1, and one more each time part of it is rerun after a crash."""
    parent_id: str | None = None
    """The screen it is a mark of, or the run it is an item of."""
    screen_id: str | None = None
    """The screen that it was posted with, if that screen tested its mark on the same data."""
    title: str | None = None
    """What it is, such as "Analysis" or "Trial plan". Null if an earlier release stored it."""
    chosen_settings: list[str] = []
    """Its settings that are not the defaults, such as "Bandwidth: 3", cut short for display."""
    dataset_name: str | None = None
    """The name that its dataset was uploaded under."""
    mark: str | None = None
    """Its mark's column, or a screen's columns and patterns, cut short for display."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When work on it began."""
    finished_at: datetime | None
    """When it ended."""
    expires_at: datetime
    """When it and its result will be deleted. The time is counted afresh when it ends."""
    kept: bool = False
    """Whether it stays until it is deleted. `expires_at` is then in the year 9999."""
    error: JobError | None
    """Why it failed."""
    links: JobLinks
    """Where to go from here."""


class JobWithResult(Job):
    """A job, with its result if it was waited for and has succeeded."""

    result: JobResult | None = Field(default=None, exclude_if=lambda result: result is None)
    """Present only in the reply to `Prefer: wait`."""


class JobList(Result):
    """One page of jobs, newest first."""

    items: list[Job]
    """The jobs."""
    next: str | None
    """The path of the next page, or null on the last."""


class DatasetLinks(Result):
    """Paths on this service."""

    self: str
    """The dataset."""


class StoredTable(Result):
    """What storing a table adds to its description."""

    id: str
    """Give this as a request's `dataset_id`."""
    name: str | None
    """The name it was uploaded under."""
    stored_bytes: int
    """What it counts against the storage quota."""
    created_at: datetime
    """When it was stored."""
    expires_at: datetime
    """When it will be deleted, with its cached fits."""
    kept: bool = False
    """Whether it stays until it is deleted. `expires_at` is then in the year 9999."""
    column_count: int | None = None
    """How many columns it has, also when `columns=false` leaves them out."""
    alignment_ids: list[str] = []
    """For a table of features, the alignments that it was derived from. Deleting one of them does
    not delete this table."""
    links: DatasetLinks
    """Where to go from here."""


class Dataset(TableInfo, StoredTable):
    """A stored table, and what was found in it."""


class DatasetList(Result):
    """One page of datasets, newest first."""

    items: list[Dataset]
    """The datasets."""
    next: str | None
    """The path of the next page, or null on the last."""


class Problem(Result):
    """A refusal, as RFC 9457 lays it out."""

    type: str = "about:blank"
    """Always `about:blank`: see `code`."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status."""
    code: str
    """A stable name, such as `invalid_input`, `not_found` or `store_unavailable`."""
    detail: str
    """What is wrong and the remedy."""
    errors: list[Fault] = []
    """For a 422, every fault at once."""


class Health(Result):
    """The answer of a healthy service."""

    status: Literal["ok"] = "ok"
    """Always `ok`."""


class Readiness(Health):
    """The answer of a service that can run jobs."""

    workers: int
    """How many worker processes are alive."""
