"""Advice about a joined table, which is read with options of its own."""

from markph.messages.template import Template
from markph.schemas.base import Notice
from markph.schemas.faults import Fault, InputError
from markph.schemas.message import Message, mentions_of

_OWN_OPTIONS = Template(
    ' This concerns the joined table, which has <"its own options"|its own options: those of its '
    "upload, or in Python `read` within `join`>."
)


def for_joined_table(text: str) -> str:
    """The message, with every option of an upload that it names made the joined table's."""
    if not any(each.field.startswith("read.") for each in mentions_of(text)):
        return text
    mentions = [
        each.model_copy(update={"field": f"join.{each.field}"})
        if each.field.startswith("read.")
        else each
        for each in mentions_of(text)
    ]
    return Message(str.__str__(text), mentions) + _OWN_OPTIONS()


def joined_warning(notice: Notice) -> Notice:
    return Notice(code=notice.code, message=for_joined_table(notice.text))


def joined_refusal(error: InputError) -> InputError:
    faults = (
        Fault(**each.model_dump(exclude={"detail", "mentions"}), detail=for_joined_table(each.text))
        for each in error.faults
    )
    return InputError(*faults)
