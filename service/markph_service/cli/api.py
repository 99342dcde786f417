"""`markph api`."""

import os
import signal
import socket

import click

from markph_service.cli.configuration import configured, host_option, port_option


@click.command("api")
@host_option
@port_option
def command(**flags: object) -> None:
    """Run the API alone, against MARKPH_REDIS_URL."""
    from markph.bounded import die_with_supervisor

    die_with_supervisor()
    from markph.runtime.logs import configure_logs
    from markph.store.server import check_rights_if_up
    from markph_service.serve.listener import DESCRIPTOR_VARIABLE, bind

    with configured(**flags) as settings:
        check_rights_if_up(settings.store_url())
        handed = os.environ.pop(DESCRIPTOR_VARIABLE, None)
        listener = socket.socket(fileno=int(handed)) if handed else bind(settings)
        configure_logs("api", settings.log_level)
        # uvicorn raises the signal again once it has drained; a clean stop is status 0.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: os._exit(0))
        from markph_service.serve.server import run_api

        run_api(settings, listener)
