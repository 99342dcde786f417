"""Every option of every request, found from the schemas, and how each reader spells it.

A path is dotted: "model.since" and "min_events" are fields of an analysis or a screen, and the
other requests have a prefix, as in "read.missing", "features.end_gaps" and "simulation.events".
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from markph.schemas.declaration import Choice, NamesColumn, Option, Section, option_of

if TYPE_CHECKING:
    from markph.schemas.display import Reader

Root: TypeAlias = Literal["analysis", "screen", "simulation", "features", "read", "figures"]
Shape: TypeAlias = Literal[
    "switch", "choice", "column", "text", "integer", "number", "numbers", "range", "pairs", "group"
]
"""How one value is written. A group has no value of its own, only the fields under it."""


def _requests() -> dict[Root, tuple[type[BaseModel], Section]]:
    """Each request with its default section. Their validators may spell options, so import late."""
    from markph.schemas.analysis import AnalysisRequest
    from markph.schemas.datasets import ReadOptions
    from markph.schemas.display import FigureOptions
    from markph.schemas.features import FeaturesRequest
    from markph.schemas.screen import ScreenRequest
    from markph.schemas.simulation import SimulationRequest

    return {
        "analysis": (AnalysisRequest, "models"),
        "screen": (ScreenRequest, "screen"),
        "simulation": (SimulationRequest, "simulation"),
        "features": (FeaturesRequest, "features"),
        "read": (ReadOptions, "read"),
        "figures": (FigureOptions, "figures"),
    }


def forms_of(annotation: object, metadata: Sequence[object] = ()) -> list[object]:
    """The types in a union, other than None. The name of a column is `NamesColumn`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if any(isinstance(each, NamesColumn) for each in metadata):
        return [NamesColumn]
    if origin is Annotated:
        return forms_of(arguments[0], arguments[1:])
    if origin in (Union, UnionType):
        return [form for each in arguments for form in forms_of(each)]
    return [] if annotation is NoneType else [annotation]


def _items(forms: list[object]) -> list[object]:
    """The forms of the items of the lists among `forms`."""
    return [i for form in forms if get_origin(form) is list for i in forms_of(get_args(form)[0])]


def _models(forms: list[object]) -> list[type[BaseModel]]:
    return [form for form in forms if isinstance(form, type) and issubclass(form, BaseModel)]


def _shape(forms: list[object]) -> Shape:
    kinds = {get_origin(form) or form for form in forms}
    if NamesColumn in kinds or any("column" in model.model_fields for model in _models(forms)):
        return "column"
    if list in kinds and _shape(_items(forms)) in ("integer", "number"):
        return "numbers"
    by_kind: dict[object, Shape] = {
        str: "text",
        float: "number",
        int: "integer",
        Literal: "choice",
        bool: "switch",
        tuple: "range",
        dict: "pairs",
    }
    if list in kinds:
        return _shape(_items(forms))
    return next((shape for kind, shape in by_kind.items() if kind in kinds), "group")


