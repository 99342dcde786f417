"""`markph analyze`."""

from typing import Any, get_args

import click

from markph.schemas.analysis import Extra
from markph_service.cli.request import build_request, parameters
from markph_service.cli.running import PlainCommand, run

_OWN = (
    click.Option(["--mark"], metavar="COLUMN", help="The mark of each event."),
    click.Option(
        ["--include"],
        type=click.Choice(get_args(Extra)),
        multiple=True,
        help="A further part of the result. Repeatable.",
    ),
)


@click.command("analyze", cls=PlainCommand, params=parameters(*_OWN))
def command(**options: Any) -> None:
    """Analyse one mark of a trial file.

    Needs --time, --event, --treatment and --mark. Prints the findings, and writes report.html,
    result.json and result.csv.
    """
    run("analysis", options, build_request(options))
