"""What a kind of job implements, and what the service and the worker provide for it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from markph.analysis.progress import Progress
from markph.schemas.base import Request
from markph.schemas.limits import Limits
from markph.tables import Table

if TYPE_CHECKING:
    from markph.analysis.one_mark.fitting import Fit
    from markph.analysis.one_mark.prepared import Prepared
    from markph.analysis.screen.screen_results import MarkOutcome

RequestT = TypeVar("RequestT", bound=Request)


@dataclass(frozen=True)
class Part:
    """One part of a job that has jobs of its own, such as a mark of a screen."""

    request: Request | None
    """The job to run for it, if any. It has been checked."""
    error: str | None
    tables: Sequence[Table] | None = None
    """Its tables, if they are not its parent's. The service stores those that the check made."""
    parts: Sequence["Part"] | None = None
    """What its own check returned."""
    label: str | None = None
    """What a list of jobs calls it."""


@dataclass(frozen=True)
class EndedPart:
    """How a part ended: with a result, as JSON, or with an error."""

    job_id: str | None
    result: bytes | None
    error: str | None


class Task(Protocol):
    """The task that a worker has claimed, and what is stored for its job."""

    @property
    def limits(self) -> Limits: ...

    @property
    def index(self) -> int:
        """Which chunk the task is to compute."""

    @property
    def has_parts(self) -> bool:
        """Whether the job had chunks or other jobs to wait for."""

    def progress(self, stage: str | None, low: float = 0, high: float = 0) -> Progress:
        """A callback for work that takes the job from `low` to `high`."""

    def tables(self) -> tuple[Table, Table | None]:
        """The job's table, and the one that is joined to it."""

    def prepared(self) -> "Prepared":
        """The job's analysis, checked against its tables."""

    def fit(self, *, stored: bool) -> "Fit":
        """The fit of the job's analysis. `stored` says that an earlier step has saved it."""

    def chunks(self) -> Iterator[bytes]:
        """The job's chunks, in order."""

    def outcomes(self, *, with_results: bool) -> Iterator["MarkOutcome"]:
        """How the analysis of each of a screen's marks ended, in order."""

    def parts(self) -> Iterator[EndedPart]:
        """How each of the job's parts ended, in order."""


class Computation(ABC, Generic[RequestT]):
    """The work that one request asks for.

    A subclass also has a method for each step of its kind, which takes a `Task`. A step depends
    only on the stored request and data, so that running it again gives the same bytes.
    """

    def __init__(self, request: RequestT) -> None:
        self.request = request

    @abstractmethod
    def check(self, tables: Sequence[Table], limits: Limits) -> list[Part] | None:
        """Raise an `InputError` with every fault. Return the job's parts, if its kind has any."""

    def fit_key(self, tables: Sequence[Table]) -> str | None:
        """The key under which its fit is cached, if it has a fit."""
        return None

    def count_chunks(self) -> int | None:
        """How many chunks it is cut into, if it is."""
        return None


def table_and_joined(tables: Sequence[Table]) -> tuple[Table, Table | None]:
    return tables[0], tables[1] if len(tables) > 1 else None
