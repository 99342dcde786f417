"""`markph import`."""

from pathlib import Path

import click

from markph_service.cli.configuration import data_dir_option, described, opened_store


@click.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_dir_option
def command(file: Path, data_dir: Path | None) -> None:
    """Load FILE, from `markph export`, into an empty store.

    It fills the store at MARKPH_REDIS_URL, or else the embedded one. Unfinished jobs carry on.
    The store is not served until an import has finished; after a failure, run it again.
    """
    from markph.store.archive import import_store

    with opened_store(data_dir, must_exist=False) as store:
        counts = import_store(store, file)
    click.echo(f"Imported {described(counts)}.")
