"""`markph worker`."""

import os
import socket

import click

from markph.runtime.settings import Settings
from markph_service.cli.configuration import configured, workers_option


@click.command("worker")
@workers_option
@click.option("--check", is_flag=True, help="Only test whether this machine's workers are alive.")
def command(check: bool, **flags: object) -> None:
    """Run workers alone, against MARKPH_REDIS_URL. Start one on each machine."""
    from markph.store.connection import url_options
    from markph_service.supervisor import WORKER_COMMAND

    with configured(**flags) as settings:
        url_options(settings.store_url())
        if not check:
            os.execv(WORKER_COMMAND[0], WORKER_COMMAND)
        _check(settings)


def _check(settings: Settings) -> None:
    from markph.store.errors import StoreUnavailableError
    from markph.store.tasks import Tasks

    try:
        workers = Tasks(settings, patience=2).workers()
    except StoreUnavailableError:
        raise click.ClickException("The store is not answering.") from None
    if not any(name.rpartition(":")[0] == socket.gethostname() for name in workers):
        raise click.ClickException("No worker on this machine is alive.")
