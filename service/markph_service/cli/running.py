"""Running a job from the command line: progress, findings, files and one-line errors."""

import contextlib
import logging
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

import markph
from markph import report
from markph.client import Client, Progress, ServiceError
from markph.report import text
from markph.schemas.analysis import AnalysisResult
from markph.schemas.faults import InputError
from markph.schemas.screen import ScreenedMark, ScreenResult
from markph_service.cli.request import Options, explain

_RANKING_ROWS = 20


class Refusal(click.ClickException):
    """Bad input."""

    exit_code = 2


class PlainCommand(click.Command):
    """A command whose every expected failure is one line, with no usage text or traceback."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            raise Refusal(text.printable(f"{error.format_message()} See --help.")) from None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise Refusal(text.printable(explain(error))) from None
        except ServiceError as error:
            remedy = " Put the key in MARKPH_API_KEY." * (error.status == 401)
            raise click.ClickException(text.printable(f"{error}{remedy}")) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(text.printable(f"{place}{error.strerror}.")) from None


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, when that is a terminal."""
    with click.progressbar(
        length=100,
        file=sys.stderr,
        hidden=not sys.stderr.isatty(),
        show_eta=False,
        item_show_func=lambda stage: stage and text.printable(str(stage)),
    ) as bar:

        def show(stage: Any, fraction: float) -> None:
            bar.update(round(100 * fraction) - bar.pos, stage)

        yield show
        show("done", 1)


def run(kind: str, options: Options, request: dict[str, Any]) -> None:
    """Run an analysis or a screen, here or on `--server`, then print and write its result."""
    file = options["file"]
    result: AnalysisResult | ScreenResult
    if options["server"] is None:
        kept: dict[str, AnalysisResult] = {}
        with progress_bar() as progress:
            if kind == "screen":
                result = markph.screen(
                    file, progress=progress, on_analysis=kept.__setitem__, **request
                )
            else:
                result = markph.analyze(file, progress=progress, **request)
        present(result, options["out"], options["figures"], lambda mark: kept.get(mark.name))
        return

    logging.getLogger(Client.__module__).setLevel(logging.ERROR)
    # A mistyped address fails soon; once the service has answered, its restart is waited out.
    with Client(options["server"], os.environ.get("MARKPH_API_KEY"), retry_for=3) as client:
        dataset = client.upload(file, read=request.pop("read"))
        client.retry_for = 120
        with progress_bar() as progress:
            remote = client.screen if kind == "screen" else client.analyze
            result = remote(dataset_id=dataset.id, progress=progress, **request)

        def analysis_of(mark: ScreenedMark) -> AnalysisResult | None:
            found = client.result(mark.job_id) if mark.job_id else None
            return found if isinstance(found, AnalysisResult) else None

        present(result, options["out"], options["figures"], analysis_of)


def present(
    result: AnalysisResult | ScreenResult,
    out: Path,
    figures: report.FigureFormat | None = None,
    analyses: Callable[[ScreenedMark], AnalysisResult | None] | None = None,
) -> None:
    """Write the files, then print the findings: a closed pipe must not lose the files."""
    files = {
        "report.html": report.render_report(result, analyses).encode(),
        "result.json": result.model_dump_json().encode(),
        "result.csv": report.render_csv(result).encode(),
    }
    if figures:
        for name in report.figure_names(result):
            files[f"{name}.{figures}"] = report.render_figure(result, name, figures)
    out.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (out / name).write_bytes(content)

    for paragraph in report.findings(result):
        _say(paragraph)
    if isinstance(result, ScreenResult):
        _echo(_ranking(result) + "\n")
        for mark in [mark for mark in result.marks if mark.error][:_RANKING_ROWS]:
            _say(f"Not tested, {mark.name}: {mark.error}")
    for warning in result.warnings:
        _say(f"Warning ({warning.code}): {warning.message}")
    _echo(text.printable(f"Wrote {out / 'report.html'}, with {text.listing(list(files)[1:])}."))


def _ranking(result: ScreenResult) -> str:
    tested = [mark for mark in result.marks if mark.p_value is not None]
    rows = [("Mark", "Events", "p", "Family-wise p", "q")] + [
        (
            text.shorten(mark.name, 32),
            text.number(mark.events),
            text.p_value(mark.p_value),
            text.p_value(mark.fwer_p_value),
            text.p_value(mark.fdr_q_value),
        )
        for mark in tested[:_RANKING_ROWS]
    ]
    width = max(len(row[0]) for row in rows)
    lines = ["{:<{}}  {:>6}  {:>9}  {:>13}  {:>9}".format(row[0], width, *row[1:]) for row in rows]
    if len(tested) > _RANKING_ROWS:
        lines.append(f"and {len(tested) - _RANKING_ROWS} more, in result.csv")
    return "\n".join(lines)


def _say(paragraph: str) -> None:
    """Wrapped for a terminal; in a pipe, a paragraph is one line."""
    paragraph = text.printable(paragraph)
    if sys.stdout.isatty():
        paragraph = textwrap.fill(paragraph, min(shutil.get_terminal_size().columns, 100))
    _echo(paragraph + "\n")


def _echo(lines: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(lines.replace("−", "-").encode(encoding, "backslashreplace").decode(encoding))
