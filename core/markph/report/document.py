"""A result as one self-contained HTML file."""

import base64
import hashlib
import json
from collections.abc import Callable
from functools import cache
from importlib.resources import files

import jinja2

from markph.report import text
from markph.report.catalogue import AnyResult, captions, render_figure
from markph.report.findings import findings
from markph.report.methods import methods
from markph.schemas.analysis import AnalysisResult
from markph.schemas.screen import ScreenedMark, ScreenResult

MAX_MARK_FIGURES = 50
"""A screen's report draws this many of its marks, the strongest first."""

_STYLE = (files("markph.report") / "templates" / "report.css").read_text(encoding="utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()

REPORT_CSP = (
    f"default-src 'none'; img-src data:; style-src 'sha256-{_STYLE_HASH}'; "
    "base-uri 'none'; form-action 'none'"
)
"""The Content-Security-Policy under which a report displays whole."""


def render_report(
    result: AnyResult, analyses: Callable[[ScreenedMark], AnalysisResult | None] | None = None
) -> str:
    """The findings, figures, tables, methods and request of a result.

    For a screen, `analyses` gives a mark's own analysis, or None if it is no longer kept; it is
    called for the first `MAX_MARK_FIGURES` tested marks at most.
    """
    figures = {
        name: {"source": _data_url(render_figure(result, name)), "caption": caption}
        for name, caption in captions(result).items()
    }
    request = result.settings.model_dump(mode="json", exclude_none=True)
    return (
        _templates()
        .get_template(f"{result.kind}.html")
        .render(
            result=result,
            level=result.settings.inference.level,
            findings=findings(result),
            methods=methods(result),
            figures=figures,
            mark_figures=_mark_figures(result, analyses)
            if isinstance(result, ScreenResult)
            else [],
            request=json.dumps(request, indent=2, ensure_ascii=False).split("\n"),
        )
    )


def _mark_figures(
    screen: ScreenResult, analyses: Callable[[ScreenedMark], AnalysisResult | None] | None
) -> list[tuple[ScreenedMark, str | None]]:
    """Each leading mark that has a `ve` figure, with None where its analysis is not at hand."""
    from markph.report import figures

    tested = [mark for mark in screen.marks if mark.p_value is not None]
    drawn: list[tuple[ScreenedMark, str | None]] = []
    for mark in tested[:MAX_MARK_FIGURES]:
        if not (screen.settings.curves or mark.ve_by_value):
            continue
        analysis = analyses(mark) if analyses else None
        if analysis is None or "ve" not in captions(analysis):
            drawn.append((mark, None))
        else:
            drawn.append((mark, _data_url(figures.render_screened(analysis, mark))))
    return drawn


def _data_url(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


@jinja2.pass_context
def _printable(_: object, value: object) -> object:
    """Applied to every value that a template prints; macros return markup, which is left alone."""
    return text.printable(value) if type(value) is str else value


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("markph.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        text=text, style=_STYLE, policy=REPORT_CSP, max_mark_figures=MAX_MARK_FIGURES
    )
    return environment
