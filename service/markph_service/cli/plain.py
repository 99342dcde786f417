"""Commands whose help is in sections, and whose failures are one line that names an option."""

import atexit
import contextlib
import gc
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import click

import markph
from markph_service.cli.options import HEADINGS, Field, fields_of

if TYPE_CHECKING:
    from markph.schemas.faults import Fault

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


class Refusal(click.ClickException):
    """Bad input."""

    exit_code = 2


class PlainCommand(click.Command):
    """A command whose every expected failure is one line, with no usage text or traceback.

    `parameters` makes its parameters when they are first needed, since that loads the schemas.
    """

    def __init__(
        self, *args: Any, parameters: Callable[[], Iterable[click.Parameter]] = list, **more: Any
    ) -> None:
        super().__init__(*args, **more)
        self._given: list[click.Parameter] = vars(self).pop("params")
        self._parameters = parameters

    @cached_property
    def params(self) -> list[click.Parameter]:  # type: ignore[override]
        return [*self._given, *self._parameters()]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.with_resource(_collecting_seldom())
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            raise Refusal(one_line(f"{error.format_message()} See --help.")) from None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            raise Refusal(one_line(error.format_message())) from None
        except markph.InputError as error:
            faults = dict.fromkeys(_explain(fault, ctx) for fault in error.faults)
            raise Refusal(one_line(" | ".join(faults))) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(one_line(f"{place}{error.strerror}.")) from None
        except markph.client.ServiceError as error:  # Only now is the HTTP client imported.
            remedy = " Put the key in MARKPH_API_KEY." if error.status == 401 else ""
            raise click.ClickException(one_line(f"{error}{remedy}")) from None

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in HEADINGS.values()}
        for each in self.get_params(ctx):
            if isinstance(each, click.Option) and (record := each.get_help_record(ctx)):
                sections[HEADINGS[each.section if isinstance(each, Field) else None]].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


@contextlib.contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Keep the garbage collector from searching the imported libraries again and again.

    With Python's defaults, those searches and the ones at exit are a quarter of a short command.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.freeze()  # With the next line, this makes every object old without a search.
        gc.unfreeze()
        gc.set_threshold(*thresholds)


def one_line(message: str) -> str:
    """A file's control characters must not reach the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in message)


def _explain(fault: "Fault", context: click.Context) -> str:
    """The fault, under the option that sets its field."""
    flags: dict[str, str] = {}
    for field in fields_of(context):
        if field.pointer is not None:
            flags.setdefault(field.pointer, field.flag)
            flags.setdefault(
                field.pointer.removesuffix("/column").removesuffix("/data"), field.flag
            )
    pointer, detail = fault.pointer, advice(fault.text)
    fitting = [known for known in flags if f"{pointer}/".startswith(f"{known}/")]
    place = flags[max(fitting, key=len)] if fitting else pointer
    return str(fault.saying(detail).model_copy(update={"pointer": place}))


def advice(message: str) -> str:
    """A warning or a refusal, with options in place of the request's fields."""
    from markph.report.advice import reword

    return reword(message, "command")


def line_width() -> int | None:
    """Text is wrapped for a terminal; in a pipe, a paragraph is one line."""
    return min(shutil.get_terminal_size().columns, 100) if sys.stdout.isatty() else None


def say(paragraph: str) -> None:
    paragraph, width = one_line(paragraph), line_width()
    echo((textwrap.fill(paragraph, width, break_on_hyphens=False) if width else paragraph) + "\n")


def echo(lines: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    lines = "\n".join(map(one_line, lines.replace("−", "-").split("\n")))
    click.echo(lines.encode(encoding, "backslashreplace").decode(encoding))