@dataclass(frozen=True)
class Setting:
    """A field at its place in a request, with what follows from its type and its declaration."""

    steps: tuple[str, ...]
    field: FieldInfo
    section: Section
    holder: "Setting | None"
    """The field that it is under."""

    @property
    def in_list(self) -> bool:
        """Whether it belongs to each item of a list, which no ordinary flag or control can set."""
        return self.holder is not None and (self.holder.many or self.holder.in_list)

    @property
    def name(self) -> str:
        return self.steps[-1]

    @property
    def path(self) -> str:
        return ".".join(self.steps)

    @cached_property
    def option(self) -> Option:
        return option_of(self.field) or Option(
            f"the {self.name.replace('_', ' ')}", None, flag=None
        )

    @cached_property
    def forms(self) -> list[object]:
        return forms_of(self.field.annotation, self.field.metadata)

    @property
    def parts(self) -> list[type[BaseModel]]:
        """The schemas of the fields under it."""
        return _models([*self.forms, *_items(self.forms)])

    @property
    def shape(self) -> Shape:
        return _shape(self.forms)

    @property
    def many(self) -> bool:
        """Whether it takes several values of its shape."""
        items = _items(self.forms)
        return bool(items) and _shape(items) not in ("integer", "number")

    @property
    def pointer(self) -> str:
        """The JSON Pointer of its value. A bare name stands for an object's `column`."""
        is_object = any("column" in model.model_fields for model in _models(self.forms))
        return "/".join(["", *self.steps, *(["column"] if is_object else [])])

    @property
    def bare_name(self) -> str | None:
        """The field under it that a bare name stands for: the first that is required."""
        fields = (each for part in _models(self.forms) for each in part.model_fields.items())
        return next((field.alias or name for name, field in fields if field.is_required()), None)

    @property
    def default(self) -> object:
        """None if it is required, or if its default depends on other fields."""
        is_fixed = not self.field.is_required() and self.field.default_factory is None
        return self.field.default if is_fixed else None

    @property
    def choices(self) -> dict[str, Choice]:
        """The values that its type lists, in that order."""
        forms = [*self.forms, *_items(self.forms)]
        values = [str(v) for form in forms if get_origin(form) is Literal for v in get_args(form)]
        named = self.option.choices
        return {v: named.get(v) or Choice(v.replace("_", " ").capitalize()) for v in values}

    @property
    def flag(self) -> str | None:
        if self.option.flag != "":
            return self.option.flag
        if self.section == "read":
            return f"--read {self.name}"
        if self.shape == "group" or self.in_list:
            return None
        return f"--{'no-' if self.default is True else ''}{self.name.replace('_', '-')}"

    def spelled(self, reader: "Reader", value: str | None = None) -> str:
        flag, label = self.flag, self.option.label
        choice = None if value is None else self.option.choices.get(value, self.choices.get(value))
        if reader == "command" and flag:
            if self.section == "read":
                return f"{flag}={'…' if value is None else value}"
            return flag if value is None or self.shape == "switch" else f"{flag} {value}"
        if reader == "page" and label:
            if value is None or (choice and not choice.label):
                return f"“{label}”"
            return f"“{choice.label}” under “{label}”" if choice else f"“{label}” set to {value}"
        if choice and choice.words:
            return choice.words
        return self.option.words if value is None else f"{self.option.words} set to {value}"


def settings_of(root: Root) -> dict[str, Setting]:
    """Every field of a request, at any depth, by its path within that request."""
    return settings_in(*_requests()[root])


@cache
def settings_in(schema: type[BaseModel], section: Section = "trial") -> dict[str, Setting]:
    """The same for any schema. Of fields with one path in a union, the first is kept."""
    found: dict[str, Setting] = {}
    for setting in _walk(schema, section):
        found.setdefault(setting.path, setting)
    return found


def _walk(
    schema: type[BaseModel], section: Section, holder: Setting | None = None
) -> Iterator[Setting]:
    above = holder.steps if holder else ()
    for name, field in schema.model_fields.items():
        option = option_of(field)
        own = option.section if option and option.section else section
        setting = Setting((*above, field.alias or name), field, own, holder)
        yield setting
        for part in setting.parts:
            yield from _walk(part, own, setting)


PROTOCOL_INFERENCE = ("level", "sieve_adjustment")
"""The fields of `inference` that a protocol takes."""


def applies_to_protocol(setting: Setting) -> bool:
    """Of the analysis settings in a simulation's request, a protocol takes only a few."""
    return setting.steps[0] not in ("smoothing", "inference") or setting.name in PROTOCOL_INFERENCE


def find(path: str) -> Setting:
    """The field at a dotted path. Raises `KeyError` if there is none."""
    if path.startswith("join.read."):
        return find(path.removeprefix("join."))
    prefix, _, rest = path.partition(".")
    for root in _requests():
        if root == prefix and rest:
            return settings_of(root)[rest]
    return settings_of("analysis").get(path) or settings_of("screen")[path]


def spell(path: str, reader: "Reader", value: object = None) -> str:
    """An option in words, as a flag or as a control of the page; with `value`, set to that.

    A list of values gives alternatives, as in "--missing ipw or --missing aipw".
    """
    if path.startswith("join.read."):
        own = spell(path.removeprefix("join."), reader, value)
        is_flag = own.startswith("--read")
        return own.replace("--read", "--join-read", 1) if is_flag else f"{own} for the second table"
    setting = find(path)
    if value is None:
        return setting.spelled(reader)
    values = value if isinstance(value, list | tuple) else [value]
    texts = [each if isinstance(each, str) else json.dumps(each) for each in values]
    if not all(text in setting.choices for text in texts):
        return setting.spelled(reader, " or ".join(texts))
    *first, last = (setting.spelled(reader, text) for text in texts)
    under = f" under “{setting.option.label}”"
    return " or ".join([*(each.removesuffix(under) for each in first), last])
