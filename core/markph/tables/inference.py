"""Finding the numbers, dates and booleans that text spells."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from markph.messages.files import DAY_OR_MONTH, DECIMAL_OR_THOUSANDS, MIXED_DECIMAL_MARKS
from markph.schemas.base import Notice
from markph.schemas.datasets import DecimalMark, ReadOptions
from markph.stats.trial import Ints
from markph.tables import dates, numbers, numeric_labels
from markph.tables.cells import mark_missing
from markph.tables.formats.raw import RawColumn
from markph.tables.table import Origin

_SPECIAL_MISSING = r"^\.[A-Za-z_]$"
"""As SAS and Stata write them among numbers."""
_HALF_SWAPPED = (
    'It mixes date cells with dates as text, such as "{}". Excel does that when it opens a file '
    "that has day and month the other way round: it swaps them in the dates that it can read, and "
    "leaves the rest as text. Other date columns may be swapped too. Send the file that Excel was "
    "given, or import it again with these columns as text."
)


def infer_types(
    columns: Sequence[RawColumn], lines: Ints, origin: Origin, options: ReadOptions
) -> None:
    """Turn text into the numbers, dates or booleans that it spells. A file is taken to write
    decimals one way and dates one way, so one column can settle what another leaves open."""
    text = [
        column
        for column in columns
        if column.cells.dtype == pl.String
        and column.name not in options.text
        and not (column.notes.codes or (column.notes.value_labels and column.notes.declared_text))
    ]
    dated = [column for column in text if column.parsed is None and _starts_with_date(column.cells)]
    _infer_dates(dated, lines, origin, options)
    taken = set(map(id, dated))
    undeclared = [
        column for column in text if not column.notes.declared_text and id(column) not in taken
    ]
    _infer_numbers(undeclared, lines, origin, options)
    for column in columns:
        if column.numbers is not None:
            _merge_numbers(column)
        if column.cells.null_count() == len(column.cells):
            column.cells = pl.Series(np.full(len(lines), np.nan), nan_to_null=True)
    for column in text:
        if column.cells.dtype == pl.String:
            _infer_boolean(column)


def _starts_with_date(cells: pl.Series) -> bool:
    first = _first(cells)
    return len(first) < 60 and dates.looks_like_date(first)


def _first(cells: pl.Series) -> str:
    return "" if cells.null_count() == len(cells) else str(cells[0] or cells.drop_nulls()[0])


def _infer_dates(
    columns: Sequence[RawColumn], lines: Ints, origin: Origin, options: ReadOptions
) -> None:
    readings = [dates.read_dates(column.cells) for column in columns]
    common = dates.common_order(readings) if options.day_first is None else options.day_first
    for column, reading in zip(columns, readings, strict=True):
        if (at := dates.half_swapped(column.cells, reading)) is not None:
            _doubt(column, _HALF_SWAPPED.format(column.cells[at]), lines[at])
            continue
        day_first = reading.shows_day_first if common is None else common
        if reading.order_matters and day_first is None:
            at = int(reading.day_first.ne_missing(reading.month_first).arg_true()[0])
            _doubt(
                column,
                DAY_OR_MONTH(cell=column.cells[at]),
                lines[at],
            )
            continue
        values = reading.day_first if day_first else reading.month_first
        if reading.order_matters:
            origin.day_first = day_first
        is_odd = values.is_null() & column.cells.is_not_null()
        if not is_odd.any():
            column.cells = values
        elif reading.order_matters:
            at = int(is_odd.arg_true()[0])
            _doubt(column, f'"{column.cells[at]}" is not a date. Correct it.', lines[at])


def _infer_numbers(
    columns: Sequence[RawColumn], lines: Ints, origin: Origin, options: ReadOptions
) -> None:
    for column in columns:
        if column.parsed is None:
            column.parsed = _parse_all(column.cells)
    columns = [column for column in columns if column.parsed is not None or not column.is_words]
    columns = [column for column in columns if not _keep_lists(column, options)]
    surveys = [
        numbers.survey(column.cells) if column.parsed is None else None for column in columns
    ]
    # Where a point may group thousands, even a column that parses must be looked at.
    wary = origin.separator == ";" or options.decimal == ","
    if wary or any(found and (found.only_comma or len(found.either)) for found in surveys):
        surveys = [
            found if column.parsed is None else numbers.survey(column.cells)
            for column, found in zip(columns, surveys, strict=True)
        ]
    common = options.decimal or numbers.common_decimal(surveys)
    origin.decimal = common or ("." if origin.format == "csv" else None)
    if common is None:
        origin.warnings += _mixed_marks(columns, surveys)
    for column, found in zip(columns, surveys, strict=True):
        if found is not None:
            decimal = options.decimal or _column_decimal(found, common, wary)
            if decimal is None or (decimal == "," and found.only_point):
                _doubt_decimal(column, found, lines)
                continue
            cells = numbers.standardise(column.cells, decimal)
            cells = cells.set(cells.str.contains(_SPECIAL_MISSING).fill_null(False), None)
            column.cells, column.parsed = cells, _parse_all(cells)
            column.notes.stray_text = column.parsed is None and not numbers.is_identifier(
                cells, numbers.to_floats(cells)
            )
        if column.parsed is not None:
            _take_numbers(column, column.parsed, is_forced=column.name in options.numbers)


def _keep_lists(column: RawColumn, options: ReadOptions) -> bool:
    """Leave a column of codes such as 1, 2 and 1,2 as text, unless the options say otherwise."""
    if column.parsed is not None or options.decimal == "," or column.name in options.numbers:
        return False
    codes = column.cells
    if column.numbers is not None:
        codes = codes.fill_null(numbers.spell_numbers(column.numbers))
    column.notes.stray_text = numeric_labels.holds_lists(codes)
    return column.notes.stray_text


def _take_numbers(column: RawColumn, parsed: pl.Series, is_forced: bool) -> None:
    if not is_forced and numbers.is_identifier(column.cells, parsed):
        return
    values = mark_missing(parsed, column.missing)
    if not is_forced and numeric_labels.keep_text(column, values):
        column.cells, column.notes.stray_text = column.cells.set(values.is_null(), None), True
    else:
        column.cells = values


def _mixed_marks(
    columns: Sequence[RawColumn], surveys: Sequence[numbers.Numerals | None]
) -> list[Notice]:
    names = [
        column.name
        for column, found in zip(columns, surveys, strict=True)
        if found and found.decimal == ","
    ]
    return [MIXED_DECIMAL_MARKS(columns=names)] if names else []


def _parse_all(cells: pl.Series) -> pl.Series | None:
    values = numbers.to_floats(cells)
    return values if values.null_count() == cells.null_count() else None


def _column_decimal(
    found: numbers.Numerals, common: DecimalMark | None, wary: bool
) -> DecimalMark | None:
    """None if the column's values depend on a guess."""
    if found.only_point and found.only_comma:
        return None
    if found.decimal or found.either.is_empty():
        return found.decimal or common or "."
    if found.either.str.contains(",").any():
        return common
    # Only points. Where every value has one, they look more like decimals than like thousands.
    if len(found.either) == found.total:
        return None if common == "," else "."
    return common or (None if wary else ".")


