"""When each row is at risk, and the checks that this makes sense."""

import numpy as np

from markph.messages.clusters import CASE_REPEATED, EVENT_BEFORE_LAST_ROW
from markph.messages.trial import OVERLAP_WITHOUT_ENTRY
from markph.stats.trial import TIE_TOLERANCE, Bools, Floats, Ints
from markph.tables.trial.column import Column
from markph.tables.trial.findings import Findings
from markph.tables.wording import count


def is_after(later: Floats, earlier: Floats | float) -> Bools:
    """Later by more than rounding error."""
    after: Bools = later - earlier > TIE_TOLERANCE * np.maximum(np.abs(later), np.abs(earlier))
    return after


def read_times(column: Column, findings: Findings) -> Floats:
    times = column.numbers()
    if (is_negative := times < 0).any():
        raise column.refusal(
            f"`{column.name}` is negative in {count(is_negative.sum(), 'row')}. "
            "A time is 0 or more: correct it, or leave it empty if it is missing.",
            is_negative,
        )
    findings.check_notes(column, times)
    return times


def read_span(start: Column, end: Column, findings: Findings) -> Floats | None:
    first, last = findings.attempt(start.days), findings.attempt(end.days)
    if first is None or last is None:
        return None
    if (is_reversed := last < first).any():
        raise end.refusal(
            f"`{end.name}` is before `{start.name}` in {count(is_reversed.sum(), 'row')}, "
            "which gives a negative time. Correct the dates.",
            is_reversed,
        )
    return last - first


def check_entry(
    column: Column, entry: Floats, time: Floats, event: Bools | None, findings: Findings
) -> None:
    if (is_reversed := is_after(entry, time)).any():
        findings.refuse(
            column.refusal(
                f"`{column.name}` is after the end of follow-up in "
                f"{count(is_reversed.sum(), 'row')}. Correct the times.",
                is_reversed,
            )
        )
    if event is not None and (is_empty := event & ~is_reversed & ~is_after(time, entry)).any():
        findings.refuse(
            column.refusal(
                f"An event falls at its own `{column.name}` time, on a row of zero length, when "
                "the subject is not yet at risk. Make the row start earlier, or remove it.",
                is_empty,
            )
        )


def check_cases(column: Column, subject: Ints) -> None:
    """A table of cases has one row a subject."""
    if (is_repeated := np.bincount(subject)[subject] > 1).any():
        raise column.refusal(
            CASE_REPEATED(column=column.name, examples=column.examples(is_repeated)),
            is_repeated,
        )


def check_subjects(
    column: Column,
    subject: Ints,
    entry: Floats | None,
    time: Floats,
    event: Bools | None,
    findings: Findings,
) -> None:
    """A subject's rows must not overlap, and only the last may be flagged in `event`, if given."""
    if subject.max() + 1 == len(subject):
        return
    if entry is None:
        is_repeated = np.bincount(subject)[subject] > 1
        raise column.refusal(
            OVERLAP_WITHOUT_ENTRY(column=column.name, examples=column.examples(is_repeated)),
            is_repeated,
        )
    at_risk = np.flatnonzero(is_after(time, entry))
    order = at_risk[np.lexsort((entry[at_risk], subject[at_risk]))]
    is_pair = subject[order[1:]] == subject[order[:-1]]
    earlier, later = order[:-1][is_pair], order[1:][is_pair]
    overlaps = is_after(time[earlier], entry[later])
    rows = np.zeros(len(subject), np.bool_)
    rows[earlier[overlaps]] = rows[later[overlaps]] = True
    if rows.any():
        findings.refuse(
            column.refusal(
                f"Rows of one subject overlap in time, for {column.examples(rows)} in "
                f"`{column.name}`. Start each row no earlier than the one before it stops.",
                rows,
            )
        )
    rows = np.zeros(len(subject), np.bool_)
    rows[earlier[~overlaps]] = True
    if event is not None and (rows := rows & event).any():
        findings.refuse(
            column.refusal(
                EVENT_BEFORE_LAST_ROW(examples=column.examples(rows), column=column.name),
                rows,
            )
        )
