"""A request's fields as the keywords of a Python function, and in its `help()`."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias, TypeVar, cast

from pydantic import BaseModel, BeforeValidator

from markph.schemas.faults import Fault, InputError
from markph.schemas.options import Setting, settings_in

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])
Fields: TypeAlias = Mapping[str, Any]
"""Part of a request as a dict, in place of its class."""

# Released names for the keywords of each function.
AnalysisKeywords: TypeAlias = dict[str, Any]
ScreenKeywords: TypeAlias = dict[str, Any]
SimulationKeywords: TypeAlias = dict[str, Any]
FeatureKeywords: TypeAlias = dict[str, Any]
StoredFeatureKeywords: TypeAlias = dict[str, Any]

_FLATTENED = ("model", "smoothing", "inference")


@functools.cache
def keywords_of(schema: type[BaseModel]) -> dict[str, Setting]:
    """A request's own fields, then those of its model, smoothing and inference."""
    settings = settings_in(schema).values()
    own = {each.name: each for each in settings if len(each.steps) == 1}
    flat = (each for each in settings if len(each.steps) == 2 and each.steps[0] in _FLATTENED)
    return own | {each.name: each for each in flat if each.name not in own}


def nested(schema: type[BaseModel], keywords: Fields) -> dict[str, Any]:
    """Put each flat keyword, such as `time`, in the part of the request that it belongs to."""
    known = keywords_of(schema)
    request: dict[str, Any] = {}
    flat: list[tuple[Setting, object]] = []
    for name, value in keywords.items():
        setting = known.get(name)
        if setting is None:
            request[name] = value
        elif value is None and _default(setting) is None:
            continue
        elif len(setting.steps) == 1:
            request[name] = _as_list(setting, value)
        else:
            flat.append((setting, _as_list(setting, value)))
    for setting, value in flat:
        part, name = setting.steps
        given = request.get(part, {})
        if isinstance(given, BaseModel):
            given = {field: getattr(given, field) for field in given.model_fields_set}
        if not isinstance(given, Mapping):
            continue  # Validation refuses it.
        if name in given:
            detail = f"`{name}` is given both as a keyword and in `{part}`. Remove one of the two."
            raise InputError(Fault(pointer=f"/{part}/{name}", detail=detail))
        request[part] = {**given, name: value}
    return request


def _as_list(setting: Setting, value: object) -> object:
    """One name stands for a list of one, unless the field reads a bare name in its own way."""
    reads_names = any(isinstance(each, BeforeValidator) for each in setting.field.metadata)
    return [value] if setting.many and isinstance(value, str) and not reads_names else value


def _default(setting: Setting) -> object:
    """None stands for a part that is not given, whose fields have their own defaults."""
    return None if isinstance(setting.default, BaseModel) else setting.default


def lists_fields(schema: type[BaseModel]) -> Callable[[FunctionT], FunctionT]:
    """Let a function that takes a request's fields as its `**` parameter take flat keywords too,
    and add them all, with their defaults, to its signature and its docstring."""

    def decorate(function: FunctionT) -> FunctionT:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()

        @functools.wraps(function)
        def flattened(*arguments: object, **keywords: object) -> object:
            passed = {each.name: keywords.pop(each.name) for each in own if each.name in keywords}
            return function(*arguments, **passed, **nested(schema, keywords))

        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_default(setting))
            for name, setting in keywords_of(schema).items()
            if name not in signature.parameters
        ]
        listed = "\n".join(_described(schema, [each.name for each in added]))
        flattened.__doc__ = f"{inspect.getdoc(function)}\n\nThe request's fields:\n\n{listed}"
        parameters = [*own, *added, rest.replace(annotation=rest.empty)]
        vars(flattened)["__signature__"] = signature.replace(parameters=parameters)
        return cast(FunctionT, flattened)

    return decorate


def _described(schema: type[BaseModel], names: list[str]) -> Iterator[str]:
    """Each field with its description, choices and default, indented under the part it is in."""
    for setting in settings_in(schema).values():
        if setting.steps[0] not in names:
            continue
        words = f"{setting.name}: {setting.field.description}"
        if setting.choices:
            words += f" ({', '.join(map(repr, setting.choices))})"
        if isinstance(setting.default, bool | int | float | str):
            words += f" Default: {setting.default!r}."
        if setting.path in _FLATTENED:
            words += " Each of these fields is also a keyword."
        indent = "    " * (len(setting.steps) - 1)
        yield textwrap.fill(
            " ".join(words.split()), 96, initial_indent=indent, subsequent_indent=f"{indent}  "
        )
