"""Excel workbooks, xlsx and xls. For the reader process only."""

import io
from collections.abc import Iterator
from datetime import date

import fastexcel
import numpy as np
import polars as pl
from python_calamine import CalamineWorkbook

from markph.messages.files import EMPTY_BELOW_HEADER, EMPTY_SHEET, SEVERAL_SHEETS
from markph.schemas.datasets import FileFormat, ReadOptions
from markph.schemas.limits import Limits
from markph.stats.trial import Ints
from markph.tables import dates
from markph.tables.clocks import DAY, Clock
from markph.tables.formats import footer, layout, office
from markph.tables.formats.choice import find_table
from markph.tables.formats.detect import not_read
from markph.tables.formats.raw import RawColumn, RawTable, check_size
from markph.tables.table import Origin
from markph.tables.wording import listing, refusal

_SERIAL = Clock("days", DAY, date(1899, 12, 30))
_DATE_CELL = r"^[-+]?\d{4,}-\d\d-\d\d \d\d:\d\d:\d\d"
"""How the reader spells one."""

Merged = list[tuple[tuple[int, int], tuple[int, int]]]
"""The first and the last cell of each range, as row and column from 0."""


def read_workbook(
    format: FileFormat, content: bytes, options: ReadOptions, limits: Limits
) -> RawTable:
    may_merge = True
    if format == "xls":
        office.check_compound(content)
    else:
        content, may_merge = office.open_package(content, limits)
    book = _open(content)
    names = book.sheet_names
    if options.sheet is not None:
        names = [find_table(names, options.sheet, "sheet")]
    sheets = _tables(book, names, hidden_too=options.sheet is not None)
    sheet = next(sheets, None)
    if sheet is None:
        raise refusal(
            EMPTY_SHEET(sheets=listing(book.sheet_names, 20)),
            "/sheet",
        )
    check_size(max(sheet.height - layout.TOP_ROWS, 0), sheet.width, limits)
    origin = Origin(format=format, sheet=sheet.name, sheets=book.sheet_names)
    text = sheet.to_polars()
    merged = _merged_ranges(content, sheet.name) if may_merge else []
    header, body = _find_table(text, merged, options.skip_rows, origin)
    columns = _read_columns(book, sheet.name, text, header, body)
    for at, rows in _sources(merged, body, len(columns)).items():
        columns[at].take(rows)
    if next(sheets, None) is not None:
        origin.warnings.append(
            SEVERAL_SHEETS(sheet=sheet.name, sheets=listing(book.sheet_names, 20))
        )
    return RawTable(columns, np.arange(body.start, body.stop) + 1, origin)


def _open(content: bytes) -> fastexcel.ExcelReader:
    try:
        return fastexcel.read_excel(content)
    except fastexcel.FastExcelError as error:
        if "password" in str(error).lower():
            raise not_read("a password-protected workbook. Save it without the password") from None
        raise


def _load(book: fastexcel.ExcelReader, name: str, dtype: fastexcel.DType) -> fastexcel.ExcelSheet:
    """Every row from the sheet's first, empty or not, so that row numbers are Excel's."""
    return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)


def _tables(
    book: fastexcel.ExcelReader, names: list[str], hidden_too: bool
) -> Iterator[fastexcel.ExcelSheet]:
    for name in names:
        sheet = _load(book, name, "string")
        if sheet.width > 1 and sheet.height > 1 and (hidden_too or sheet.visible == "visible"):
            yield sheet


def _find_table(
    text: pl.DataFrame, merged: Merged, skip_rows: int | None, origin: Origin
) -> tuple[list[str], slice]:
    """The names of the columns, and the rows of data."""
    start = skip_rows
    if start is None:
        start = int(text.select(pl.any_horizontal(pl.all().is_not_null()).arg_max()).item() or 0)
    if start + 1 >= text.height:
        raise refusal(EMPTY_BELOW_HEADER())
    lines: Ints = np.arange(text.height) + 1
    top = text.slice(start, layout.TOP_ROWS + layout.SAMPLE_ROWS).rows()
    names, first = layout.read_header(top, lines[start:], skip_rows is not None, origin)
    below = text.slice(start + first).get_columns()
    # A row whose id is merged with the one above would look like a note.
    upright = [(one, other) for one, other in merged if one[1] == other[1]]
    for at, rows in _sources(upright, slice(start + first, text.height), text.width).items():
        below[at] = below[at].gather(rows)
    bottom = pl.DataFrame(below).tail(layout.BOTTOM_ROWS).rows()
    stop = text.height - footer.count_footer(bottom, lines, names, top[first:], origin)
    return names, slice(start + first, stop)


def _read_columns(
    book: fastexcel.ExcelReader,
    sheet: str,
    text: pl.DataFrame,
    names: list[str],
    body: slice,
) -> list[RawColumn]:
    # As text, numbers are rounded to nine places; as floats, text such as "007" is converted.
    # Only a cell that really is a number or a boolean can be read as a boolean.
    floats = _load(book, sheet, "float").to_polars()[body]
    truths = _load(book, sheet, "boolean").to_polars()[body]
    columns = []
    for name, cells, values, truth in zip(names, text[body], floats, truths, strict=True):
        is_number = truth.is_not_null() & values.is_not_null() & ~cells.is_in(["true", "false"])
        is_number = is_number.fill_null(False)
        numbers = values.set(~is_number, None).alias("")
        columns.append(RawColumn(name, cells.set(is_number, None).alias(""), numbers=numbers))
    if any(column.cells.str.contains(_DATE_CELL).any() for column in columns):
        # As a duration, a cell with a date or time format gives the number that it holds.
        spans = _load(book, sheet, "duration").to_polars()[body]
        for column, span in zip(columns, spans, strict=True):
            if span.count():
                days = span.dt.total_milliseconds().to_numpy() / dates.MILLISECONDS_A_DAY
                column.serials, column.clock = pl.Series(days, nan_to_null=True), _SERIAL
    return columns


def _merged_ranges(content: bytes, name: str) -> Merged:
    """With columns counted from the first that has a value, as the other reader counts them."""
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(name)
    left = sheet.start[1] if sheet.start else 0
    return [
        ((top, first - left), (bottom, last - left))
        for (top, first), (bottom, last) in sheet.merged_cell_ranges or []
    ]


def _sources(merged: Merged, body: slice, width: int) -> dict[int, Ints]:
    """By column, the row that holds each row's value: in a merged range, the first. A range over
    several columns fills the first only: its value was not measured once for each."""
    sources: dict[int, Ints] = {}
    for (top, column), (bottom, _) in merged:
        if body.start <= top < bottom and 0 <= column < width:
            if column not in sources:
                sources[column] = np.arange(body.stop - body.start)
            sources[column][top - body.start : bottom + 1 - body.start] = top - body.start
    return sources
