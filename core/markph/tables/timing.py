"""Deciding whether a column with a date or time format holds dates or durations."""

import polars as pl

from markph.messages.files import MOSTLY_NOT_DATES, SOME_NOT_DATES, TIME_AS_NUMBER
from markph.schemas.base import Notice
from markph.stats.trial import Ints
from markph.tables import dates, numbers
from markph.tables.cells import mark_missing
from markph.tables.clocks import DAY, SECONDS, UNIX_DAYS, Clock
from markph.tables.formats.raw import RawColumn

_HOURS = r"^\s*(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*$"


def read_times(column: RawColumn, lines: Ints, as_numbers: bool) -> list[Notice]:
    """Make such a column dates, or leave it as the file's numbers and say what they count."""
    if column.cells.dtype.is_temporal():
        _count(column, as_numbers)
    clock = column.clock
    if clock is None:
        return _read_hours(column) if as_numbers and column.cells.dtype == pl.String else []
    if column.serials is None:
        values = column.cells = mark_missing(column.cells.cast(pl.Float64), column.missing)
    else:
        values = _serials(column, column.serials)
    if clock.epoch and not as_numbers and not clock.holds_durations(values.to_numpy()):
        # A sheet's reader has spelt the dates out, by the workbook's own epoch.
        return _make_dates(column, clock, lines) if column.serials is None else []
    if column.serials is not None and column.numbers is not None:
        column.numbers = values.zip_with(values.is_not_null(), column.numbers)
        column.cells = column.cells.set(values.is_not_null(), None)
    column.notes.clock = clock
    return [unit_notice(column.name, clock.unit)]


def unit_notice(name: str, unit: str) -> Notice:
    return TIME_AS_NUMBER(column=name, unit=unit)


def _serials(column: RawColumn, serials: pl.Series) -> pl.Series:
    """A missing code may be given as a cell's date, or as the number behind it."""
    if not column.missing:
        return serials
    moments = dates.without(dates.read_dates(column.cells).day_first, column.missing)
    kept = mark_missing(serials, column.missing).set(moments.is_null(), None)
    column.cells = column.cells.set(serials.is_not_null() & kept.is_null(), None)
    return kept


def _count(column: RawColumn, as_numbers: bool) -> None:
    """Turn the time types of polars into numbers, and with `as_numbers` its dates too."""
    cells = column.cells.alias("")
    if cells.dtype == pl.Duration:
        days = cells.dt.total_milliseconds().to_numpy() / dates.MILLISECONDS_A_DAY
        column.cells, column.clock = pl.Series(days), Clock("days", DAY)
    elif cells.dtype == pl.Time:
        column.cells, column.clock = pl.Series(cells.to_physical().to_numpy() / 1e9), SECONDS
    elif as_numbers:
        days = cells.cast(dates.DATE).to_physical().to_numpy() / dates.MILLISECONDS_A_DAY
        column.cells, column.clock = pl.Series(days), UNIX_DAYS


def _read_hours(column: RawColumn) -> list[Notice]:
    """Text such as 166:00:00. It may be a time of day, so this is done only when asked."""
    cells = column.cells.alias("")
    if not cells.str.contains(_HOURS).any():
        return []
    parts = cells.str.extract_groups(_HOURS).struct.unnest().cast(pl.Float64)
    hours = parts[:, 0] + parts[:, 1] / 60 + parts[:, 2].fill_null(0) / 3600
    column.cells = numbers.spell_numbers(hours).zip_with(hours.is_not_null(), cells)
    return [unit_notice(column.name, "hours")]


def _make_dates(column: RawColumn, clock: Clock, lines: Ints) -> list[Notice]:
    moments = clock.dates(column.cells.to_numpy())
    is_lost = (moments.is_null() & column.cells.is_not_null()).to_numpy()
    if is_lost.sum() > moments.count():
        return [MOSTLY_NOT_DATES(column=column.name)]
    column.cells = moments
    return (
        [
            SOME_NOT_DATES(
                column=column.name, values=is_lost.sum(), lines=lines[is_lost][:100].tolist()
            )
        ]
        if is_lost.any()
        else []
    )
