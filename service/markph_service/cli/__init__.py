"""The `markph` command.

`markph --help` must be quick. So a command's module imports only click and its light neighbours,
and the schemas, the statistics and the report inside the functions that use them.
"""

import keyword
from importlib import import_module

import click

import markph

_COMMANDS = (
    *("analyze", "screen", "features", "run", "verify", "simulate", "example", "demo"),
    *("serve", "api", "worker", "export", "import", "openapi"),
)


class _LazyGroup(click.Group):
    """Imports a subcommand's module only when it is wanted, so each starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = f"{cmd_name}_" if keyword.iskeyword(cmd_name) else cmd_name
        command: click.Command = import_module(f"{__name__}.{module}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(markph.__version__, prog_name="markph")
def main() -> None:
    """Sieve analysis with the mark-specific proportional hazards model."""
