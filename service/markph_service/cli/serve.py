"""`markph serve`."""

import sys
from contextlib import ExitStack, closing

import click

from markph_service.cli.configuration import (
    configured,
    data_dir_option,
    host_option,
    port_option,
    workers_option,
)


@click.command("serve")
@host_option
@port_option
@data_dir_option
@workers_option
def command(**flags: object) -> None:
    """Run the API, the workers and, unless MARKPH_REDIS_URL is set, a store of their own."""
    from markph.runtime.logs import configure_logs
    from markph.store.server import check_rights_if_up
    from markph_service.serve.embedded import EmbeddedStore
    from markph_service.serve.listener import bind, url_of
    from markph_service.serve.supervisor import serve

    with configured(**flags) as settings, ExitStack() as stack:
        store = None
        if settings.redis_url or settings.redis_url_file:
            check_rights_if_up(settings.store_url())
        else:
            store = stack.enter_context(closing(EmbeddedStore(settings)))
        listener = bind(settings)
        if sys.stdout.isatty():
            click.echo(f"markph is starting at {url_of(listener)}. Ctrl-C stops it.")
        configure_logs("serve", settings.log_level)
        serve(settings, listener, store)
