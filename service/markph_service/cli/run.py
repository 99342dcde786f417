"""`markph run`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import markph
from markph_service.cli.options import FILE
from markph_service.cli.output import out_option
from markph_service.cli.plain import PlainCommand, Refusal, echo, line_width, one_line
from markph_service.cli.running import connect, progress_bar

FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command("run", cls=PlainCommand, params=[out_option("markph-output")])
@click.argument("plan", type=FILE)
@click.option("--blind", is_flag=True, help="A dry run, with the arms shuffled or invented.")
@click.option("--seed", type=int, help="The seed of --blind's shuffle. Default: the plan's, or 0.")
@click.option("--compare", type=FOLDER, help="An earlier run. List what has changed since.")
@click.option("--server", metavar="URL", help="Run there, with any MARKPH_API_KEY.")
def command(plan: Path, out: Path, server: str | None, **options: Any) -> None:
    """Run a whole analysis plan, from a TOML or JSON file.

    Writes report.html, report.docx, summary.csv and manifest.json, and a folder for each item in
    each cohort. `markph example` writes a plan to start from.
    """
    with _faults_by_key(), progress_bar() as progress:
        if server is None:
            result = markph.run(plan, out, progress=progress, **options)
        else:
            with connect(server) as client:

                def answered(stage: str, fraction: float) -> None:
                    client.retry_for = 120
                    progress(stage, fraction)

                result = client.run(plan, out, progress=answered, **options)
    echo(markph.report.summary(result, width=line_width()).rstrip() + "\n")
    echo(f"Wrote {out / 'report.html'}, with report.docx, manifest.json and each item's folder.")


@contextlib.contextmanager
def _faults_by_key() -> Iterator[None]:
    """A plan has the API's fields and not a command's options, so its faults keep their words."""
    try:
        yield
    except markph.InputError as error:
        keys = (fault.pointer.lstrip("/").replace("/", ".") for fault in error.faults)
        placed = zip(error.faults, keys, strict=True)
        lines = (str(fault.model_copy(update={"pointer": key})) for fault, key in placed)
        raise Refusal("\n".join(map(one_line, lines))) from None
