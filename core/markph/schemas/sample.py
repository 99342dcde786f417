"""What a result says about the data behind it."""

from typing import Annotated, Any

from pydantic import Field, GetPydanticSchema
from pydantic.json_schema import SkipJsonSchema
from pydantic_core.core_schema import is_instance_schema

from markph.schemas.base import Result
from markph.schemas.file_hashes import FileHashes


class Arm(Result):
    """The counts of one arm."""

    subjects: int
    """Subjects analysed."""
    events: int
    """Events, with or without a mark."""
    missing_marks: int
    """Events with no mark."""
    clusters: int | None = None
    """With `cluster`: the clusters that have subjects in this arm."""


class Arms(Result):
    """The counts of both arms."""

    treated: Arm
    """The treated arms, pooled."""
    control: Arm
    """The control arms, pooled."""


class JoinReport(Result):
    """How the second table matched the trial."""

    matched: int
    """Its ids that the trial has."""
    not_in_trial: list[str]
    """Its ids that the trial does not have."""
    events_not_in_join: list[str]
    """The ids of subjects with an event that it does not have."""


class ArmPathogens(Result):
    """The pathogens of one arm's cases: their rows in the second table."""

    cases: int
    """Events that have any."""
    cases_with_several: int
    """Those that have more than one."""
    pathogens: int
    """Of all these cases together."""
    mean: float | None
    """The number in a case, among those that have any."""
    most: int
    """The largest number in one case."""


class PathogenReport(Result):
    """How many pathogens the cases have."""

    treated: ArmPathogens
    """In the treated arm."""
    control: ArmPathogens
    """In the control arm."""
    weight: str | None
    """The column to which a case's shares are proportional. Null for equal shares."""
    shares: bool
    """False if every subject has one pathogen, so that the analysis is the ordinary one."""


class Sample(Result):
    """What was analysed."""

    subjects: int
    """Subjects analysed."""
    rows: int
    """Rows analysed."""
    events: int
    """Events, with or without a mark."""
    missing_marks: int
    """Events with no mark."""
    dropped_rows: int
    """Rows left out for a missing value."""
    arms: Arms
    """The same by arm."""
    join: JoinReport | None = None
    """How the second table matched, if there was one."""
    pathogens: PathogenReport | None = None
    """If the second table has a row for each pathogen. Every other count is of cases."""
    clusters: int | None = None
    """With `cluster`: the clusters analysed."""
    repeated_events: int | None = None
    """With `cluster`: the events that are not their subject's first."""


class ArmMarks(Result):
    """The marks of one arm's events, after any transform."""

    count: int
    """How many there are."""
    values: list[float]
    """The marks in order; of more than 1,000, that many evenly spaced in rank."""
    values_original: list[float] | None = None
    """The same in the column's own units, if there is a transform."""


class MarkSummary(Result):
    """The marks of the events."""

    treated: ArmMarks
    """In the treated arm."""
    control: ArmMarks
    """In the control arm."""


_IN_MEMORY = GetPydanticSchema(lambda kind, _: is_instance_schema(kind))
"""An object that is never read from JSON, and so adds no schema to the OpenAPI document."""


class Provenance(Result):
    """What made a result."""

    version: str
    """The version of markph."""
    method_version: int
    """Rises whenever a release changes a number."""
    data_sha256: str | None
    """The hash of the table's contents, whatever its file format. Null for a simulation, and in
    a blinded run."""
    join_sha256: str | None = None
    """The same for the second table, if there was one."""
    blinded: bool = Field(default=False, exclude_if=lambda blinded: not blinded)
    """True in a dry run, whose arms are not the true ones."""
    request: dict[str, Any] | None = Field(default=None, exclude_if=lambda asked: asked is None)
    """The request as it was asked, to repeat on a new data cut. Unlike `settings`, it keeps its
    patterns, and leaves out its tables and every setting that is at its default."""
    files: Annotated[FileHashes, _IN_MEMORY, SkipJsonSchema()] = Field(
        default=FileHashes(), exclude=True
    )
    """For the report. They are not in the JSON, which depends on the table's contents alone."""

    def __eq__(self, other: object) -> bool:
        """A result equals the one that its `settings` give, though that was asked for otherwise."""
        return isinstance(other, Provenance) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> str:
        return self.model_dump_json(exclude={"request"})
