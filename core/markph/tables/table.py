"""A table of typed columns that remembers where each row came from."""

import hashlib
import io
import json
from collections.abc import Sequence
from datetime import datetime, time
from functools import cached_property
from typing import Literal, Self, get_args

import numpy as np
import polars as pl
from pydantic import BaseModel, Field

from markph.schemas.base import Notice
from markph.schemas.datasets import (
    AlignmentInfo,
    ColumnInfo,
    ColumnType,
    DecimalMark,
    FileFormat,
    Format,
    TableInfo,
)
from markph.schemas.features import FeatureSummary
from markph.stats.trial import Ints
from markph.tables.clocks import Clock
from markph.tables.numbers import spell_numbers
from markph.tables.wording import plain

MAX_LISTED_LEVELS = 50
_METADATA_KEY = "markph"
_TYPES: dict[type, ColumnType] = {pl.String: "text", pl.Boolean: "boolean", pl.Datetime: "date"}
_NEAREST_FORMAT: dict[str | None, Format] = {name: name for name in get_args(Format)}
_NEAREST_FORMAT |= {"xls": "xlsx", "dataset-json": "json"}


class ColumnNotes(BaseModel):
    """What a column's cells do not show."""

    label: str | None = None
    codes: dict[str, float] = Field(default_factory=dict)
    """The number behind each value label, in a column whose codes became their labels."""
    value_labels: dict[str, str] = Field(default_factory=dict)
    """The label of each code, where `codes` cannot tell it: only some codes have labels, two
    share one, or the codes are text."""
    order: list[str] = Field(default_factory=list)
    """The labels of a categorical column in their declared order, the reference level first.
    Empty if the order is alphabetical or none was declared."""
    order_unread: bool = False
    """The file declares an order of levels that could not be read."""
    spellings: dict[str, str] = Field(default_factory=dict)
    """In a column of a few numbers, how those that end in a zero were written: 2.10 for 2.1."""
    same_number: list[str] = Field(default_factory=list)
    """Different spellings of one number, such as 1.1 and 1.10, for which the column stayed text."""
    missing_words: list[str] = Field(default_factory=list)
    """The words other than `NA` that were read as missing and could be labels, such as `NAN`."""
    clock: Clock | None = None
    """What a column of numbers counts, where the file gave it a date or time format."""
    declared_text: bool = False
    """The file or its sender says that this is text, whatever it looks like."""
    stray_text: bool = False
    """It is text only because some cells are not numbers."""
    na: Literal["missing", "label"] | None = None
    """How `NA` was read, in a text column that has it."""
    doubt: str | None = None
    """Why it stayed text though it holds numbers or dates, with the remedy."""
    doubt_line: int | None = None


_NO_NOTES = ColumnNotes()


class Origin(BaseModel):
    """How a table was read."""

    format: FileFormat | None = None
    file_sha256: str | None = None
    alignment_sha256: list[str] = []
    alignment: AlignmentInfo | None = None
    features: FeatureSummary | None = None
    compression: Literal["gzip"] | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: DecimalMark | None = None
    skipped_rows: int = 0
    sheet: str | None = None
    sheets: list[str] = []
    day_first: bool | None = None
    warnings: list[Notice] = []
    notes: dict[str, ColumnNotes] = {}
    unusable_columns: list[str] = []
    """Those that were left out because their cells are lists or objects."""
    blinded: bool = Field(default=False, exclude_if=lambda blinded: not blinded)
    """Whether its arms were replaced for a dry run."""


class _Stored(BaseModel):
    """Version 1 of a stored table: this as JSON in the metadata of a Parquet file whose columns
    are named by position, and whose last column is the line numbers."""

    version: Literal[1]
    names: list[str]
    sha256: str
    origin: Origin


