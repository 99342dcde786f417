"""From what a reader found to a table: one name a column, and nothing that is not data."""

from collections import Counter

import numpy as np
import polars as pl

from markph.messages.files import (
    AMBIGUOUS_COLUMN,
    COLUMNS_SKIPPED,
    DUPLICATE_COLUMNS,
    NA_IS_LABEL,
    NA_IS_MISSING,
    ONE_COLUMN,
    TEXT_AND_NUMBERS,
    WORDS_ARE_MISSING,
)
from markph.messages.recovery import recover
from markph.schemas.base import Notice
from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import Fault
from markph.stats.trial import Bools
from markph.tables import cells
from markph.tables.formats.raw import RawColumn, RawTable
from markph.tables.inference import infer_types
from markph.tables.table import ColumnNotes, Table, frame_of
from markph.tables.timing import read_times
from markph.tables.wording import listing, matches, refusal, refuse_any, suggestion


def tidy(raw: RawTable, options: ReadOptions) -> Table:
    for column in raw.columns:
        column.name = " ".join(cells.trim(column.name).splitlines())
    _rename_duplicates(raw)
    options = _resolve_names(options, [column.name for column in raw.columns if column.name])
    _share_out_missing(options.missing_in, raw.columns)
    _drop_nested(raw)
    for column in raw.columns:
        cells.complete_missing(column, options)
        raw.origin.warnings += read_times(column, raw.lines, column.name in options.numbers)
        cells.clean(column, options)
    _drop_rows(raw)
    if not len(raw.lines):
        raise refusal("The table has no rows. Send the whole table.")
    infer_types(raw.columns, raw.lines, raw.origin, options)
    columns = _name_unnamed(raw.columns)
    if len(columns) < 2:
        raise refusal(ONE_COLUMN())
    for column in columns:
        cells.settle_order(column)
        _record_notes(raw, column)
    frame = frame_of([column.name for column in columns], [column.cells for column in columns])
    return Table(frame.rechunk(), raw.lines, raw.origin)


def _rename_duplicates(raw: RawTable) -> None:
    """No copy keeps the bare name, so a model cannot pick one by accident."""
    taken = Counter(column.name for column in raw.columns)
    renamed: dict[str, list[str]] = {}
    for column in raw.columns:
        if column.name and taken[column.name] > 1:
            copies = renamed.setdefault(column.name, [])
            column.name += f" ({len(copies) + 1})"
            while column.name in taken:
                column.name += "'"
            copies.append(column.name)
    for name, copies in renamed.items():
        raw.origin.warnings.append(DUPLICATE_COLUMNS(column=name, copies=copies))


def _resolve_names(options: ReadOptions, names: list[str]) -> ReadOptions:
    faults = []
    resolved: dict[str, list[str]] = {"text": [], "numbers": []}
    for option, found in resolved.items():
        for name in getattr(options, option):
            found += (same := matches(name, names))
            if not same:
                detail = f"There is no column `{name}`. {suggestion(name, names)}"
                faults.append(Fault(pointer=f"/{option}", column=name, detail=detail))
    for name in sorted(set(resolved["text"]) & set(resolved["numbers"])):
        detail = TEXT_AND_NUMBERS(column=name)
        faults.append(Fault(pointer="/numbers", column=name, detail=detail))
    refuse_any(faults)
    return options.model_copy(update=resolved)


def _share_out_missing(entries: list[str], columns: list[RawColumn]) -> None:
    by_name = {column.name: column for column in columns if column.name}
    names, faults = list(by_name), []
    for entry in entries:
        # A name and a value may both hold a colon. The longest name that fits is meant.
        colons = [at for at, character in enumerate(entry[:1000]) if character == ":"]
        at = next((at for at in reversed(colons) if matches(entry[:at], names)), None)
        if at is not None:
            for name in matches(entry[:at], names):
                by_name[name].missing.append(cells.trim(entry[at + 1 :]))
        elif colons:
            name = entry[: colons[0]]
            detail = f"There is no column `{name}`. {suggestion(name, names)}"
            faults.append(Fault(pointer="/missing_in", column=name, detail=detail))
        else:
            detail = f"{listing([entry])} has no colon. Write a column and a value, as in age:88."
            faults.append(Fault(pointer="/missing_in", detail=detail))
    refuse_any(faults)


def _drop_nested(raw: RawTable) -> None:
    if nested := [column for column in raw.columns if column.nested is not None]:
        raw.columns = [column for column in raw.columns if column.nested is None]
        found = f"There are lists or objects in {listing([column.name for column in nested])}"
        if len(raw.columns) < 2:
            lines = raw.lines[nested[0].nested or []]
            raise refusal(f"{found}. Give each cell one value.", lines=lines)
        raw.origin.unusable_columns = list(dict.fromkeys(column.name for column in nested))
        raw.origin.warnings.append(COLUMNS_SKIPPED(found=found))


def _drop_rows(raw: RawTable) -> None:
    """Rows with no value, and the header again where files were joined end to end."""
    is_empty: Bools = np.ones(len(raw.lines), np.bool_)
    is_header = is_empty.copy()
    named = [column for column in raw.columns if column.name]
    for column in raw.columns:
        for part in (column.cells, column.numbers):
            if part is not None and is_empty.any():
                is_empty &= part.has_nulls() and part.is_null().to_numpy()
    for column in named:
        if is_header.any():
            is_text = column.cells.dtype == pl.String and column.parsed is None
            is_header &= is_text and column.cells.eq_missing(column.name).to_numpy()
    is_data = ~is_empty & ~is_header
    if named and not is_data.all():
        keep = np.flatnonzero(is_data)
        raw.lines = raw.lines[keep]
        for column in raw.columns:
            column.take(keep)


def _name_unnamed(columns: list[RawColumn]) -> list[RawColumn]:
    """Leave out the empty ones and a first one of row numbers, and name the rest by position."""
    taken = {column.name for column in columns}
    kept: list[RawColumn] = []
    for position, column in enumerate(columns, 1):
        if not column.name:
            values = column.cells
            if values.null_count() == len(values) or (not kept and _is_row_numbers(values)):
                continue
            column.name = f"column_{position}"
            while column.name in taken:
                column.name += "'"
        kept.append(column)
    return kept


def _is_row_numbers(values: pl.Series) -> bool:
    if values.dtype != pl.Float64:
        return False
    return values.n_unique() == len(values) and (values == values.floor()).all()


def _record_notes(raw: RawTable, column: RawColumn) -> None:
    notes = column.notes
    if column.cells.dtype != pl.String:
        if not (notes.label or notes.value_labels or notes.clock or notes.spellings):
            return
        kept = ("label", "value_labels", "clock", "spellings")
        notes = ColumnNotes(**{name: getattr(notes, name) for name in kept})
    if notes.model_dump(exclude_defaults=True):
        raw.origin.notes[column.name] = notes
    if notes.doubt:
        raw.origin.warnings.append(
            AMBIGUOUS_COLUMN(column=column.name, doubt=recover(notes.doubt), line=notes.doubt_line)
        )
    if notes.na:
        raw.origin.warnings.append(na_notice(column.name, notes))
    if notes.missing_words:
        raw.origin.warnings.append(WORDS_ARE_MISSING(column=column.name, words=notes.missing_words))


def na_notice(name: str, notes: ColumnNotes) -> Notice:
    if notes.na == "label":
        return NA_IS_LABEL(column=name)
    return NA_IS_MISSING(column=name)
