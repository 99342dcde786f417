"""A report in no particular format: sections of paragraphs, lists, tables and figures.

All text is plain, and may be the user's own. A format escapes it, and numbers the figures in order.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from markph.moves import former_names
from markph.schemas.display import FigureFormat, TextTable

__getattr__ = former_names(__name__)


@dataclass(frozen=True)
class Span:
    """A run of text in one style."""

    text: str
    style: Literal["plain", "code", "italic"] = "plain"


@dataclass(frozen=True)
class Paragraph:
    """Running text. A note is set in smaller type."""

    spans: Sequence[Span]
    is_note: bool = False

    @classmethod
    def of(cls, words: str, is_note: bool = False) -> "Paragraph":
        return cls([Span(words)], is_note)

    @classmethod
    def with_code(cls, words: str) -> "Paragraph":
        """Set the text between backticks as code, provided that the backticks pair up."""
        pieces = [words] if words.count("`") % 2 else words.split("`")
        return cls([Span(each, "code" if i % 2 else "plain") for i, each in enumerate(pieces)])


@dataclass(frozen=True)
class Bullets:
    """An unnumbered list."""

    role: Literal["warnings", "references"]
    items: Sequence[Paragraph]


@dataclass(frozen=True)
class Picture:
    """A figure, which is drawn when a format asks for it."""

    caption: str
    render: Callable[[FigureFormat], bytes]
    name: str = ""
    """Its name in the document, if it has one."""


@dataclass(frozen=True)
class Listing:
    """Preformatted lines, such as a request in JSON."""

    lines: Sequence[str]


Block: TypeAlias = Paragraph | Bullets | Picture | Listing | TextTable


@dataclass(frozen=True)
class Section:
    """Blocks under a heading, or under none. A table has its own title."""

    heading: str | None
    blocks: Sequence[Block]
    level: int = 1
    """1 for a section of the report, and 2 for a subsection."""


@dataclass(frozen=True)
class Document:
    """A whole report."""

    title: str
    sections: Sequence[Section]
    banner: str = ""
    """What every page says at its top."""

    def with_drawn(self, drawn: Mapping[str, Mapping[FigureFormat, bytes]]) -> "Document":
        """The same, using the files of these pictures, by name, and not drawing them again."""

        def swapped(block: Block) -> Block:
            if isinstance(block, Picture) and block.name in drawn:
                return replace(block, render=drawn[block.name].__getitem__)
            return block

        sections = [replace(each, blocks=[*map(swapped, each.blocks)]) for each in self.sections]
        return replace(self, sections=sections)

    def tables(self) -> list[TextTable]:
        blocks = (block for section in self.sections for block in section.blocks)
        return [block for block in blocks if isinstance(block, TextTable)]
