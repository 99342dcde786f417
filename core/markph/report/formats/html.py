"""A result as one self-contained HTML file."""

import base64
import hashlib
import json
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any, TypeAlias

import jinja2

from markph.report import text
from markph.report.catalogue import (
    ON_EFFICACY_SCALE,
    AnyResult,
    figure_names,
    options_for,
    render_figure,
)
from markph.report.common import references
from markph.report.findings import column_names, describe
from markph.report.one_mark.efficacy_tables import Marks
from markph.report.one_mark.methods import methods
from markph.report.screen import screening
from markph.report.screen import tables as screen_tables
from markph.report.screen.screening import InScreen
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import FigureOptions
from markph.schemas.screen import ScreenedMark, ScreenResult

Analyses: TypeAlias = Callable[[ScreenedMark], AnalysisResult | None]

MAX_MARK_FIGURES = 50
"""A screen's report draws the curves among this many of its marks, the strongest first."""
MAX_LISTED_MARKS = 100
"""A screen's report spells out this many filtered marks, and a request of as many marks."""
_LINE = 88
_AS_RATIO = " Efficacy is drawn as the hazard ratio, 1 − VE, so below 1 is protection."

_STYLE = (files("markph.report") / "templates" / "report.css").read_text(encoding="utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()

REPORT_CSP = (
    f"default-src 'none'; img-src data:; style-src 'sha256-{_STYLE_HASH}'; "
    "base-uri 'none'; form-action 'none'"
)
"""The Content-Security-Policy under which a report displays whole."""


def render_report(
    result: AnyResult,
    analyses: Analyses | None = None,
    *,
    data_name: str | None = None,
    options: FigureOptions | None = None,
    at: Marks = None,
    screened: InScreen | None = None,
) -> str:
    """The findings, figures, tables, methods and request of a result.

    For a screen, `analyses` gives a mark's own analysis, or None if it has none; it is called for
    the first `MAX_MARK_FIGURES` tested marks at most. `data_name` is the data's file, `options` are
    for the main figure and those like it, and `at` lists marks at which to tabulate efficacy.
    """
    said = describe(result, data_name=data_name, screened=screened, at=at)
    as_ratio = _AS_RATIO if options and options.scale == "hazard_ratio" else ""
    figures = {
        each.name: {
            "source": data_url(
                render_figure(
                    result,
                    each.name,
                    "svg",
                    options_for(result, each.name, options),
                    screened=screened,
                )
            ),
            "caption": each.caption + (as_ratio if each.name in ON_EFFICACY_SCALE else ""),
            "number": number,
        }
        for number, each in enumerate(said.figures, start=1)
    }
    paragraphs = methods(result)
    return template(result.kind).render(
        result=result,
        said=said,
        level=result.settings.inference.level,
        tables=said.tables,
        figures=figures,
        methods=paragraphs,
        references=references.cited(paragraphs),
        request=_compact(_request(result)).split("\n"),
        **(_screen_parts(result, analyses, options) if isinstance(result, ScreenResult) else {}),
    )


def _screen_parts(
    screen: ScreenResult, analyses: Analyses | None, options: FigureOptions | None
) -> dict[str, object]:
    """The forest stands for marks of few values; each of the others gets its curve."""
    tested, names, drawn = screening.tested(screen), column_names(screen), []
    for mark in tested[:MAX_MARK_FIGURES]:
        if not screen.settings.curves or mark.ve_by_value or screen.settings.model.allocation:
            continue
        analysis = analyses(mark) if analyses else None
        source = None
        if analysis is not None and "ve" in figure_names(analysis):
            shared = options_for(screen, "ve", options)
            source = data_url(
                render_figure(analysis, "ve", "svg", shared, screened=InScreen(mark, screen))
            )
        drawn.append((mark, source))
    return {
        "ranking": screen_tables.ranking(screen),
        "remarks": screen_tables.untested(screen, "report", names)
        + screen_tables.mark_warnings(screen, names),
        "mark_figures": drawn,
        "tested": len(tested),
    }


def _request(result: AnyResult) -> dict[str, Any]:
    """Of a screen's marks, only what each sets for itself, and of very many only the first."""
    if not isinstance(result, ScreenResult):
        return result.settings.model_dump(mode="json", exclude_none=True)
    settings = result.settings
    request = settings.model_dump(mode="json", exclude_none=True, exclude={"model": {"marks"}})
    marks = settings.model.marks
    request["model"]["marks"] = [
        mark.model_dump(mode="json", exclude_defaults=True)
        for mark in (marks if len(marks) <= MAX_LISTED_MARKS else marks[:1])
    ]
    if settings.sieve:
        del request["test"]
    return request


def _compact(value: object, indent: str = "", used: int = 0) -> str:
    """JSON with whatever fits a line on one line."""
    flat = json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    if used + len(flat) <= _LINE or not isinstance(value, dict | list):
        return flat
    if isinstance(value, list):
        if not any(isinstance(item, dict | list) for item in value):
            return flat
        lines = [inner + _compact(item, inner, len(inner)) for item in value]
    else:
        keys = (f"{inner}{json.dumps(key, ensure_ascii=False)}: " for key in value)
        lines = [
            key + _compact(item, inner, len(key))
            for key, item in zip(keys, value.values(), strict=True)
        ]
    return flat[0] + "\n" + ",\n".join(lines) + flat[-1]


def data_url(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def template(name: str) -> jinja2.Template:
    return _templates().get_template(f"{name}.html")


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
        text=text,
        screening=screening,
        style=_STYLE,
        policy=REPORT_CSP,
        max_mark_figures=MAX_MARK_FIGURES,
        max_listed_marks=MAX_LISTED_MARKS,
    )
    return environment
