"""The calendar time at which each subject's time is 0."""

import numpy as np

from markph.messages.calendar import EVENT_AT_ORIGIN, ORIGIN_CHANGES
from markph.stats.trial import Bools, Floats, Ints
from markph.tables import dates
from markph.tables.table import type_of
from markph.tables.trial.column import Column
from markph.tables.trial.findings import Findings

_COMPACT_DATES = 19000101, 21991231
"""A whole number in this range is a date such as 20240131, and no count of days."""


def read_origin(column: Column, subject: Ints | None, findings: Findings) -> Floats:
    """Dates as days, and numbers as they are."""
    if holds_dates(column):
        origin = column.days()
    else:
        origin = column.numbers()
        findings.check_notes(column, origin)
    if subject is not None:
        earliest = np.full(subject.max() + 1, np.inf)
        np.minimum.at(earliest, subject, origin)
        if (is_later := origin > earliest[subject]).any():
            raise column.refusal(ORIGIN_CHANGES(column=column.name), is_later)
    return origin


def holds_dates(column: Column) -> bool:
    if type_of(column.cells) == "date" or (column.notes.clock and column.notes.clock.epoch):
        return True
    if column.is_text:
        readings = dates.read_dates(column.cells)
        return bool((readings.day_first.is_not_null() | readings.month_first.is_not_null()).any())
    values = column.numbers()
    low, high = _COMPACT_DATES
    return bool(np.median(values) >= low and values.max() <= high and (values % 1 == 0).all())


def check_events_follow_origin(column: Column, time: Floats, event: Bools) -> None:
    """Such an event's risk set would hold its subject, but nobody else who began that day."""
    if (is_at_origin := event & (time == 0)).any():
        raise column.refusal(EVENT_AT_ORIGIN(events=is_at_origin.sum()), is_at_origin)
