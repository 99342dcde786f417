"""`markph verify`."""

from pathlib import Path

import click

from markph_service.cli.plain import PlainCommand, echo
from markph_service.cli.run import FOLDER
from markph_service.cli.running import progress_bar


@click.command("verify", cls=PlainCommand)
@click.argument("folder", type=FOLDER)
@click.option("--inputs", type=FOLDER, help="The plan's folder, if it has moved since the run.")
def command(folder: Path, inputs: Path | None) -> None:
    """Check a run's files against its manifest, and rerun its plan.

    Exits with 1 if a file has changed, or if a number differs by more than rounding error.
    """
    from markph.report.run.verification import verify

    with progress_bar() as progress:
        found = verify(folder, inputs, progress)
    manifest = found.manifest
    lines = [
        *(found.wrong_files or [f"All {len(manifest.files):,} files match the manifest."]),
        *(found.wrong_numbers or [f"All {found.numbers:,} numbers of a rerun agree to rounding."]),
    ]
    if manifest.blinded:
        lines.append("This is a blinded dry run, so the trial's tables have no hash.")
    if found.other_versions:
        lines.append(f"The run used other software: {'; '.join(found.other_versions)}.")
    echo("\n".join(lines))
    if found.wrong_files or found.wrong_numbers:
        raise click.ClickException(f"{folder} does not verify.")
