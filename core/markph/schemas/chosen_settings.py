"""A request's settings in a few words each, so that a list of jobs can tell them apart."""

from collections.abc import Iterator, Mapping

from pydantic import JsonValue

from markph.schemas.base import Request
from markph.schemas.options import Setting, settings_in

_MOST_SETTINGS = 30
_MOST_ITEMS = 50
_LONGEST = 100
_SAID_ELSEWHERE = {"model.mark.column", "model.marks.column", "model.marks.pattern"}


def chosen_settings(request: Request) -> list[str]:
    """Those that are not at their defaults, under the page's labels: "Bandwidth: 3"."""
    fields = request.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    phrases = dict.fromkeys(_phrases(fields, settings_in(type(request)), None))
    return [cut(" ".join(phrase.split()), _LONGEST) for phrase in phrases][:_MOST_SETTINGS]


def cut(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def _phrases(
    fields: Mapping[str, JsonValue], settings: Mapping[str, Setting], holder: Setting | None
) -> Iterator[str]:
    for name, value in fields.items():
        setting = settings.get(f"{holder.path}.{name}" if holder else name)
        if setting is None or setting.path in _SAID_ELSEWHERE or name in ("data", "dataset_id"):
            continue
        if isinstance(value, dict) and setting.parts:
            yield from _phrases(value, settings, setting)
        elif isinstance(value, list) and setting.path == "model.marks":
            for mark in value[:_MOST_ITEMS]:
                yield from _phrases(mark, settings, setting) if isinstance(mark, dict) else ()
        else:
            yield _phrase(setting, value)


def _phrase(setting: Setting, value: JsonValue) -> str:
    named = setting.holder if setting.holder and setting.name == "column" else setting
    words = named.option.words.removeprefix("the ")
    label = named.option.label or words[0].upper() + words[1:]
    if label.endswith(" (%)") and isinstance(value, float):
        return f"{label.removesuffix(' (%)')}: {100 * value:g}%"
    said = _text(value, setting)
    return f"{label}: {said}" if said and setting.shape != "switch" else label


def _text(value: JsonValue, setting: Setting) -> str:
    match value:
        case list():
            joint = "; " if any(isinstance(item, dict) for item in value) else ", "
            return joint.join(_text(item, setting) for item in value[:_MOST_ITEMS])
        case dict():
            pairs = (f"{key} {_text(item, setting)}" for key, item in value.items())
            return ", ".join(pair.removeprefix("column ") for pair in pairs)
        case float():
            return f"{value:.12g}"
        case str() if value in setting.choices:
            return setting.choices[value].label
        case _:
            return str(value)
