"""`markph example`."""

from pathlib import Path

import click

from markph.example import alignment_path, example_path, plan_path
from markph_service.cli.output import out_option
from markph_service.cli.plain import PlainCommand, echo


@click.command("example", cls=PlainCommand, params=[out_option(".")])
def command(out: Path) -> None:
    """Write a simulated trial, its alignment and an analysis plan, to try things on."""
    files = {out / path.name: path.read_bytes() for path in (example_path(), alignment_path())}
    if not (plan := out / plan_path().name).exists():  # One that is there may have been edited.
        files[plan] = plan_path().read_bytes()
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise click.UsageError(f"{path} is another file of that name. Give --out a directory.")
    out.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
    echo(f"Wrote {', '.join(map(str, files))}.")
