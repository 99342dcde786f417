"""A report in any of its formats."""

from collections.abc import Sequence
from typing import Unpack

from markph.report.assembly import ReportKeywords, assemble
from markph.report.document import Document
from markph.report.formats.csv_table import render_csv
from markph.report.formats.html import template
from markph.report.formats.latex import latex_tables
from markph.report.presenter import Analyses, AnyResult
from markph.schemas.report_formats import REPORT_FILES, ReportFormat


def report_file(document: Document, format: ReportFormat, table: str | None = None) -> bytes:
    """The bytes of a file. `table` chooses one table of a `tex` file."""
    match format:
        case "html":
            return template("report").render(document=document).encode()
        case "tex":
            return latex_tables(document, table).encode()
        case "docx":
            from markph.report.formats.word import word_document

            return word_document(document)


def result_files(
    result: AnyResult, document: Document, formats: Sequence[ReportFormat] = ()
) -> dict[str, bytes]:
    """What a command writes of a result, by name: its report, also in `formats`, JSON and CSV."""
    return {
        "report.html": report_file(document, "html"),
        **{REPORT_FILES[each].name: report_file(document, each) for each in formats},
        "result.json": result.model_dump_json().encode(),
        "result.csv": render_csv(result).encode(),
    }


def render_docx(
    result: AnyResult, analyses: Analyses | None = None, **keywords: Unpack[ReportKeywords]
) -> bytes:
    """The report as the bytes of a Word file. The arguments are those of `render_report`."""
    return report_file(assemble(result, analyses, **keywords), "docx")


def render_latex(
    result: AnyResult, table: str | None = None, **keywords: Unpack[ReportKeywords]
) -> str:
    """The report's tables as LaTeX, or only the one named `table`, such as `tests`.

    The keywords are those of `render_report`. An unknown name raises `markph.InputError`, which
    lists the names.
    """
    return latex_tables(assemble(result, **keywords), table)