def _doubt_decimal(column: RawColumn, found: numbers.Numerals, lines: Ints) -> None:
    if found.only_point or found.either.is_empty():
        has_comma = column.cells.str.contains(",")
        is_odd = (
            has_comma if 0 < has_comma.sum() < found.total / 2 else column.cells.str.contains(r"\.")
        )
        at = int(is_odd.arg_max() or 0)
        doubt = (
            f'Its numbers do not all have the same decimal mark, as "{column.cells[at]}" shows. '
            "Write them all one way."
        )
    else:
        at = int((column.cells == found.either[0]).arg_true()[0])
        doubt = DECIMAL_OR_THOUSANDS(cell=found.either[0])
    _doubt(column, doubt, lines[at])


def _doubt(column: RawColumn, doubt: str, line: int) -> None:
    column.notes.doubt, column.notes.doubt_line = doubt, int(line)


def _merge_numbers(column: RawColumn) -> None:
    """Put back the cells that were numbers in the file, and so had no spelling to guess at."""
    assert column.numbers is not None
    given, column.numbers = column.numbers, None
    if given.null_count() == len(given):
        return
    if column.cells.dtype != pl.Float64:
        is_named = (
            column.notes.declared_text or _parse_all(column.cells.cast(pl.String)) is not None
        )
        column.notes.stray_text |= not is_named and given.count() >= column.cells.count()
        column.cells, given = column.cells.cast(pl.String), numbers.spell_numbers(given)
    column.cells = given.zip_with(given.is_not_null(), column.cells)


def _infer_boolean(column: RawColumn) -> None:
    cells = column.cells
    if column.notes.declared_text or _first(cells).lower() not in ("true", "false"):
        return
    if cells.str.contains("(?i)^(true|false)$").all():
        column.cells = cells.str.to_lowercase() == "true"
