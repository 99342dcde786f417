"""The `read` of a join, which the Python functions take beside its `data`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from markph.messages.joined import joined_refusal
from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import Fault, InputError, parse
from markph.schemas.places import faults_at


@contextmanager
def reading_joined(read: ReadOptions | Mapping[str, Any] | None) -> Iterator[ReadOptions]:
    """The options for the joined table. Refusals while it is read name these, not the trial's."""
    with faults_at("/join/read"):
        options = parse(ReadOptions, read or {})
    try:
        yield options
    except InputError as error:
        raise joined_refusal(error) from None


def refuse_join_read(read: object) -> None:
    """For a table that has been read already."""
    if read:
        detail = "The joined table has been read already. Give these options when it is uploaded."
        raise InputError(Fault(pointer="/join/read", detail=detail))
