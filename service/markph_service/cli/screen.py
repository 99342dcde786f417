"""`markph screen`."""

from typing import Any, get_args

import click

from markph.schemas.faults import Fault, InputError
from markph.schemas.screen import ScreeningTest
from markph_service.cli.request import build_request, parameters
from markph_service.cli.running import PlainCommand, run

_OWN = (
    click.Option(
        ["--mark", "marks"],
        metavar="COLUMN",
        multiple=True,
        help="A mark, or a quoted pattern with * or ?, such as 'dist_*'. Repeatable.",
    ),
    click.Option(
        ["--test"],
        type=click.Choice(get_args(ScreeningTest)),
        metavar="TEST",
        help=f"The test that ranks the marks: {', '.join(get_args(ScreeningTest))}.",
    ),
)


@click.command("screen", cls=PlainCommand, params=parameters(*_OWN))
def command(marks: tuple[str, ...], **options: Any) -> None:
    """Test many marks, adjusting for their number.

    Needs --time, --event, --treatment and --mark. Prints the ranking, and writes report.html,
    result.json and result.csv.
    """
    request = build_request(options)
    model = request["model"]
    reading = model.pop("mark", {})
    if marks:
        model["marks"] = [
            {"pattern" if {"*", "?"} & set(mark) else "column": mark, **reading} for mark in marks
        ]
    elif reading:
        raise InputError(Fault(detail="Options about marks apply to those named by --mark."))
    run("screen", options, request)
