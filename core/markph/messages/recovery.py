"""The structure of a bare text, recovered from the templates that could have written it.

Results stored by earlier releases, and programs that call `/v1/advice`, have only the text. A field
is recognised together with the template's own words around it, as far as the nearest slot or the
end of the sentence. Whatever is not recognised is left as it is.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache

from markph.messages.catalogue import templates
from markph.messages.field_paths import every_path
from markph.messages.template import Field, Pieces, Slot, named_code, named_part, named_test
from markph.schemas.message import Mention, Message

_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"|`[^`]*`')
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z]|$)")


def _named_field(text: str) -> Message:
    paths = (path for path in every_path() if path.rpartition(".")[2] == text.strip("`"))
    path = next(paths, None)
    return Message(text, [Mention(start=0, end=len(text), field=path)] if path else [])


_LISTS = {
    "field": (r"`[a-z_]{1,40}`", _named_field),
    "tests": (r"`?[a-z_]{1,40}\.[a-z_]{1,40}`?", named_test),
    "codes": (r"[a-z0-9_]{1,60}", named_code),
    "part": (r"`[a-z_]{1,40}`", named_part),
}
"""The kinds of slot that hold mentions: what one item looks like, and how it is read."""
_CONVINCING = 12
"""How many letters of a template it takes to show that a column's name stands for a field."""
_LONGEST_LIST = 50
_IN_A_FIELD = ".{0,300}?"


@dataclass(frozen=True)
class _Phrase:
    """Consecutive pieces of a template's sentence, among which is a mention."""

    pieces: Pieces
    pattern: re.Pattern[str]

    def mentions(self, found: re.Match[str]) -> Iterator[Mention]:
        for at, piece in enumerate(self.pieces):
            text = found[f"piece{at}"]
            if isinstance(piece, Field):
                names = (slot.name for slot in piece.text if isinstance(slot, Slot))
                slots = {name: Message(found[f"piece{at}_{name}"]) for name in names}
                message = piece.mentioned(text, slots)
            elif isinstance(piece, Slot):
                message = Message(", ").join(map(_LISTS[piece.kind][1], text.split(", ")))
            else:
                continue
            yield from (mention.moved(found.start(f"piece{at}")) for mention in message.mentions)


def recover(text: str, columns: Collection[str] = ()) -> Message:
    """The text with its mentions. Where two phrases overlap, the longer one decides.

    Given the user's `columns`, a text that is not in the catalogue can be read too: a name in
    backticks that is not among them may be a field.
    """
    if isinstance(text, Message):
        return text
    quotes = list(_QUOTED.finditer(text))
    quoted = {at for quote in quotes for at in range(quote.start() + 1, quote.end())}
    found = [(match, phrase) for phrase in _phrases() for match in phrase.pattern.finditer(text)]
    taken: set[int] = set()
    mentions: list[Mention] = []
    for match, phrase in sorted(found, key=lambda each: -len(each[0][0])):
        for mention in phrase.mentions(match):
            stretch = range(mention.start, mention.end)
            is_column = text[mention.start : mention.end].strip("`") in columns
            is_doubtful = is_column and len(match[0]) - len(stretch) < _CONVINCING
            if not is_doubtful and mention.start not in quoted and taken.isdisjoint(stretch):
                taken.update(stretch)
                mentions.append(mention)
    if columns and not found:
        mentions = [
            mention.moved(quote.start())
            for quote in quotes
            if quote[0].strip("`") not in columns
            for mention in _named_field(quote[0]).mentions
        ]
    return Message(text, sorted(mentions, key=lambda mention: mention.start))


@cache
def _phrases() -> list[_Phrase]:
    runs = dict.fromkeys(run for template in templates() for run in _runs(template.pieces))
    return [
        _Phrase(run, re.compile("".join(_pattern(*each) for each in enumerate(run))))
        for run in runs
        if _is_recognisable(run)
    ]


def _is_recognisable(run: Pieces) -> bool:
    """A name in backticks with no word beside it could as well be a column."""
    words = [piece for piece in run if isinstance(piece, str)]
    return len(words) < len(run) and any(letter.isalpha() for letter in "".join(words))


def _runs(pieces: Pieces) -> Iterator[Pieces]:
    run: Pieces = ()
    for piece in pieces:
        if isinstance(piece, str):
            first, *later = _SENTENCE_END.split(piece)
            run = (*run, first)
            if later:
                yield run
                run = (later[-1],)
        elif isinstance(piece, Field) or piece.kind in _LISTS:
            run = (*run, piece)
        else:
            yield run
            run = ()
    yield run


def _pattern(at: int, piece: str | Slot | Field) -> str:
    if isinstance(piece, str):
        inner = re.escape(piece)
    elif isinstance(piece, Slot):
        item = _LISTS[piece.kind][0]
        inner = f"{item}(?:, {item}){{0,{_LONGEST_LIST}}}"
    else:
        inner = "".join(
            f"(?P<piece{at}_{part.name}>{_IN_A_FIELD})"
            if isinstance(part, Slot)
            else re.escape(part)
            for part in piece.text
            if not isinstance(part, Field)
        )
    return f"(?P<piece{at}>{inner})"
