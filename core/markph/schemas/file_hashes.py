"""The hashes of the files behind a result, which its report gives."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, Self, TypeVar, cast

if TYPE_CHECKING:
    from markph.schemas.jobs import JobResult

ResultT = TypeVar("ResultT", bound="JobResult")


class ReadFromFiles(Protocol):
    """A table's `Origin`, or its description."""

    @property
    def file_sha256(self) -> str | None: ...

    @property
    def alignment_sha256(self) -> list[str]: ...


@dataclass(frozen=True)
class FileHashes:
    """The SHA-256 of each file's bytes, as they were uploaded or read.

    They take no part in a comparison: one table gives one result, whatever file it came from.
    """

    data: str | None = field(default=None, compare=False)
    """The trial's file."""
    joined: str | None = field(default=None, compare=False)
    """The second table's file."""
    alignments: tuple[str, ...] = field(default=(), compare=False)
    """The alignments that features were derived from, in the request's order."""

    @classmethod
    def of(cls, table: ReadFromFiles | None = None, joined: ReadFromFiles | None = None) -> Self:
        return cls(
            table.file_sha256 if table else None,
            joined.file_sha256 if joined else None,
            tuple(digest for each in (table, joined) if each for digest in each.alignment_sha256),
        )

    def added_to(self, result: ResultT) -> ResultT:
        """A copy of a result that was read from JSON, and so lacks them."""
        provenance = result.provenance.model_copy(update={"files": self})
        return cast(ResultT, result.model_copy(update={"provenance": provenance}))
