"""A result as one tidy CSV table."""

import csv
import io
from collections.abc import Iterable, Sequence

from markph.report import text
from markph.report.kinds import presenter_of
from markph.report.presenter import AnyResult
from markph.report.text import Cell, Row

_TEXT = {
    *("curve", "term", "name", "column", "family", "warnings", "job_id", "error", "sieve"),
    *("direction", "wald_test", "flagged_by"),
}


def is_text(column: str) -> bool:
    """Whether a column is for text, even when it is empty."""
    return column in _TEXT or column.endswith("label")


def tidy(result: AnyResult) -> tuple[Sequence[str], Iterable[Row]]:
    """The table's columns, and its rows, which leave out what is empty."""
    presenter = presenter_of(result)
    columns, rows = presenter.csv_columns(), presenter.csv_rows()
    if result.provenance.blinded:
        return [*columns, "blinded"], ({**row, "blinded": "yes"} for row in rows)
    return columns, rows


def render_csv(result: AnyResult) -> str:
    """An analysis's estimates, a screen's ranking or a simulation's summaries. Null is empty."""
    columns, rows = tidy(result)
    output = io.StringIO()
    writer = csv.DictWriter(output, columns)
    writer.writeheader()
    writer.writerows({column: inert(cell) for column, cell in row.items()} for row in rows)
    return output.getvalue()


def inert(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    """
    if not isinstance(cell, str) or not cell:
        return cell
    starts = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
    return ";".join(
        f"'{part}" if part.lstrip().lstrip('"').startswith(starts) else part
        for part in text.printable(cell).split(";")
    )
