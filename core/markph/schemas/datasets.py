"""How a file is read, and what was found in it."""

from typing import Annotated, Literal, TypeAlias

from pydantic import ConfigDict, Field, field_validator

from markph.schemas.base import Notice, Request, Result, Value

Format: TypeAlias = Literal[
    "csv", "json", "jsonl", "xlsx", "parquet", "xpt", "sas7bdat", "stata", "spss"
]
ColumnType: TypeAlias = Literal["number", "text", "boolean", "date"]
DecimalMark: TypeAlias = Literal[".", ","]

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

    format: Format | None = None
    """The file's format. `csv` is any delimited text."""
    encoding: Annotated[str, Field(min_length=1, max_length=40)] | None = None
    """The encoding of its text, such as `utf-8`, `windows-1252` or `shift_jis`."""
    separator: str | None = None
    """One character, or `comma`, `semicolon`, `tab`, `pipe` or `space`."""
    decimal: DecimalMark | None = None
    """The decimal mark. The other of the two may then group thousands."""
    skip_rows: Annotated[int, Field(ge=0, le=1_000_000)] | None = None
    """How many lines of text, or rows of a sheet, lie above the header."""
    sheet: str | None = None
    """A workbook's sheet, by name or by position from 1."""
    day_first: bool | None = None
    """Whether 01/02/2024 is the first of February."""
    missing: list[str] = []
    """What else means missing, such as -999, besides an empty cell, NA, N/A, NaN, NULL and `.`."""
    text: list[str] = []
    """Columns to keep as written: digits are labels, and only an empty cell is missing."""
    numbers: list[str] = []
    """Columns to read as numbers, though they have leading zeros, labels or a text type."""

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
    """Its variable label in a SAS, Stata or SPSS file."""


class TableInfo(Result):
    """What was found in a file."""

    rows: int
    """Rows of data."""
    columns: list[ColumnInfo]
    """The columns, in the file's order."""
    sha256: str
    """The hash of the table's contents, whatever its file format."""
    format: Format | None
    """The file's format. Null for a table that was not read from a file."""
    compression: Literal["gzip"] | None
    """How the file was packed."""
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
    """All the sheets of a workbook."""
    day_first: bool | None
    """How dates such as 01/02/2024 were read. Null if none were."""
    warnings: list[Notice]
    """Guesses to check, and columns that cannot be used as they are."""
