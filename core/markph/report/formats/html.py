"""A result as one self-contained HTML file."""

import base64
import datetime
import hashlib
from functools import cache
from importlib.resources import files

import jinja2

from markph.report import text
from markph.report.assembly import assemble
from markph.report.common.units import Marks
from markph.report.presenter import Analyses, AnyResult
from markph.report.screen.screening import InScreen
from markph.schemas.display import FigureOptions

_STYLE = (files("markph.report.formats") / "templates" / "report.css").read_text(encoding="utf-8")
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
    date: datetime.date | None = None,
) -> str:
    """The findings, figures, tables, methods and request of a result.

    For a screen, `analyses` gives a mark's own analysis, or None if it has none; it is called for
    the first `MAX_MARK_FIGURES` tested marks at most. `data_name` is the data's file, `options` are
    for the main figure and those like it, and `at` lists marks at which to tabulate efficacy.
    `date` is the date to print, by default today's in UTC.
    """
    document = assemble(
        result, analyses, data_name=data_name, options=options, at=at, screened=screened, date=date
    )
    return template("report").render(document=document)


def data_url(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def template(name: str) -> jinja2.Template:
    return _templates().get_template(f"{name}.html")


@jinja2.pass_context
def _printable(_: object, value: object) -> object:
    """Escape control characters in all that a template prints, other than markup."""
    is_text = isinstance(value, str) and not hasattr(value, "__html__")
    return text.printable(str(value)) if is_text else value


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("markph.report.formats"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(style=_STYLE, policy=REPORT_CSP, data_url=data_url)
    environment.filters["block_kind"] = lambda block: type(block).__name__
    return environment
