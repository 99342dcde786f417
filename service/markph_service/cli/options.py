"""Options that stand for the fields of a request."""

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from markph.schemas.declaration import Section

Options = dict[str, Any]
FILE = click.Path(dir_okay=False, path_type=Path)


HEADINGS: "dict[Section | None, str]" = {
    "trial": "The trial",
    "protocol": "The protocol (shares are fractions: 0.04 for 4%)",
    "simulation": "The simulation",
    "screen": "The screen",
    "mark": "The mark",
    "covariates": "Covariates and strata",
    "models": "Other models and checks",
    "join": "Marks from a second table",
    "features": "Marks from an alignment",
    "smoothing": "Curves",
    "inference": "Intervals and tests",
    "figures": "Figures and reports",
    None: "Options",
}
"""The sections of `--help`, in order."""


class Field(click.Option):
    """An option whose value goes at `pointer` in the request, or in another `part` of the work.

    `convert` makes the field's value from the option's, and may raise `ValueError` with a remedy.
    `bare` says, for each object on the way to `pointer`, which field a bare name stands for.
    """

    def __init__(
        self,
        flag: str,
        pointer: str | None,
        help: str,
        *,
        convert: Callable[[Any], Any] | None = None,
        part: str = "request",
        section: "Section | None" = None,
        bare: Mapping[str, str | None] | None = None,
        **attributes: Any,
    ) -> None:
        repeats = " Repeatable." if attributes.get("multiple") else ""
        super().__init__([flag], help=help + repeats, **attributes)
        self.flag, self.pointer, self.convert, self.part = flag, pointer, convert, part
        self.section, self.bare = section, bare or {}

    def place(self, request: Options, value: object) -> None:
        """A bare name that stood for an object on the way is spelled out as that object."""
        *path, name = str(self.pointer).split("/")[1:]
        for step in path:
            held = request.get(step)
            if not isinstance(held, dict):
                request[step] = {} if held is None else {self.bare.get(step) or step: held}
            request = request[step]
        request[name] = self.convert(value) if self.convert else value


def fields_of(context: click.Context) -> list[Field]:
    return [each for each in context.command.params if isinstance(each, Field)]


def gather(options: Options, part: str = "request", base: Options | None = None) -> Options:
    """The running command's options for one part of the work, laid over `base`."""
    gathered = {} if base is None else base
    for field in fields_of(click.get_current_context()):
        value = options.get(str(field.name))
        if field.part != part or field.pointer is None or not is_given(value):
            continue
        value = list(value) if isinstance(value, tuple) else value
        try:
            field.place(gathered, value)
        except ValueError as error:
            raise click.UsageError(f"{field.flag}: {error}") from None
    return gathered


def is_given(value: object) -> bool:
    return not (value is None or value is False or value == ())


def grouped(pairs: Iterable[str]) -> dict[str, list[str]]:
    """The values of each name in NAME=VALUE pairs."""
    groups: dict[str, list[str]] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise ValueError(f"write NAME=VALUE, not {pair!r}.")
        groups.setdefault(name, []).append(value)
    return groups


def labelled(pairs: Iterable[str]) -> dict[str, str]:
    """The one value of each name in NAME=VALUE pairs."""
    groups = grouped(pairs)
    if repeated := [label for label, values in groups.items() if len(values) > 1]:
        raise ValueError(f"the label {repeated[0]!r} is given twice. Keep one.")
    return {label: value for label, (value,) in groups.items()}


def numbers(text: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise ValueError(f"give numbers with commas between, not {text!r}.") from None


def json_object(path: Path, flag: str) -> Options:
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise click.UsageError(f"{flag}: {path} is not JSON: {error}.") from None
    if not isinstance(content, dict):
        raise click.UsageError(f"{flag}: {path} must hold a JSON object.")
    return content
