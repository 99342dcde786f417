"""Missing values that would take away so many rows, or such rows, that the rest mislead."""

from collections import Counter
from collections.abc import Iterator, Mapping

import polars as pl

from markph.messages.pitfalls import (
    BLANK_EVENTS,
    BLANK_MAY_BE_NO_EVENT,
    FILL_IN_OR_REMOVE,
    MANY_ROWS_DROPPED,
    ONLY_CASES_HAVE_IT,
    ONLY_CASES_PLACED,
)
from markph.schemas.base import Notice
from markph.schemas.model import Design
from markph.stats.trial import Bools
from markph.tables.trial.coding import has_word_for_no_event
from markph.tables.trial.column import Column
from markph.tables.trial.findings import Findings

_EVENT = "/model/event"
_ADJUSTED_FOR = ("/model/strata/", "/model/covariates/")
_LARGE_LOSS = 0.1
_NEARLY_ALL = 0.9
_FEWEST_ROWS = 10
_ROWS_TO_FIND_A_STAND_IN = 101


def is_large_loss(lost: int, total: int) -> bool:
    return lost >= max(_FEWEST_ROWS, _LARGE_LOSS * total)


def required_columns(columns: Mapping[str, Column], design: Design) -> list[Column]:
    """Those in which a row must have a value."""
    may_be_blank = _EVENT if design.event and design.event.blank == "no_event" else None
    return [column for pointer, column in columns.items() if pointer != may_be_blank]


def check_non_cases_are_kept(
    columns: Mapping[str, Column], design: Design, event: Bools, in_arm: Bools, findings: Findings
) -> None:
    """Refuse a column that would leave cases to be compared only with other cases."""
    if design.allocation is not None or design.event is None:
        return
    is_known = in_arm if design.event.blank == "no_event" else in_arm & ~columns[_EVENT].missing
    if design.event.blank is None:
        findings.attempt(_check_blank_events, columns, event, in_arm)
    is_case = event & is_known
    if subject := columns.get("/model/subject"):
        of_cases = subject.cells.filter(is_case).implode()
        is_case = subject.cells.is_in(of_cases).fill_null(False).to_numpy() & is_known
    is_other = is_known & ~is_case
    if is_large_loss(int(is_other.sum()), int(is_known.sum())):
        for pointer, column in columns.items():
            if pointer.startswith((*_ADJUSTED_FOR, "/model/origin", "/model/cluster")):
                findings.attempt(check_known_for_everyone, column, is_case, is_other)


def _check_blank_events(columns: Mapping[str, Column], event: Bools, in_arm: Bools) -> None:
    """Blanks may be the non-cases if all other rows are events. They may also be if they are the
    majority and no value says "no event", since the other values may be other kinds of case."""
    column = columns[_EVENT]
    time = columns.get("/model/time") or columns.get("/model/time/to")
    followed = in_arm if time is None else in_arm & ~time.missing
    blank = column.missing & followed
    blanks, rows = int(blank.sum()), int(followed.sum())
    if is_large_loss(blanks, rows) and (
        (event | blank)[followed].all() or (2 * blanks > rows and not has_word_for_no_event(column))
    ):
        raise column.refusal(BLANK_EVENTS(column=column.name, blanks=blanks), blank)


def check_known_for_everyone(column: Column, is_case: Bools, is_other: Bools) -> None:
    """Non-cases may have a blank, or a stand-in such as "none" that hardly any case has.

    If every non-case has it, so may up to half of the cases: those that were not typed.
    """
    lacks, value, everyone = column.missing, "no value", is_other.sum()
    usual = _commonest(column.cells.filter(is_other).head(_ROWS_TO_FIND_A_STAND_IN))
    if usual is not None:
        same, value = column.cells == usual, "the same value"
        lacks = (same.fill_null(True) if lacks.any() else same).to_numpy()
    if (others := (lacks & is_other).sum()) < _NEARLY_ALL * everyone:
        return
    if usual is not None:
        own = column.cells.filter(is_case & ~lacks)
        share = 0.5 if others == everyone else _NEARLY_ALL
        if len(own) < share * (is_case & ~column.missing).sum() or own.n_unique() < 2:
            return
    cases = (is_case & ~lacks).sum()
    if cases > _NEARLY_ALL * (cases + everyone - others):
        path = "model." + column.pointer.split("/")[2]
        says = ONLY_CASES_HAVE_IT if column.pointer.startswith(_ADJUSTED_FOR) else ONLY_CASES_PLACED
        raise column.refusal(
            says(column=column.name, others=others, everyone=everyone, value=value, path=path)
        )


def _commonest(cells: pl.Series) -> object:
    """The largest of the commonest values, or None if blanks are commoner still."""
    counts = Counter(cells.to_list())
    return max(counts, key=lambda value: (counts[value], value is not None, value), default=None)


def loss_notices(
    columns: list[Column], in_arm: Bools, is_complete: Bools, event: Bools | None
) -> Iterator[Notice]:
    """Of a large loss of rows, or else of events."""
    for what, rows in (("rows", in_arm), ("events", in_arm & (False if event is None else event))):
        lost = rows & ~is_complete
        if is_large_loss(int(lost.sum()), int(rows.sum())):
            causes = [column for column in columns if (column.missing & lost).any()]
            blank = [column.name for column in causes if column.pointer == _EVENT]
            yield MANY_ROWS_DROPPED(
                lost=lost.sum(),
                total=rows.sum(),
                what=what,
                columns=list(dict.fromkeys(column.name for column in causes)),
                remedy=BLANK_MAY_BE_NO_EVENT(column=blank[0]) if blank else FILL_IN_OR_REMOVE(),
            )
            return
