"""How a message quotes users' values and counts things."""

import json
from collections.abc import Sequence

from markph.schemas.base import Value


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
