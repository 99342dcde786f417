"""SAS, Stata and SPSS files. For the reader process only."""

import io
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
import pyreadstat

from markph.messages.files import ENCODING_GUESSED, WRONG_ENCODING
from markph.schemas.datasets import FileFormat, ReadOptions
from markph.schemas.limits import Limits
from markph.tables.formats.date_formats import clock_of
from markph.tables.formats.objects import column_of
from markph.tables.formats.raw import RawTable, check_size
from markph.tables.table import Origin
from markph.tables.wording import refusal

_READERS: dict[FileFormat, Callable[..., tuple[Any, Any]]] = {
    "xpt": pyreadstat.read_xport,
    "sas7bdat": pyreadstat.read_sas7bdat,
    "stata": pyreadstat.read_dta,
    "spss": pyreadstat.read_sav,
}
_CARD = 80
"""A SAS transport file is made of records of this many bytes."""
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD!{7}")
_OBSERVATIONS = re.compile(rb"HEADER RECORD\*{7}OBS(  |V8)   HEADER RECORD!{7}")


def read_statistical(
    format: FileFormat, content: bytes, options: ReadOptions, limits: Limits
) -> RawTable:
    if format == "xpt" and len(_MEMBER.findall(content)) > 1:
        raise refusal("The transport file holds several data sets. Send one a file.")
    if content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content[-80:]:
        raise EOFError  # the reader would do without the value labels, which come last
    # Transport files and older Stata files do not say what their encoding is.
    encodings = ["utf-8" if format == "stata" else None, "windows-1252", "latin1"]
    for encoding in [options.encoding] if options.encoding else encodings:
        try:
            data, meta = _read(content, format, encoding, limits)
            break
        except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
            if not re.search("encoding|decode", str(error)):
                raise
    else:
        raise refusal(WRONG_ENCODING(encoding=encoding), "/encoding")
    columns = []
    for name in meta.column_names:
        column = column_of(name, data.pop(name))
        kind = meta.readstat_variable_types[name]
        if kind != "string":
            column.clock = clock_of(format, meta.original_variable_types.get(name))
        if kind == "float" and column.cells.dtype == pl.Float64 and not column.clock:
            column.cells = column.cells.cast(pl.Float32)
        column.notes.declared_text = kind == "string"
        column.notes.label = meta.column_names_to_labels.get(name)
        column.value_labels = meta.variable_value_labels.get(name, {})
        columns.append(column)
    rows = len(columns[0].cells)
    check_size(rows, len(columns), limits)
    if format == "xpt":
        _check_transport_end(content, rows * sum(meta.variable_storage_width.values()))
    origin = Origin(format=format, encoding=(encoding or meta.file_encoding or "utf-8").lower())
    if encoding in encodings[1:] and not options.encoding:
        origin.warnings.append(ENCODING_GUESSED())
    return RawTable(columns, np.arange(rows) + 1, origin)


def _read(
    content: bytes, format: FileFormat, encoding: str | None, limits: Limits
) -> tuple[Any, Any]:
    def read(**more: object) -> tuple[Any, Any]:
        stream = io.BytesIO(content)
        return _READERS[format](
            stream,
            output_format="dict",
            encoding=encoding,
            disable_datetime_conversion=True,
            **more,
        )

    header = read(metadataonly=True)[1]
    check_size(header.number_rows or 0, header.number_columns, limits)
    if header.number_rows:
        data, meta = read()
        if any(len(cells) != header.number_rows for cells in data.values()):
            raise EOFError
        return data, meta
    # One row too many is enough to show that a file with no count of them is over a limit.
    return read(row_limit=min(limits.max_rows, limits.max_cells // header.number_columns) + 1)


def _check_transport_end(content: bytes, size: int) -> None:
    """The format has no count of rows, and its reader stops quietly where the file does."""
    start = _OBSERVATIONS.search(content)
    if start is None or len(content) % _CARD or content[start.start() + _CARD + size :].strip():
        raise EOFError
