"""Reading the other marks that the sieve test is adjusted for."""

from collections.abc import Callable

from markph.messages.effects import GIVEN_IS_NO_MARK
from markph.schemas.limits import Limits
from markph.schemas.model import GivenColumn, GivenMark, MarkOptions
from markph.stats.cases.given_marks import GivenMarks
from markph.stats.trial import Floats
from markph.tables.trial.column import Column
from markph.tables.trial.design import Rows
from markph.tables.trial.findings import Findings
from markph.tables.trial.marks import read_marks
from markph.tables.wording import refuse_any

_ROLES = {"treatment": "treatment", "event": "event", "time": "time", "time/to": "time"}


def role_of(column: Column, rows: Rows) -> str | None:
    """Which of the arm and the outcome a column is, if any."""
    used = ((rows.columns.get(f"/model/{field}"), role) for field, role in _ROLES.items())
    return next((role for other, role in used if other and other.name == column.name), None)


def read_given(
    rows: Rows, on_events: Callable[[str, str], Column], limits: Limits, findings: Findings
) -> tuple[GivenMarks, list[GivenMark]]:
    """The marks, and `given` with real column names. `on_events` finds a column of the events."""
    asked = rows.design.given
    refuse_any(limits.check("max_covariates", len(asked), "columns", "/model/given"))
    categories: list[Floats] = []
    numbers: list[Floats] = []
    resolved: dict[str, GivenMark] = {}
    for at, each in enumerate(asked):
        entry = GivenColumn(column=each) if isinstance(each, str) else each
        column = findings.attempt(on_events, entry.column, f"/model/given/{at}")
        if column is None or column.name in resolved:
            continue
        if role := role_of(column, rows):
            findings.refuse(column.refusal(GIVEN_IS_NO_MARK(column=column.name, role=role)))
            continue
        options = MarkOptions(type=entry.type)
        if (marks := findings.attempt(read_marks, column, options, limits, findings)) is None:
            continue
        (categories if marks.is_category else numbers).append(marks.values)
        resolved[column.name] = (
            GivenColumn(column=column.name, type=entry.type) if entry.type else column.name
        )
    findings.stop_if_faulty()
    return GivenMarks(categories, numbers), list(resolved.values())
