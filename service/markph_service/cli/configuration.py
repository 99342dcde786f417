"""What `serve`, `api` and `worker` share: flags that stand for settings."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import click

from markph.runtime.settings import Settings, SettingsError, load_settings

host_option = click.option("--host", help="The address to listen on.  [default: 127.0.0.1]")
port_option = click.option(
    "--port", type=click.IntRange(0, 65535), help="The port; 0 picks a free one.  [default: 8000]"
)
workers_option = click.option(
    "--workers", type=click.IntRange(1), help="Worker processes.  [default: one a core]"
)


@contextmanager
def configured(**flags: object) -> Iterator[Settings]:
    """The settings, with each flag put in the environment so that child processes have it too."""
    for name, value in flags.items():
        if value is not None:
            os.environ[f"MARKPH_{name.upper()}"] = str(value)
    try:
        yield load_settings()
    except SettingsError as error:
        raise click.ClickException(str(error)) from None
