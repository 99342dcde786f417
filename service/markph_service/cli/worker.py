"""`markph worker`."""

import os
import socket
from typing import TYPE_CHECKING

import click

from markph_service.cli.configuration import configured, workers_option

if TYPE_CHECKING:
    from markph.runtime.settings import Settings


@click.command("worker")
@workers_option
@click.option("--check", is_flag=True, help="Only test whether this machine's workers are alive.")
def command(check: bool, **flags: object) -> None:
    """Run workers alone, against MARKPH_REDIS_URL. Start one on each machine.

    It is `celery -A markph_worker worker`, with nothing but JSON in its output.
    """
    from markph.store.server import check_rights_if_up
    from markph_service.serve.supervisor import WORKER_COMMAND

    with configured(**flags) as settings:
        if not check:
            check_rights_if_up(settings.store_url(), settings.remote_control)
            os.execv(WORKER_COMMAND[0], WORKER_COMMAND)
        _check(settings)


def _check(settings: "Settings") -> None:
    from markph.store.errors import StoreUnavailableError
    from markph.store.tasks import Tasks

    try:
        workers = Tasks(settings, patience=2).workers()
    except StoreUnavailableError as error:
        raise click.ClickException(error.explanation or "The store is not answering.") from None
    if not any(name.rpartition(":")[0] == socket.gethostname() for name in workers):
        raise click.ClickException("No worker on this machine is alive.")
