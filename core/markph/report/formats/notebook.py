"""A result in a notebook or a terminal: the methods of `schemas.display.Displayable`."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from markph.report import text
from markph.report.assembly import warning_list
from markph.report.catalogue import render_figure
from markph.report.common.units import Marks
from markph.report.findings import describe, title_of, warnings_of
from markph.report.formats.csv_table import is_text, tidy
from markph.report.formats.html import data_url, template
from markph.report.kinds import presenter_of
from markph.report.presenter import AnyResult
from markph.schemas.display import FigureOptions, Reader, TextTable
from markph.schemas.faults import parse

if TYPE_CHECKING:
    import polars
    from matplotlib.axes import Axes


class Summary(str):
    """Text that a notebook shows as it would be printed."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def one_line(result: AnyResult) -> str:
    said = presenter_of(result).one_line()
    warnings = f", {text.count(len(result.warnings), 'warning')}" if result.warnings else ""
    return f"<{type(result).__name__}: {said}{warnings}>"


def as_html(result: AnyResult) -> str:
    said = describe(result)
    source = data_url(render_figure(result, said.figures[0].name)) if said.figures else None
    warnings = warning_list(said.warnings)
    return template("notebook").render(said=said, source=source, warnings=warnings)


def summary(
    result: AnyResult, reader: Reader = "report", width: int | None = 100, at: Marks = None
) -> str:
    """The findings, the main tables and the warnings. With no `width` a paragraph is one line."""

    def paragraph(words: str) -> str:
        words = text.printable(words)
        return textwrap.fill(words, width, break_on_hyphens=False) if width else words

    presenter = presenter_of(result, at=at)
    tables, remarks = presenter.summary_tables(), presenter.summary_remarks(reader)
    warnings = warnings_of(presenter, reader)
    blocks = [
        paragraph(title_of(presenter)),
        *(paragraph(finding.text) for finding in presenter.findings()),
        *(f"{_laid_out(table)}\n{paragraph(table.note)}".rstrip() for table in tables),
        *map(paragraph, remarks),
        *(paragraph(f"Warning ({each.code}): {each.message}") for each in warnings),
    ]
    return Summary("\n\n".join(blocks))


def _laid_out(table: TextTable) -> str:
    rows = [
        [text.shorten(cell, 100 if len(row) == 1 else 44) for cell in row]
        for row in (table.headings, *table.rows)
    ]
    widths = [
        max(map(len, column)) for column in zip(*(r for r in rows if len(r) > 1), strict=True)
    ]
    lines = [
        "  ".join(
            cell.ljust(width) if index in (0, *table.words) else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=False))
        ).rstrip()
        for row in rows
    ]
    return "\n".join([text.printable(table.title), *lines])


def plot(
    result: AnyResult, name: str | None, axes: "Axes | None", options: Mapping[str, Any]
) -> "Axes":
    from markph.report import figures

    presenter = presenter_of(result)
    chart = presenter.chart(name or next(iter(presenter.figure_names()), ""))
    return figures.plot(result, chart, parse(FigureOptions, options), axes)


def to_polars(result: AnyResult) -> "polars.DataFrame":
    import polars

    columns, rows = tidy(result)
    listed = list(rows)
    series = [
        polars.Series(name, [row.get(name) for row in listed], strict=False) for name in columns
    ]
    return polars.DataFrame(
        each.cast(polars.String if is_text(each.name) else polars.Float64)
        if each.dtype == polars.Null
        else each
        for each in series
    )


def to_pandas(result: AnyResult) -> Any:
    """Convert through numpy, because polars' own conversion needs pyarrow."""
    try:
        import pandas  # type: ignore[import-untyped]
    except ImportError:
        raise ImportError("to_pandas() needs pandas. Install it, or use to_polars().") from None
    return pandas.DataFrame({column.name: column.to_numpy() for column in to_polars(result)})
