"""The calendar time at which each subject's time is 0."""

import numpy as np

from markph.messages.calendar import EVENT_AT_ORIGIN, ORIGIN_CHANGES, TIME_TAKEN_AS_DAYS
from markph.schemas.model import Design
from markph.schemas.times import UNITS_IN_A_YEAR
from markph.stats.trial import Bools, Floats, Ints
from markph.tables import dates
from markph.tables.table import type_of
from markph.tables.trial.column import Column
from markph.tables.trial.findings import Findings

_COMPACT_DATES = 19000101, 21991231
"""A whole number in this range is a date such as 20240131, and no count of days."""
_SHORT_FOR_DAYS = 120
"""Follow-up that ends by this time could be in weeks, months or years."""


def read_origin(
    column: Column | None,
    design: Design,
    time: Floats | None,
    event: Bools | None,
    subject: Ints | None,
    findings: Findings,
) -> Floats | None:
    """In the unit of `time`. None if there is no origin, or if the rows are at fault."""
    if column is None:
        return None
    if time is not None and event is not None and design.since is None and not design.entry:
        findings.attempt(_check_events_follow_origin, column, time, event)
    origin = findings.attempt(_in_unit_of_time, column, design, time, findings)
    if origin is not None and subject is not None:
        findings.attempt(_check_one_for_each_subject, column, origin, subject)
    return origin


def _in_unit_of_time(
    column: Column, design: Design, time: Floats | None, findings: Findings
) -> Floats:
    if not _holds_dates(column):
        origin = column.numbers()
        findings.check_notes(column, origin)
        return origin
    unit = design.known_time_unit
    if unit is None and time is not None and time.max() <= _SHORT_FOR_DAYS:
        findings.warn(TIME_TAKEN_AS_DAYS(column=column.name, longest=time.max()))
    return column.days() * (UNITS_IN_A_YEAR[unit or "days"] / UNITS_IN_A_YEAR["days"])


def _check_one_for_each_subject(column: Column, origin: Floats, subject: Ints) -> None:
    earliest = np.full(subject.max() + 1, np.inf)
    np.minimum.at(earliest, subject, origin)
    if (is_later := origin > earliest[subject]).any():
        raise column.refusal(ORIGIN_CHANGES(column=column.name), is_later)


def _holds_dates(column: Column) -> bool:
    if type_of(column.cells) == "date" or (column.notes.clock and column.notes.clock.epoch):
        return True
    if column.is_text:
        readings = dates.read_dates(column.cells)
        return bool((readings.day_first.is_not_null() | readings.month_first.is_not_null()).any())
    values = column.numbers()
    low, high = _COMPACT_DATES
    return bool(np.median(values) >= low and values.max() <= high and (values % 1 == 0).all())


def _check_events_follow_origin(column: Column, time: Floats, event: Bools) -> None:
    """Such an event's risk set would hold its subject, but nobody else who began that day."""
    if (is_at_origin := event & (time == 0)).any():
        raise column.refusal(EVENT_AT_ORIGIN(events=is_at_origin.sum()), is_at_origin)
