"""What the commands that run or reach a store share: flags that stand for settings."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from markph.runtime.settings import Settings
    from markph.store.connection import Connection

host_option = click.option("--host", help="The address to listen on.  [default: 127.0.0.1]")
port_option = click.option(
    "--port", type=click.IntRange(0, 65535), help="The port; 0 picks a free one.  [default: 8000]"
)
data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where the embedded store keeps its files.  [default: ~/.local/share/markph]",
)
workers_option = click.option(
    "--workers", type=click.IntRange(1), help="Worker processes.  [default: one a core]"
)


@contextmanager
def configured(**flags: object) -> Iterator["Settings"]:
    """The settings, with each flag put in the environment so that child processes have it too."""
    from markph.runtime.settings import SettingsError, load_settings

    for name, value in flags.items():
        if value is not None:
            os.environ[f"MARKPH_{name.upper()}"] = str(value)
    try:
        yield load_settings()
    except SettingsError as error:
        raise click.ClickException(str(error)) from None


@contextmanager
def opened_store(data_dir: Path | None, must_exist: bool) -> Iterator["Connection"]:
    """The store that `markph serve` would use, with its refusals as messages."""
    import redis

    from markph.runtime.logs import configure_logs
    from markph.store.connection import Connection
    from markph.store.errors import ArchiveError, StoreFullError, StoreUnavailableError
    from markph_service.serve.embedded import embedded_url

    with configured(data_dir=data_dir) as settings, ExitStack() as stack:
        if not (settings.redis_url or settings.redis_url_file):
            url = stack.enter_context(embedded_url(settings, must_exist))
        elif data_dir is None:
            url = settings.store_url()
        else:
            raise click.UsageError("Give --data-dir or set MARKPH_REDIS_URL, not both.")
        configure_logs("archive", settings.log_level)
        try:
            yield stack.enter_context(closing(Connection(url, patience=120)))
        except ArchiveError as error:
            raise click.ClickException(str(error)) from None
        except StoreFullError:
            detail = "The store is out of memory. Raise its limit, and run this again."
            raise click.ClickException(detail) from None
        except (StoreUnavailableError, redis.RedisError) as error:
            reason = type(error.__cause__ or error).__name__
            detail = (
                f"The store is down or refuses this user ({reason}). Mend that, and run this again."
            )
            explanation = error.explanation if isinstance(error, StoreUnavailableError) else None
            raise click.ClickException(explanation or detail) from None


def described(counts: dict[str, int]) -> str:
    return " and ".join(
        f"{count:,} {name.removesuffix('s') if count == 1 else name}"
        for name, count in counts.items()
    )
