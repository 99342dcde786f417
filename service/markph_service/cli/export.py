"""`markph export`."""

import os
import tempfile
from pathlib import Path

import click

from markph_service.cli.configuration import data_dir_option, described, opened_store


@click.command("export")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@data_dir_option
def command(file: Path, data_dir: Path | None) -> None:
    """Write every tenant's datasets, jobs, results and audit trail to FILE.

    It reads the store at MARKPH_REDIS_URL, or else the embedded one, running or not.
    `markph import` loads the file into any server.
    """
    from markph.store.archive import export_store

    with opened_store(data_dir, must_exist=True) as store:
        try:
            with tempfile.TemporaryDirectory(prefix=".markph-", dir=file.parent) as folder:
                draft = Path(folder, "export")
                draft.touch(mode=0o600)
                with draft.open("wb") as output:
                    counts = export_store(store, output)
                    output.flush()
                    os.fsync(output.fileno())
                draft.replace(file)
        except OSError as error:
            raise click.ClickException(f"Cannot write {file}: {error.strerror}.") from None
    click.echo(f"Exported {described(counts)} to {file}.")
