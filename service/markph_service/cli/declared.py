"""Flags made from the declarations on the schemas' fields."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import click

from markph_service.cli.options import Field, Options, labelled, numbers
from markph_service.cli.where import conditions

if TYPE_CHECKING:
    from markph.schemas.options import Root, Setting


def flags_for(
    root: "Root",
    *,
    part: str = "request",
    keep: Callable[["Setting"], bool] = lambda _: True,
    converters: Mapping[str, Callable[[Any], Any]] | None = None,
) -> list[Field]:
    """A flag for each field of a request that declares one and has a value of its own.

    `converters` are by path, for fields whose flags are not written as their types imply.
    """
    from markph.schemas.options import settings_of

    settings = settings_of(root)
    fields = []
    for setting in filter(keep, settings.values()):
        if setting.flag is None or setting.shape == "group" or setting.in_list:
            continue
        form: Options = {"multiple": setting.many, **_form(setting)}
        if converters and setting.path in converters:
            form |= {"type": str, "convert": converters[setting.path]}
        if setting.option.metavar:
            form["metavar"] = setting.option.metavar
        holders = [settings[".".join(setting.steps[:n])] for n in range(1, len(setting.steps) + 1)]
        fields.append(
            Field(
                setting.flag,
                setting.pointer,
                _help(setting, settings),
                part=part,
                section=setting.section,
                bare={holder.name: holder.bare_name for holder in holders},
                **form,
            )
        )
    return fields


def with_own(declared: Iterable[Field], *own: Field) -> list[Field]:
    """A command's `own` flag takes the place of a declared flag of the same name."""
    replacing = {field.flag: field for field in own}
    return [*(replacing.pop(field.flag, field) for field in declared), *replacing.values()]


def _form(setting: "Setting") -> Options:
    """How click reads the value."""
    choices = list(setting.choices)
    match setting.shape:
        case "switch":
            return {"is_flag": True, "convert": lambda _: setting.default is not True}
        case "choice":
            return {"type": click.Choice(choices), "metavar": "NAME"}
        case "column":
            return {"metavar": "COLUMN"}
        case "integer" | "number" if choices:
            return {"metavar": "|".join(["NUMBER", *choices]), "convert": _number_or(choices)}
        case "integer":
            return {"type": int}
        case "number":
            return {"type": float, "metavar": "NUMBER"}
        case "numbers" if setting.many:
            return {"metavar": "A[,B...]", "convert": lambda given: list(map(numbers, given))}
        case "numbers" if setting.option.adds_up:
            return {
                "metavar": "A,B,...",
                "multiple": True,
                "convert": lambda given: numbers(",".join(given)),
            }
        case "numbers":
            return {"metavar": "A,B,...", "convert": numbers}
        case "range":
            return {"type": (float, float), "metavar": "A B"}
        case "pairs":
            convert = conditions if setting.path == "where" else labelled
            return {"metavar": "NAME=VALUE", "multiple": True, "convert": convert}
    return {}


def _number_or(choices: list[str]) -> Callable[[str], float | str]:
    def convert(text: str) -> float | str:
        try:
            return text if text in choices else float(text)
        except ValueError:
            raise ValueError(f"give a number, or {' or '.join(choices)}.") from None

    return convert


def _help(setting: "Setting", settings: Mapping[str, "Setting"]) -> str:
    """The field's docstring, with flags for the fields beside it, then its choices and default."""

    def as_flag(quoted: re.Match[str]) -> str:
        other = settings.get(".".join([*setting.steps[:-1], quoted[1]]))
        if other and other.flag and quoted[1] not in setting.choices:
            return other.flag
        return f"'{quoted[1]}'"

    words = " ".join((setting.option.help or setting.field.description or "").split())
    sentences = [re.sub(r"`([^`]*)`", as_flag, words)]
    if setting.shape == "choice" and not all(f"`{choice}`" in words for choice in setting.choices):
        sentences.append(f"One of {', '.join(setting.choices)}.")
    if type(setting.default) in (int, float, str) and not setting.option.help:
        sentences.append(f"Default: {setting.default}.")
    return " ".join(sentences)
