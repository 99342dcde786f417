"""Trimming cells, marking the missing ones, and bringing typed columns to the four types."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from markph.schemas.datasets import ReadOptions
from markph.tables import dates, numbers
from markph.tables.formats.raw import RawColumn
from markph.tables.wording import fold, spell

MISSING = ["na", "n/a", "nan", "null", ".", "#n/a", "<na>"]
_COULD_BE_LABEL = "(?i)^(na|nan|null)$"
_NOT_LABELS = ("NA", "NaN", "nan")
"""Programs write the last two for a missing value, and `NA` has rules of its own."""
_PADDING = " \t\n\r\x0b\x0c\xa0\u2007\u202f\u3000\u200b\u200e\u200f\ufeff"
_FEW_LABELS = 50
_WORDS = re.compile("[A-Za-z]+([ _-][A-Za-z]+)*")
_REGIONS = {"EU", "EUR", "SA", "AF", "AFR", "AP", "APAC", "EMEA", "LATAM", "ROW", "ASIA", "OC"}
_PLACE = re.compile("region|continent|country|geo", re.IGNORECASE)


def trim(text: str) -> str:
    return text.strip(_PADDING)


def complete_missing(column: RawColumn, options: ReadOptions) -> None:
    """Add the file's missing values to the column's own, and the codes of those that are labels."""
    column.missing += [] if column.name in options.text else options.missing
    named = set(map(fold, column.missing))
    column.missing += [
        spell(code) for code, label in column.value_labels.items() if fold(label) in named
    ]


def clean(column: RawColumn, options: ReadOptions) -> None:
    """Give a typed column one of the four types, and in a text column mark what is missing."""
    cells = column.cells = _standard_type(column.cells.alias(""))
    if column.name in options.text:
        column.notes.declared_text = True
        column.cells = _blank(_as_text(column), column.missing)
    elif cells.dtype == pl.String:
        _clean_text(column)
    if column.name in options.numbers:
        column.notes.declared_text = False
    if column.numbers is not None:
        column.numbers = mark_missing(column.numbers, column.missing)
    elif column.cells.dtype == pl.Float64:
        column.cells = mark_missing(column.cells, column.missing)
    elif column.cells.dtype == dates.DATE:
        column.cells = dates.without(column.cells, column.missing)
    is_plain = column.clock is None and column.name not in options.text + options.numbers
    if column.value_labels and is_plain:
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
    if cells.dtype == pl.Datetime:
        cells = cells.dt.replace_time_zone(None)
    if cells.dtype in (pl.Date, pl.Datetime):
        return dates.within_calendar(cells.cast(dates.DATE))
    return cells.cast(pl.String)


def _as_text(column: RawColumn) -> pl.Series:
    if column.cells.dtype == pl.Float64:
        return numbers.spell_numbers(column.cells.fill_nan(None))
    return column.cells.cast(pl.String).str.strip_chars(_PADDING)


def mark_missing(values: pl.Series, missing: list[str]) -> pl.Series:
    """Null for NaN, and for a code such as -999 that is listed."""
    array = values.to_numpy()
    if not missing and np.count_nonzero(np.isnan(array)) == values.null_count():
        return values
    if missing:
        codes = numbers.to_floats(pl.Series(missing)).to_numpy()
        array = np.where(np.isin(array, codes), np.nan, array)
    return pl.Series(array, nan_to_null=True)


def _blank(cells: pl.Series, spellings: Sequence[str]) -> pl.Series:
    pattern = "|".join(pl.escape_regex(spelling) for spelling in spellings)
    is_missing = cells.str.contains(f"(?i)^(|{pattern})$")
    return cells.set(is_missing.fill_null(False), None) if is_missing.any() else cells


def _clean_text(column: RawColumn) -> None:
    cells = column.cells
    if not (column.missing or column.notes.declared_text) and column.numbers is None:
        values = numbers.to_floats(cells)
        if values.null_count() == cells.null_count():
            column.parsed = values
            return
    given = [trim(text).lower() for text in column.missing]
    if _are_words(cells, MISSING + given):
        column.is_words = True
        return
    cells = cells.str.strip_chars(_PADDING)
    column.cells = _blank(cells, MISSING + given)
    if column.cells.null_count() == cells.null_count():
        return
    words = cells.filter(cells.str.contains(_COULD_BE_LABEL)).unique().sort()
    column.notes.missing_words = [
        word for word in words if word not in _NOT_LABELS and word.lower() not in given
    ]
    if "na" not in given and (cells == "NA").any():
        is_label = _is_place(column.name, column.cells.drop_nulls().unique())
        column.notes.na = "label" if is_label else "missing"
        if is_label:
            column.cells = _blank(cells, [text for text in MISSING + given if text != "na"])


def _are_words(cells: pl.Series, missing: list[str]) -> bool:
    """Whether they are a few plain words, with nothing to trim or blank: the usual text column."""

    def are_plain(labels: pl.Series) -> bool:
        return len(labels) <= _FEW_LABELS and all(
            label is None or (_WORDS.fullmatch(label) and label.lower() not in missing)
            for label in labels.to_list()
        )

    return are_plain(cells.head(1)) and are_plain(cells.unique())


def _is_place(name: str, labels: pl.Series) -> bool:
    """Whether `NA` sits among codes for regions or countries."""
    if not 0 < len(labels) < 300:
        return False
    are_codes = labels.str.contains("^[A-Z]{2,5}$").all()
    return (are_codes and bool(_PLACE.search(name))) or any(
        label.upper() in _REGIONS | {"EUROPE", "AFRICA"} for label in labels
    )


def _apply_value_labels(column: RawColumn) -> None:
    """Text takes its labels, and so do numbers that all have one. Other numbers stay numbers."""
    given = {trim(spell(code)): trim(label) for code, label in column.value_labels.items()}
    is_text = column.cells.dtype == pl.String
    codes = _as_text(column)
    present = codes.drop_nulls().unique()
    labels = {code: given[code] for code in sorted(given, key=_in_order) if given[code]}
    found = set(present.filter(present.is_in(list(labels))))
    labels = {code: label for code, label in labels.items() if code in found}
    if not labels or (len(labels) < len(present) and not is_text):
        column.notes.value_labels = labels
        return
    column.cells, column.parsed = codes.replace(labels), None
    column.notes.order = order_by_code(present.to_list(), labels)
    column.notes.declared_text = True
    if not is_text:
        column.notes.codes = {label: float(code) for code, label in reversed(labels.items())}
    if len(column.notes.codes) < len(labels):
        column.notes.value_labels = labels


def order_by_code(codes: list[str], labels: dict[str, str]) -> list[str]:
    """Value labels in the order of their codes. A code with no label stands for itself."""
    values = numbers.to_floats(pl.Series(codes, dtype=pl.String)).fill_null(np.inf)
    ranked = sorted(zip(values, codes, strict=True))
    return list(dict.fromkeys(labels.get(code, code) for _, code in ranked))


def settle_order(column: RawColumn) -> None:
    """Keep the declared levels that occur. Alphabetical order is the default and is not recorded,
    so that declaring it does not change the table's hash."""
    if column.notes.order and column.cells.dtype == pl.String:
        present = set(column.cells.drop_nulls().unique())
        order = [level for level in map(trim, column.notes.order) if level in present]
        order = list(dict.fromkeys([*order, *sorted(present)]))
        column.notes.order = [] if order == sorted(order, key=fold) else order


def _in_order(code: str) -> tuple[int, str]:
    return len(code), code
