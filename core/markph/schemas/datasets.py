"""How a file is read, and what was found in it."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import ConfigDict, Field, field_validator, model_validator

from markph.schemas.base import Notice, Request, Result, Value
from markph.schemas.declaration import Choice, Option
from markph.schemas.features import FeatureSummary

Format: TypeAlias = Literal[
    "csv", "json", "jsonl", "xlsx", "parquet", "xpt", "sas7bdat", "stata", "spss"
]
"""What a reply's `format` may say. It cannot grow, because clients refuse other values."""
AlignmentFormat: TypeAlias = Literal[
    "fasta", "clustal", "phylip", "nexus", "stockholm", "mega", "a2m", "a3m"
]
FileFormat: TypeAlias = Literal[Format, "xls", "dataset-json", "rds", "rdata", AlignmentFormat]
SequenceKind: TypeAlias = Literal["protein", "nucleotide"]
ColumnType: TypeAlias = Literal["number", "text", "boolean", "date"]
DecimalMark: TypeAlias = Literal[".", ","]

MAX_LISTED_NAMES = 2_000

_SEPARATOR_NAMES = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "pipe": "|",
    "space": " ",
}


class ReadOptions(Request):
    """Overrides for what is otherwise found from the file's bytes."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    format: Annotated[FileFormat | None, Option("the file's format", "Format")] = None
    """The file's format. `csv` is any delimited text."""
    encoding: Annotated[
        Annotated[str, Field(min_length=1, max_length=40)] | None,
        Option("the encoding", "Encoding"),
    ] = None
    """The encoding of its text, such as `utf-8`, `windows-1252` or `shift_jis`."""
    separator: Annotated[str | None, Option("the separator", "Separator")] = None
    """One character, or `comma`, `semicolon`, `tab`, `pipe` or `space`."""
    decimal: Annotated[DecimalMark | None, Option("the decimal mark", "Decimal mark")] = None
    """The decimal mark. The other of the two may then group thousands."""
    skip_rows: Annotated[
        Annotated[int, Field(ge=0, le=1_000_000)] | None,
        Option("the number of lines above the header", "Lines above header"),
    ] = None
    """How many lines of text, or rows of a sheet, lie above the header."""
    sheet: Annotated[str | None, Option("the sheet's name", "Sheet")] = None
    """A workbook's sheet, a table in an R file or a list in JSON, by name or position from 1."""
    day_first: Annotated[
        bool | None,
        Option(
            "the day-first setting",
            "01/02/2024 is",
            choices={"true": Choice("1 February"), "false": Choice("2 January")},
        ),
    ] = None
    """Whether 01/02/2024 is the first of February."""
    missing: Annotated[list[str], Option("the missing-value codes", "Missing codes")] = []
    """What else means missing, such as -999, besides an empty cell, NA, N/A, NaN, NULL and `.`."""
    missing_in: Annotated[
        list[str], Option("a column's own missing-value code", "Missing codes in one column")
    ] = []
    """What means missing in one column only, each as `COLUMN:VALUE`, such as `age:88`."""
    text: Annotated[list[str], Option("the columns kept as text", "Keep as text")] = []
    """Columns to keep as written: digits are labels, and only an empty cell is missing."""
    numbers: Annotated[list[str], Option("the columns read as numbers", "Read as numbers")] = []
    """Columns to read as numbers, despite leading zeros, labels, a date format or a text type."""

    @field_validator("separator")
    @classmethod
    def _one_character(cls, separator: str | None) -> str | None:
        if separator is None:
            return None
        separator = _SEPARATOR_NAMES.get(separator.lower(), separator)
        if len(separator) != 1 or separator not in ",;\t| :~^!@#$%&*/":
            raise ValueError("Give one punctuation mark, or comma, semicolon, tab, pipe or space")
        return separator

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            if encoding is None or (
                "a, b\\n".encode(encoding).decode(encoding) and "é".encode(encoding, "replace")
            ):
                return encoding
        except (LookupError, ValueError):
            pass
        raise ValueError("Unknown encoding. Give one such as utf-8, utf-16 or windows-1252")


class ColumnInfo(Result):
    """One column, as it was read."""

    name: str
    """Its name, without surrounding spaces."""
    type: ColumnType
    """What its cells hold."""
    missing: int
    """How many cells are missing."""
    distinct: int
    """How many different values the others have."""
    min: float | str | None = None
    """The least finite number, or the first date in ISO 8601."""
    max: float | str | None = None
    """The greatest finite number, or the last date in ISO 8601."""
    levels: list[Value] | None = None
    """Its values in order, if it has at most 50."""
    label: str | None = None
    """Its variable label in a SAS, Stata, SPSS, R or Dataset-JSON file."""


class AlignmentInfo(Result):
    """Aligned sequences, which are the rows of their table."""

    columns: int
    """The length of every sequence, with its gaps."""
    kind: SequenceKind
    """What its letters stand for."""
    names: list[str]
    """The names of the first 2,000 sequences."""


class TableInfo(Result):
    """What was found in a file."""

    rows: int
    """Rows of data."""
    columns: list[ColumnInfo]
    """The columns, in the file's order."""
    sha256: str
    """The hash of the table's contents, whatever its file format."""
    file_sha256: str | None = None
    """The SHA-256 of the file's bytes as uploaded, before any decompression. Null for a table that
    was not read from a file, or that an earlier release stored."""
    alignment_sha256: list[str] = []
    """For a table of features, the `file_sha256` of each alignment, if all of them have one."""
    format: Format | None
    """The file's format, or the nearest of these: see `file_format`. Null if none is near."""
    file_format: str | None = None
    """The file's format: one of the above, `xls`, `dataset-json`, `rds`, `rdata`, `fasta`,
    `clustal`, `phylip`, `nexus`, `stockholm`, `mega`, `a2m` or `a3m`. More may be added. Null for a
    table that was not read from a file."""
    alignment: AlignmentInfo | None = None
    """Null unless the file holds aligned sequences."""
    features: FeatureSummary | None = None
    """For a table of an alignment's features, how they were derived."""
    compression: Literal["gzip"] | None
    """Whether the file was gzipped."""
    encoding: str | None
    """The encoding of its text."""
    separator: str | None
    """What separates the cells of delimited text."""
    decimal: DecimalMark | None
    """The decimal mark of numbers written as text."""
    skipped_rows: int
    """Lines or rows above the header."""
    sheet: str | None
    """The sheet that was read."""
    sheets: list[str]
    """All the sheets of a workbook, tables of an R file or lists of a JSON file."""
    day_first: bool | None
    """How dates such as 01/02/2024 were read. Null if none were."""
    warnings: list[Notice]
    """Guesses to check, and columns that cannot be used as they are."""

    @model_validator(mode="before")
    @classmethod
    def _name_the_format(cls, fields: Any) -> Any:
        """A stored description may have `format` alone."""
        is_bare = isinstance(fields, dict) and "file_format" not in fields
        return fields | {"file_format": fields.get("format")} if is_bare else fields
