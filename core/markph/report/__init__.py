"""A result as figures, a CSV table, a report in HTML, Word or LaTeX, and plain words.

Every function may be called from any thread. matplotlib is imported when a figure is first drawn.
"""

from markph.report.catalogue import figure_names, options_for, render_figure
from markph.report.findings import describe, findings
from markph.report.formats.csv_table import render_csv
from markph.report.formats.files import render_docx, render_latex
from markph.report.formats.html import REPORT_CSP, render_report
from markph.report.formats.notebook import summary
from markph.report.presenter import AnyResult
from markph.report.screen.screening import InScreen, place_in
from markph.schemas.display import FigureFormat, FigureOptions

__all__ = [
    "REPORT_CSP",
    "AnyResult",
    "FigureFormat",
    "FigureOptions",
    "InScreen",
    "describe",
    "figure_names",
    "findings",
    "options_for",
    "place_in",
    "render_csv",
    "render_docx",
    "render_figure",
    "render_latex",
    "render_report",
    "summary",
]
