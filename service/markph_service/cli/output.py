"""What a command writes and prints of its result."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from markph_service.cli.declared import flags_for
from markph_service.cli.options import Field, Options, gather
from markph_service.cli.plain import advice, echo, line_width, say

if TYPE_CHECKING:
    from markph.report import AnyResult, FigureFormat
    from markph.schemas.analysis import AnalysisResult
    from markph.schemas.base import Notice
    from markph.schemas.display import FigureOptions
    from markph.schemas.report_formats import ReportFormat
    from markph.schemas.screen import ScreenedMark

_PART = "figures"


def out_option(default: str) -> click.Option:
    directory = click.Path(file_okay=False, path_type=Path)
    return click.Option(
        ["--out"], type=directory, default=default, show_default=True, help="Where files go."
    )


def figure_options() -> list[Field]:
    formats = click.Choice(["svg", "png", "pdf"])
    words = "Also write each figure, in this format."
    report = Field(
        "--report",
        None,
        "Also write report.docx for Word, or tables.tex with the tables as LaTeX.",
        type=click.Choice(["docx", "tex"]),
        multiple=True,
        part=_PART,
        section="figures",
    )
    return [
        report,
        Field("--figures", None, words, type=formats, part=_PART, section="figures"),
        *flags_for("figures", part=_PART),
    ]


def figure_settings(options: Options) -> "FigureOptions":
    from markph.schemas.display import FigureOptions
    from markph.schemas.faults import parse

    return parse(FigureOptions, gather(options, _PART))


def present(
    result: "AnyResult",
    out: Path,
    figures: "FigureFormat | None" = None,
    analyses: "Callable[[ScreenedMark], AnalysisResult | None] | None" = None,
    *,
    formats: "Sequence[ReportFormat]" = (),
    shown: "FigureOptions | None" = None,
    data_name: str | None = None,
    at: Sequence[float] | None = None,
    preface: str | None = None,
    warnings: "Sequence[Notice]" = (),
) -> None:
    """Write the files, then print the findings: a closed pipe must not lose the files.

    `preface` and `warnings` are about what came before the result, such as deriving its marks.
    """
    from markph import report
    from markph.report import text
    from markph.report.assembly import assemble
    from markph.report.formats.files import result_files
    from markph.schemas.display import FigureOptions

    shown = shown or FigureOptions()
    document = assemble(result, analyses, data_name=data_name, options=shown, at=at)
    files = result_files(result, document, formats)
    if figures:
        for name in report.figure_names(result):
            suited = report.options_for(result, name, shown)
            files[f"{name}.{figures}"] = report.render_figure(result, name, figures, suited)
    out.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (out / name).write_bytes(content)

    if preface:
        say(preface)
    echo(report.summary(result, reader="command", width=line_width(), at=at).rstrip() + "\n")
    for warning in warnings:
        if warning not in result.warnings:
            say(f"Warning ({warning.code}): {advice(warning.text)}")
    echo(f"Wrote {out / 'report.html'}, with {text.listing(list(files)[1:])}.")
