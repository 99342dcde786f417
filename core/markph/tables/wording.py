"""Matching the names and labels that people type, and quoting them in messages."""

import difflib
import json
import unicodedata
from collections.abc import Iterable, Sequence

from markph.schemas.base import Value
from markph.schemas.faults import MAX_LINES, Fault, InputError


def fold(text: str) -> str:
    """What is left of a name once letter case, spacing and Unicode form are set aside."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def plain(value: Value) -> Value:
    """A whole number as an int, so that it is shown as 2 and not 2.0."""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_whole else value


def spell(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(plain(value))


def listing(values: Sequence[Value], most: int = 8) -> str:
    """The first few values, with text in quotes."""
    shown = [_quote(value) if isinstance(value, str) else spell(value) for value in values[:most]]
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(shown) + rest


def _quote(text: str) -> str:
    """On one line, as a request would spell it."""
    return json.dumps(text if len(text) <= 60 else text[:60] + "…", ensure_ascii=False)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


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
    return InputError(Fault(pointer=pointer, lines=first, detail=detail))


def refuse_any(faults: Sequence[Fault]) -> None:
    if faults:
        raise InputError(*faults)
