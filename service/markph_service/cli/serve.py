"""`markph serve`."""

import sys
from contextlib import ExitStack, closing
from pathlib import Path

import click

from markph.runtime.logs import configure_logs
from markph_service.cli.configuration import configured, host_option, port_option, workers_option


@click.command("serve")
@host_option
@port_option
@click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where the embedded store keeps its files.  [default: ~/.local/share/markph]",
)
@workers_option
def command(**flags: object) -> None:
    """Run the API, the workers and, unless MARKPH_REDIS_URL is set, a store of their own."""
    from markph.store.connection import url_options
    from markph_service.embedded import EmbeddedStore
    from markph_service.listener import bind, url_of
    from markph_service.supervisor import serve

    with configured(**flags) as settings, ExitStack() as stack:
        store = None
        if settings.redis_url or settings.redis_url_file:
            url_options(settings.store_url())
        else:
            store = stack.enter_context(closing(EmbeddedStore(settings)))
        listener = bind(settings)
        if sys.stdout.isatty():
            click.echo(f"markph is starting at {url_of(listener)}. Ctrl-C stops it.")
        configure_logs("serve", settings.log_level)
        serve(settings, listener, store)
