"""Which rows of a column meet what `where` says of it."""

from datetime import datetime, timedelta

import numpy as np

from markph.messages.trial import RANGE_OF_DATES, VALUE_NOT_FOUND
from markph.schemas.base import Value
from markph.schemas.conditions import Condition, Kept
from markph.stats.trial import Bools
from markph.tables.dates import MILLISECONDS_A_DAY
from markph.tables.table import type_of
from markph.tables.trial.column import Column
from markph.tables.trial.findings import Findings

_COMPARISONS = {
    "at_least": np.greater_equal,
    "above": np.greater,
    "at_most": np.less_equal,
    "below": np.less,
}


def select(column: Column, kept: Kept, findings: Findings) -> tuple[Bools, Kept]:
    """The rows to keep, and `kept` with its values spelled as the table has them."""
    if not isinstance(kept, Condition):
        levels = _levels(column, kept, findings)
        if not levels:
            raise column.refusal(column.lacks(kept))
        return findings.labels(column).among(levels), levels
    rows = ~column.missing
    for name, bound in kept.bounds.items():
        rows &= _within(column, name, bound, findings)
    if kept.other_than:
        # A value to leave out may be absent from one data cut, so that is only a warning.
        levels = _levels(column, kept.other_than, findings)
        rows &= ~findings.labels(column).among(levels)
        kept = kept.model_copy(update={"other_than": levels or kept.other_than})
    return (rows | column.missing if kept.or_missing else rows), kept


def _levels(column: Column, values: list[Value], findings: Findings) -> list[Value]:
    levels, unknown = column.levels_named(values)
    if unknown:
        findings.warn(VALUE_NOT_FOUND(lacks=column.lacks(unknown)))
    return levels


def _within(column: Column, name: str, bound: float | str, findings: Findings) -> Bools:
    if isinstance(bound, str):
        # A date without a time stands for its whole day.
        unit = timedelta(milliseconds=1) if "T" in bound else timedelta(days=1)
        moments = np.round(column.days() * MILLISECONDS_A_DAY)
        values = moments // (unit / timedelta(milliseconds=1))
        bound = (datetime.fromisoformat(bound) - datetime(1970, 1, 1)) // unit
    elif type_of(column.cells) == "date":
        raise column.refusal(RANGE_OF_DATES(column=column.name))
    else:
        values = column.numbers()
        if not column.missing.all():
            findings.check_codes(column, values[~column.missing])
    within: Bools = _COMPARISONS[name](values, bound)
    return within