class Table:
    """Columns of Float64, String, Boolean or Datetime, in which null is the only missing value."""

    def __init__(self, frame: pl.DataFrame, lines: Ints, origin: Origin) -> None:
        self.frame = frame
        self.lines = lines
        """Each row's line in a text file, its row in a sheet, or else its position from 1."""
        self.origin = origin

    def __repr__(self) -> str:
        return f"<Table of {self.frame.height} rows and {self.frame.width} columns>"

    def column(self, name: str) -> pl.Series:
        """The cells, unnamed: polars would take a name such as `^a$` for a pattern."""
        return self.frame.get_column(name).alias("")

    def notes(self, name: str) -> ColumnNotes:
        return self.origin.notes.get(name, _NO_NOTES)

    @cached_property
    def sha256(self) -> str:
        """The hash of names, types, values and the order of levels, whatever the file's format
        and the order of its columns."""
        digest = hashlib.sha256()
        for name, cells in sorted(self.frame.to_dict().items()):
            codes = sorted(self.notes(name).codes.items())
            digest.update(json.dumps([name, type_of(cells), len(cells), codes]).encode())
            # Such a column can give other estimates than the same cells declared to be text.
            digest.update(b"stray text" if self.notes(name).stray_text else b"")
            if order := self.notes(name).order:
                digest.update(json.dumps({"order": order}).encode())
            if spellings := self.notes(name).spellings:
                digest.update(json.dumps({"spellings": spellings}, sort_keys=True).encode())
            if labels := self.notes(name).value_labels:
                digest.update(json.dumps(sorted(labels.items())).encode())
            if (clock := self.notes(name).clock) and clock.epoch:
                digest.update(f"{clock.unit} since {clock.epoch}".encode())
            for part in _contents(cells):
                digest.update(part)
        return digest.hexdigest()

    def describe(self) -> TableInfo:
        return TableInfo(
            rows=self.frame.height,
            columns=[self._describe_column(cells) for cells in self.frame.get_columns()],
            sha256=self.sha256,
            format=_NEAREST_FORMAT.get(self.origin.format),
            file_format=self.origin.format,
            **self.origin.model_dump(exclude={"notes", "format", "unusable_columns"}),
        )

    def _describe_column(self, cells: pl.Series) -> ColumnInfo:
        name, kind = cells.name, type_of(cells)
        ends: list[float | str | None] = [None, None]
        levels = None
        if kind == "number":
            # In numpy, because a call to polars costs too much for 50,000 short columns.
            numbers = cells.to_numpy()
            numbers = np.unique(numbers[~np.isnan(numbers)])
            distinct, finite = len(numbers), numbers[np.isfinite(numbers)]
            ends = [finite.item(0), finite.item(-1)] if len(finite) else ends
            if len(finite) == distinct <= MAX_LISTED_LEVELS:
                levels = [plain(level) for level in finite.tolist()]
        else:
            values = cells.alias("").drop_nulls().unique()
            distinct = len(values)
            is_sequences = self.origin.alignment is not None and name == "residues"
            if kind == "date":
                ends = [iso_date(end) for end in values.sort().gather([0, -1])]
            elif distinct <= MAX_LISTED_LEVELS and not is_sequences:
                levels = list(self.notes(name).order or sorted(values))
        return ColumnInfo(
            name=name,
            type=kind,
            missing=cells.null_count(),
            distinct=distinct,
            min=ends[0],
            max=ends[1],
            levels=levels,
            label=self.notes(name).label,
        )

    def for_upload(self) -> pl.DataFrame:
        """A frame that is read as this table was, with its order of levels and its spellings."""
        columns = []
        for name in self.frame.columns:
            cells, notes = self.column(name), self.notes(name)
            if notes.order:
                cells = cells.cast(pl.Enum(notes.order))
            columns.append(
                spell_numbers(cells).replace(notes.spellings) if notes.spellings else cells
            )
        unusable = [name for name in self.origin.unusable_columns if name not in self.frame]
        lists = pl.Series(dtype=pl.List(pl.Int8)).clear(self.frame.height)
        return frame_of([*self.frame.columns, *unusable], [*columns, *[lists] * len(unusable)])

    def to_bytes(self) -> bytes:
        """The table as Parquet, with its line numbers and how it was read."""
        names = self.frame.columns
        stored = _Stored(version=1, names=names, sha256=self.sha256, origin=self.origin)
        columns = [*self.frame.get_columns(), pl.Series(self.lines, dtype=pl.Int64)]
        buffer = io.BytesIO()
        frame_of([str(position) for position in range(len(columns))], columns).write_parquet(
            buffer, statistics=False, metadata={_METADATA_KEY: stored.model_dump_json()}
        )
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """The table that `to_bytes` wrote. Not for a user's file: see `read_table`."""
        stored = _Stored.model_validate_json(pl.read_parquet_metadata(content)[_METADATA_KEY])
        frame = pl.read_parquet(content)
        lines = frame.drop_in_place(frame.columns[-1])
        frame.columns = stored.names
        table = cls(frame, lines.to_numpy(), stored.origin)
        table.sha256 = stored.sha256
        return table


def frame_of(names: Sequence[str], columns: Sequence[pl.Series]) -> pl.DataFrame:
    return pl.DataFrame([cells.alias(name) for name, cells in zip(names, columns, strict=True)])


def type_of(cells: pl.Series) -> ColumnType:
    return _TYPES.get(type(cells.dtype), "number")


def iso_date(moment: datetime) -> str:
    return (moment.date() if moment.time() == time() else moment).isoformat()


def _contents(cells: pl.Series) -> list[bytes]:
    if cells.dtype == pl.String:
        cells = cells.alias("")
        lengths = np.nan_to_num(cells.str.len_bytes().to_numpy()).astype("<u4")
        return [lengths.tobytes(), cells.str.join("").item().encode()]
    if cells.dtype != pl.Float64:
        cells = cells.alias("").to_physical().cast(pl.Float64)
    values = cells.to_numpy()
    missing = np.isnan(values)
    # Adding zero turns -0.0 into 0.0.
    return [missing.tobytes(), (values[~missing] + 0.0).astype("<f8").tobytes()]
