"""`markph analyze`."""

from typing import Any

import click

from markph_service.cli.declared import flags_for
from markph_service.cli.options import Field, gather, numbers
from markph_service.cli.plain import PlainCommand
from markph_service.cli.request import build_request, parameters
from markph_service.cli.running import run


def _parameters() -> list[click.Parameter]:
    table_at = Field(
        "--table-at",
        "/at",
        "The marks in the table of efficacy, in their own units.",
        metavar="A,B,...",
        convert=numbers,
        part="report",
        section="smoothing",
    )
    return parameters(flags_for("analysis"), table_at)


@click.command("analyze", cls=PlainCommand, parameters=_parameters)
def command(**options: Any) -> None:
    """Analyse one mark of a trial file.

    Needs --time, --event, --treatment and --mark. Prints the findings, and writes report.html,
    result.json and result.csv.
    """
    from markph.schemas.options import find

    request, flagged = build_request(options), gather(options)
    # To give one of a model's own options is to ask for that model.
    for name in find("include").choices:
        if name in flagged:
            included = request.setdefault("include", [])
            if isinstance(included, list) and name not in included:
                included.append(name)
    run("analysis", options, request)
