"""Templates of warnings and refusals, whose slots and fields are typed.

A slot, in braces, is filled by keyword. What fills it is never taken for a field.

    {name:column}      `age`                {names:columns}    `age`, `sex`
    {labels:values}    "A", "B" and 3 more  {n:count event}    1,200 events
    {share:.1%}        as in `format`       {remedy}           text, or a nested message
    {names:tests}      a result's tests     {codes:codes}      the codes of warnings
    {name:part}        a part of a result, such as `baseline`
    {path:field}       a field that is not known until the message is made

A field, in angle brackets, is given to each reader in that reader's terms.

    <model.since>                       `since`
    <model.covariates!noun>             the same after an article or adjective: "fewer <…>"
    <model.mark.transform={name}>       "transform": "log"
    <model.mark.missing=ipw,aipw>       "missing": "ipw" or "aipw"
    <read.text={name}>                  `text=site`, an option of an upload
    <result.ve_by_value>                `ve_by_value`, a part of a result
    <model.time.to|"time": {{…}}>       the API's text is what follows the bar
    <"could not be computed"|is null>   words for people, and the API's text
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from string import Formatter
from typing import Any

from markph.messages.quoting import count, listing
from markph.schemas.message import Mention, Message

_FIELD = re.compile(
    r'<(?:"(?P<words>[^"]*)"|(?P<path>[a-z][\w.]*)(?P<noun>!noun)?(?:=(?P<values>[^|>]*))?)'
    r"(?:\|(?P<text>[^>]*))?>"
)

TEMPLATES: list["Template"] = []
"""Every template that has been declared."""


@dataclass(frozen=True)
class Slot:
    name: str
    kind: str

    def fill(self, slots: dict[str, Any]) -> str:
        value = slots[self.name]
        if isinstance(value, Message):
            return value
        match self.kind.split(" ", 1):
            case ["column"]:
                return f"`{value}`"
            case ["columns"]:
                return ", ".join(f"`{name}`" for name in value)
            case ["values"]:
                return listing(value)
            case ["count", noun]:
                return count(value, noun)
            case ["tests"]:
                return Message(", ").join(named_test(f"`{name}`") for name in value)
            case ["part"]:
                return named_part(f"`{value}`")
            case ["field"]:
                text = f"`{value.rpartition('.')[2]}`"
                return Message(text, [Mention(start=0, end=len(text), field=value)])
            case ["codes"]:
                return Message(", ").join(map(named_code, value))
        return format(value, self.kind)


def named_test(text: str) -> Message:
    field = f"result.tests.{text.strip('`')}"
    return Message(text, [Mention(start=0, end=len(text), field=field)])


def named_part(text: str) -> Message:
    return Message(text, [Mention(start=0, end=len(text), field=f"result.{text.strip('`')}")])


def named_code(code: str) -> Message:
    return Message(code, [Mention(start=0, end=len(code), words=f"“{code.replace('_', ' ')}”")])


@dataclass(frozen=True)
class Field:
    """A template's mention of a field. Its `text` and `values` may hold slots."""

    text: "Pieces"
    path: str
    values: tuple["Pieces", ...]
    noun: bool
    words: str

    def fill(self, slots: dict[str, Any]) -> str:
        return self.mentioned(_plain(self.text, slots), slots)

    def mentioned(self, text: str, slots: dict[str, Any]) -> Message:
        values = tuple(_plain(value, slots) for value in self.values)
        mention = Mention(
            start=0, end=len(text), field=self.path, values=values, noun=self.noun, words=self.words
        )
        return Message(text, [mention])


Piece = str | Slot | Field
Pieces = tuple[Piece, ...]


class Template:
    """A refusal, or a part of any message. Declare it in a module of `markph.messages`."""

    def __init__(self, text: str) -> None:
        self.text = text
        TEMPLATES.append(self)

    @cached_property
    def pieces(self) -> Pieces:
        pieces: list[Piece] = []
        end = 0
        for field in _FIELD.finditer(self.text):
            pieces += [*_slots(self.text[end : field.start()]), _field(field)]
            end = field.end()
        return (*pieces, *_slots(self.text[end:]))

    def __call__(self, **slots: object) -> Message:
        return Message().join(_filled(self.pieces, slots))


def _filled(pieces: Pieces, slots: dict[str, Any]) -> Iterator[str]:
    return (piece if isinstance(piece, str) else piece.fill(slots) for piece in pieces)


def _plain(pieces: Pieces, slots: dict[str, Any]) -> str:
    return "".join(_filled(pieces, slots))


def _slots(text: str) -> Pieces:
    pieces: list[Piece] = []
    for literal, name, kind, _ in Formatter().parse(text):
        if literal:
            pieces.append(literal)
        if name:
            pieces.append(Slot(name, kind or ""))
    return tuple(pieces)


def _field(found: re.Match[str]) -> Field:
    path, given = found["path"] or "", found["values"]
    values = given.split(",") if given else []
    text = _api_text(path, values) if found["text"] is None else found["text"]
    return Field(
        _slots(text), path, tuple(map(_slots, values)), bool(found["noun"]), found["words"] or ""
    )


def _api_text(path: str, values: list[str]) -> str:
    name = path.rpartition(".")[2]
    if not values:
        return f"`{name}`"
    if path.startswith("read."):
        return " or ".join(f"`{name}={value}`" for value in values)
    as_json = (value if value in ("true", "false") else f'"{value}"' for value in values)
    return f'"{name}": {" or ".join(as_json)}'
