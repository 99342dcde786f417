"""Choosing among the tables of one file."""

from markph.messages.files import SEVERAL_TABLES
from markph.tables.wording import listing, matches, refusal, suggestion


def find_table(names: list[str], wanted: str, noun: str) -> str:
    """By name, or by position from 1."""
    by_position = {str(position): [name] for position, name in enumerate(names, 1)}
    found = matches(wanted, names) or by_position.get(wanted.strip())
    if not found:
        detail = f"There is no {noun} `{wanted}`. {suggestion(wanted, names, noun + 's')}"
        raise refusal(detail, "/sheet")
    return found[0]


def choose_table(names: list[str], wanted: str | None, noun: str) -> str:
    """The one that is wanted, or the only one."""
    if wanted is not None:
        return find_table(names, wanted, noun)
    if len(names) > 1:
        raise refusal(
            SEVERAL_TABLES(noun=noun, names=listing(names, 20), first=names[0][:60]),
            "/sheet",
        )
    return names[0]
