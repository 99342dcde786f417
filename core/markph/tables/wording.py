"""Matching the names and labels that people type, and quoting them in messages."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence

from markph.messages.quoting import count, listing, plain, spell
from markph.schemas.faults import MAX_LINES, Fault, InputError
from markph.schemas.message import Message

__all__ = [
    "count",
    "fold",
    "listing",
    "matches",
    "plain",
    "refusal",
    "refuse_any",
    "spell",
    "suggestion",
]


def fold(text: str) -> str:
    """What is left of a name once letter case, spacing and Unicode form are set aside."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def suggestion(name: str, names: Sequence[str], noun: str = "columns") -> str:
    """The nearest of `names` as a question, or failing that a list of them."""
    folded = {fold(known)[:100]: known for known in names}
    near = difflib.get_close_matches(fold(name)[:100], folded, n=1)
    if near:
        return f"Did you mean `{folded[near[0]]}`?"
    return f"The {noun} are {listing(names, 20)}."


def matches(name: str, names: Sequence[str]) -> list[str]:
    """The name itself if it is there, or else all that differ from it only in case or spacing."""
    if name.strip() in names:
        return [name.strip()]
    wanted = fold(name)
    return [known for known in names if fold(known) == wanted]


def refusal(detail: str, pointer: str = "", lines: Iterable[int] = ()) -> InputError:
    first = [int(line) for line, _ in zip(lines, range(MAX_LINES), strict=False)]
    return InputError(Fault(pointer=pointer, lines=first, detail=Message(detail)))


def refuse_any(faults: Sequence[Fault]) -> None:
    if faults:
        raise InputError(*faults)
