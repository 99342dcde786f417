"""`markph screen`."""

from typing import Any

import click

from markph_service.cli.declared import flags_for
from markph_service.cli.options import Field, Options, gather, grouped
from markph_service.cli.plain import PlainCommand
from markph_service.cli.request import build_request, parameters
from markph_service.cli.running import run


def _marks(flag: str, pointer: str, help: str, **more: Any) -> Field:
    more = {"metavar": "COLUMN"} | more
    return Field(flag, pointer, help, multiple=True, part="marks", section="screen", **more)


_OWN = (
    _marks(
        "--mark",
        "/model/marks",
        "A mark, or a quoted pattern with * or ?, such as 'dist_*'. With --alignment, every "
        "feature by default.",
    ),
    _marks(
        "--family",
        "/families",
        "As --mark, in a family that is adjusted apart from the others.",
        metavar="NAME=COLUMN",
        convert=grouped,
    ),
    _marks("--falls", "/falls", "As --mark, tested only for efficacy that falls with it."),
    _marks("--rises", "/rises", "As --mark, tested only for efficacy that rises with it."),
)


def _parameters() -> list[click.Parameter]:
    """The flags that read an analysis's mark apply here to every mark that a flag names."""
    from markph.schemas.options import settings_of

    of_each = {
        path.replace("model.marks.", "model.mark.")
        for path, setting in settings_of("screen").items()
        if setting.in_list
    }
    reading = flags_for("analysis", keep=lambda setting: setting.path in of_each)
    others = flags_for("screen", keep=lambda setting: setting.path != "model.marks")
    return parameters([*_OWN, *others, *reading])


@click.command("screen", cls=PlainCommand, parameters=_parameters)
def command(**options: Any) -> None:
    """Test many marks, or a whole protein, adjusting for their number.

    Needs --time, --event, --treatment, and --mark or --alignment. Prints the ranking, and writes
    report.html, result.json and result.csv.
    """
    if options["test"] and options["sieve"]:
        raise click.UsageError("--test ranks by a score test in place of --sieve. Give one.")
    request = build_request(options)
    if options["test"]:
        request.pop("sieve", None)
    model = request["model"]
    reading = model.pop("mark", {})
    if not isinstance(reading, dict):
        raise click.UsageError("--request: this is an analysis, of one mark. Give a screen's.")
    if marks := _named_marks(options):
        model["marks"] = [{**mark, **reading} for mark in marks]
    elif reading:
        raise click.UsageError("Options about marks apply to those named by --mark.")
    run("screen", options, request)


def _named_marks(options: Options) -> list[Options]:
    """A mark that several options name alike is one mark, so it can have a family and a side."""
    given = gather(options, "marks")
    marks: dict[str, Options] = {name: {} for name in options["mark"]}
    settings = [("family", family, names) for family, names in given.get("families", {}).items()]
    settings += [("sieve", side, options[side]) for side in ("falls", "rises")]
    for field, value, names in settings:
        for name in names:
            if (other := marks.setdefault(name, {}).setdefault(field, value)) != value:
                raise click.UsageError(f"{name!r} is given as both {other} and {value}. Keep one.")
    return [
        {"pattern" if {"*", "?"} & set(name) else "column": name, **own}
        for name, own in marks.items()
    ]
