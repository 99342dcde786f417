"""A message's text, together with where it names the fields of a request."""

from collections.abc import Iterable
from typing import Annotated, Any, Self, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

_UNLESS_EMPTY = Field(exclude_if=lambda value: not value)


class Mention(BaseModel):
    """A stretch of a message that other readers than a program get in their own terms."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    start: int
    """Where it starts, in Unicode code points from 0."""
    end: int
    """Where the text after it starts."""
    field: Annotated[str, _UNLESS_EMPTY] = ""
    """The field that it names: of a request, as `model.since`, of an upload, as `read.missing`, or
    of a result, as `result.ve_by_value`."""
    values: Annotated[tuple[str, ...], _UNLESS_EMPTY] = ()
    """The value that it suggests for the field, or several to choose from."""
    noun: Annotated[bool, _UNLESS_EMPTY] = False
    """Whether it follows an article or an adjective, as in "fewer covariates"."""
    words: Annotated[str, _UNLESS_EMPTY] = ""
    """What people read in its place, if it names no field."""

    def moved(self, by: int) -> "Mention":
        return self.model_copy(update={"start": self.start + by, "end": self.end + by})


Mentions: TypeAlias = Annotated[
    tuple[Mention, ...] | None, Field(exclude_if=lambda value: value is None, repr=False)
]
"""None for a text whose structure is not known, such as one that an earlier release stored."""


class Message(str):
    """The text that the API gives, with its mentions.

    `+` and `join` keep the mentions. An f-string or any other method of `str` loses them.
    """

    mentions: tuple[Mention, ...]

    def __new__(cls, text: str = "", mentions: Iterable[Mention] = ()) -> Self:
        message = super().__new__(cls, text)
        message.mentions = (*mentions_of(text), *mentions)
        return message

    def __add__(self, other: str) -> "Message":
        return Message().join([self, other])

    def __radd__(self, other: str) -> "Message":
        return Message().join([other, self])

    def join(self, parts: Iterable[str], /) -> "Message":
        pieces = [piece for part in parts for piece in (self, part)][1:]
        mentions: list[Mention] = []
        start = 0
        for piece in pieces:
            mentions += [mention.moved(start) for mention in mentions_of(piece)]
            start += len(piece)
        return Message("".join(pieces), mentions)


def mentions_of(text: str) -> tuple[Mention, ...]:
    return text.mentions if isinstance(text, Message) else ()


def with_mentions(text: str, mentions: Iterable[Mention] | None) -> str:
    """A `Message`, unless the text's structure is not known."""
    return text if mentions is None else Message(text, mentions)


def keep_mentions(fields: Any, text: str, mentions: str = "mentions") -> Any:
    """For a model's validator: a `Message` given for the field `text` also fills `mentions`."""
    if isinstance(fields, dict) and isinstance(message := fields.get(text), Message):
        return fields | {text: str.__str__(message), mentions: message.mentions}
    return fields
