"""Excel workbooks. For the reader process only."""

import io
import zipfile
from collections.abc import Iterator

import fastexcel
import numpy as np
import polars as pl

from markph.schemas.base import Notice
from markph.schemas.datasets import ReadOptions
from markph.schemas.limits import Limits
from markph.tables.formats import layout
from markph.tables.formats.raw import RawColumn, RawTable, check_size
from markph.tables.table import Origin
from markph.tables.wording import listing, matches, refusal, refuse_any, suggestion


def read_workbook(content: bytes, options: ReadOptions, limits: Limits) -> RawTable:
    _check_archive(content, limits)
    book = fastexcel.read_excel(content)
    names = book.sheet_names if options.sheet is None else [_find_sheet(book, options.sheet)]
    sheets = _tables(book, names, hidden_too=options.sheet is not None)
    sheet = next(sheets, None)
    if sheet is None:
        raise refusal(
            "The sheet is empty or is not a table. Give `sheet`, from "
            f"{listing(book.sheet_names, 20)}.",
            "/sheet",
        )
    check_size(max(sheet.height - layout.TOP_ROWS, 0), sheet.width, limits)
    raw = _read_sheet(book, sheet, options.skip_rows)
    if next(sheets, None) is not None:
        message = (
            f'The sheet "{sheet.name}" was read, the first with a table among '
            f"{listing(book.sheet_names, 20)}. To read another, upload the file with `sheet`."
        )
        raw.origin.warnings.append(Notice(code="several_sheets", message=message))
    return raw


def _check_archive(content: bytes, limits: Limits) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise refusal(
                "The file is not a table: it is a zip archive, but not an xlsx workbook. "
                "Send the table inside it, or save it as xlsx."
            )
        size = sum(member.file_size for member in archive.infolist())
        refuse_any(limits.check("max_upload_bytes", size, "bytes once unpacked"))
        if archive.testzip() is not None:
            raise zipfile.BadZipFile


def _find_sheet(book: fastexcel.ExcelReader, wanted: str) -> str:
    names = book.sheet_names
    by_position = {str(position): [name] for position, name in enumerate(names, 1)}
    found = matches(wanted, names) or by_position.get(wanted.strip())
    if not found:
        detail = f"There is no sheet `{wanted}`. {suggestion(wanted, names, 'sheets')}"
        raise refusal(detail, "/sheet")
    return found[0]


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


def _read_sheet(
    book: fastexcel.ExcelReader, sheet: fastexcel.ExcelSheet, skip_rows: int | None
) -> RawTable:
    text = sheet.to_polars()
    lines = np.arange(text.height) + 1
    at = skip_rows
    if at is None:
        blank = int(text.select(pl.any_horizontal(pl.all().is_not_null()).arg_max()).item() or 0)
        at = blank + layout.find_header(text.slice(blank, layout.TOP_ROWS).rows(), lines[blank:])
    if at + 1 >= text.height:
        raise refusal("The table has no rows below its header. Check `sheet` and `skip_rows`.")
    names = text.row(at)
    origin = Origin(format="xlsx", skipped_rows=at, sheet=sheet.name, sheets=book.sheet_names)
    if layout.is_subheader(text.slice(at + 1, 10).rows()):
        at += 1
        origin.warnings.append(layout.subheader_notice(lines[at]))
    bottom = text.slice(at + 1).tail(layout.BOTTOM_ROWS).rows()
    footer = layout.count_footer(bottom, len(layout.filled(names)))
    body = slice(at + 1, text.height - footer)
    origin.warnings += layout.footer_notices(bottom[len(bottom) - footer :], lines[body.stop :])

    # As text, numbers are rounded to nine places; as floats, text such as "007" is converted.
    # Only a cell that really is a number or a boolean can be read as a boolean.
    floats = _load(book, sheet.name, "float").to_polars()[body]
    truths = _load(book, sheet.name, "boolean").to_polars()[body]
    columns = []
    for name, cells, values, truth in zip(names, text[body], floats, truths, strict=True):
        is_number = truth.is_not_null() & values.is_not_null() & ~cells.is_in(["true", "false"])
        is_number = is_number.fill_null(False)
        numbers = values.set(~is_number, None).alias("")
        columns.append(RawColumn(name or "", cells.set(is_number, None), numbers=numbers))
    return RawTable(columns, lines[body], origin)
