"""From the cells that a file has to columns of numbers, text, booleans and dates."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from markph.schemas.datasets import DecimalMark, ReadOptions
from markph.stats.trial import Ints
from markph.tables import dates, numbers
from markph.tables.formats.raw import RawColumn
from markph.tables.table import Origin

MISSING = ["na", "n/a", "nan", "null", ".", "#n/a", "<na>"]
_SPECIAL_MISSING = r"^\.[A-Za-z_]$"
_PADDING = " \t\n\r\x0b\x0c\xa0\u2007\u202f\u3000\u200b\u200e\u200f\ufeff"
_REGIONS = {"EU", "EUR", "SA", "AF", "AFR", "AP", "APAC", "EMEA", "LATAM", "ROW", "ASIA", "OC"}
_PLACE = re.compile("region|continent|country|geo", re.IGNORECASE)


def trim(text: str) -> str:
    return text.strip(_PADDING)


def clean(column: RawColumn, options: ReadOptions) -> None:
    """Give a typed column one of the four types, and in a text column mark what is missing."""
    cells = column.cells = _standard_type(column.cells.alias(""))
    if column.name in options.text:
        column.notes.declared_text = True
        column.cells = _blank(_as_text(column), [])
    elif cells.dtype == pl.String:
        _clean_text(column, options)
    if column.name in options.numbers:
        column.notes.declared_text = False
        column.value_labels = {}
    codes = (
        numbers.to_floats(pl.Series(options.missing, dtype=pl.String)) if options.missing else []
    )
    if column.numbers is not None:
        column.numbers = _without(column.numbers, list(codes))
    elif column.cells.dtype == pl.Float64:
        column.cells = _without(column.cells, list(codes))
        _apply_value_labels(column)


def _standard_type(cells: pl.Series) -> pl.Series:
    if cells.dtype in (pl.Float64, pl.Boolean, pl.String):
        return cells
    if cells.dtype.is_integer() and (cells.cast(pl.Float64).abs() >= 1e15).any():
        return cells.cast(pl.String)
    if cells.dtype in (pl.Float32, pl.Decimal):
        # By way of its shortest spelling, so that 0.1 is the 0.1 of every other format.
        return cells.cast(pl.String).cast(pl.Float64)
    if cells.dtype.is_numeric() or cells.dtype == pl.Null:
        return cells.cast(pl.Float64)
    if cells.dtype == pl.Duration:
        milliseconds = cells.dt.total_milliseconds().to_numpy()
        return pl.Series(milliseconds / dates.MILLISECONDS_A_DAY)
    if cells.dtype == pl.Datetime:
        cells = cells.dt.replace_time_zone(None)
    if cells.dtype in (pl.Date, pl.Datetime):
        return dates.within_calendar(cells.cast(dates.DATE))
    return cells.cast(pl.String)


def _as_text(column: RawColumn) -> pl.Series:
    if column.cells.dtype == pl.Float64:
        return numbers.spell_numbers(column.cells.fill_nan(None))
    return column.cells.cast(pl.String).str.strip_chars(_PADDING)


def _without(values: pl.Series, codes: list[float | None]) -> pl.Series:
    array = values.to_numpy()
    if codes:
        array = np.where(np.isin(array, np.array(codes, np.float64)), np.nan, array)
    return pl.Series(array, nan_to_null=True)


def _blank(cells: pl.Series, spellings: Sequence[str]) -> pl.Series:
    pattern = "|".join(pl.escape_regex(spelling) for spelling in spellings)
    is_missing = cells.str.contains(f"(?i)^(|{pattern})$")
    return cells.set(is_missing.fill_null(False), None) if is_missing.any() else cells


def _clean_text(column: RawColumn, options: ReadOptions) -> None:
    cells = column.cells
    if numbers.to_floats(cells).null_count() == cells.null_count() and options.missing is None:
        if column.notes.declared_text or column.numbers is not None:
            column.cells = _blank(cells, MISSING)
        return
    cells = cells.str.strip_chars(_PADDING)
    spellings = MISSING if options.missing is None else [trim(text) for text in options.missing]
    column.cells = _blank(cells, spellings)
    if options.missing is None and (cells == "NA").any():
        is_label = _is_place(column.name, column.cells.drop_nulls().unique())
        column.notes.na = "label" if is_label else "missing"
        if is_label:
            column.cells = _blank(cells, [text for text in MISSING if text != "na"])


def _is_place(name: str, labels: pl.Series) -> bool:
    """Whether `NA` sits among codes for regions or countries."""
    if not 0 < len(labels) < 300:
        return False
    are_codes = labels.str.contains("^[A-Z]{2,5}$").all()
    return (are_codes and bool(_PLACE.search(name))) or any(
        label.upper() in _REGIONS | {"EUROPE", "AFRICA"} for label in labels
    )


def _apply_value_labels(column: RawColumn) -> None:
    """A column whose every value has its own label is a factor. One with a few is a number."""
    if not column.value_labels:
        return
    present = column.cells.drop_nulls().unique().head(len(column.value_labels) + 1)
    labels = {value: trim(column.value_labels.get(value, "")) for value in present}
    if labels and all(labels.values()) and len(set(labels.values())) == len(labels):
        column.cells = column.cells.replace_strict(labels, return_dtype=pl.String)
        column.notes.codes = {label: value for value, label in labels.items()}
        column.notes.declared_text = True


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
        and not column.notes.codes
    ]
    dated = [column for column in text if _starts_with_date(column.cells)]
    _infer_dates(dated, lines, origin, options)
    undeclared = [
        column
        for column in text
        if not column.notes.declared_text and all(column is not other for other in dated)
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
    first = cells.drop_nulls().head(1)
    return len(first) == 1 and len(first[0]) < 60 and dates.looks_like_date(first[0])


def _infer_dates(
    columns: Sequence[RawColumn], lines: Ints, origin: Origin, options: ReadOptions
) -> None:
    readings = [dates.read_dates(column.cells) for column in columns]
    common = dates.common_order(readings) if options.day_first is None else options.day_first
    for column, reading in zip(columns, readings, strict=True):
        day_first = reading.shows_day_first if common is None else common
        if reading.order_matters and day_first is None:
            at = int(reading.day_first.ne_missing(reading.month_first).arg_true()[0])
            _doubt(
                column,
                f'The day and the month cannot be told apart in "{column.cells[at]}". Upload the '
                "file with `day_first` true or false, or write dates as 2024-01-31.",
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
    # Where a point may group thousands, even a column that parses must be looked at.
    wary = origin.separator == ";" or options.decimal == ","
    floats = [numbers.to_floats(column.cells) for column in columns]
    parses = [
        values.null_count() == column.cells.null_count()
        for column, values in zip(columns, floats, strict=True)
    ]
    surveys = [
        None if is_plain else numbers.survey(column.cells)
        for column, is_plain in zip(columns, parses, strict=True)
    ]
    if wary or any(found and (found.only_comma or len(found.either)) for found in surveys):
        surveys = [
            numbers.survey(column.cells) if is_plain else found
            for column, is_plain, found in zip(columns, parses, surveys, strict=True)
        ]
    common = options.decimal or numbers.common_decimal(surveys)
    origin.decimal = common or ("." if origin.format == "csv" else None)
    for column, values, found in zip(columns, floats, surveys, strict=True):
        if found is not None:
            decimal = options.decimal or _column_decimal(found, common, wary)
            if decimal is None:
                _doubt_decimal(column, found, lines)
                continue
            cells = numbers.standardise(column.cells, decimal)
            if options.missing is None:
                cells = cells.set(cells.str.contains(_SPECIAL_MISSING).fill_null(False), None)
            values = numbers.to_floats(cells)
            column.cells = cells
            if decimal == "," and cells.str.contains(r"\.").any() and found.only_point:
                _doubt_decimal(column, found, lines)
                continue
        if values.null_count() == column.cells.null_count() and (
            column.name in options.numbers or not _is_identifier(column.cells, values)
        ):
            column.cells = _without(values, [])


def _is_identifier(cells: pl.Series, values: pl.Series) -> bool:
    array = values.to_numpy()
    return not (np.floor(array) < array).any() and numbers.is_identifier(cells)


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
        doubt = (
            f'"{found.either[0]}" may have a decimal mark or a thousands separator. Upload the '
            'file with `decimal` set to "." or ",", or remove thousands separators.'
        )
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
        column.cells, given = column.cells.cast(pl.String), numbers.spell_numbers(given)
    column.cells = given.zip_with(given.is_not_null(), column.cells)


def _infer_boolean(column: RawColumn) -> None:
    cells = column.cells
    if not column.notes.declared_text and cells.str.contains("(?i)^(true|false)$").all():
        column.cells = cells.str.to_lowercase() == "true"
