"""Positions: the names that a numbering sequence gives to an alignment's columns."""

import re
from dataclasses import dataclass
from functools import cached_property
from string import ascii_lowercase
from typing import NamedTuple, TypeAlias

import numpy as np

from markph.messages import sequences
from markph.stats.trial import Bools, Ints
from markph.tables.wording import listing, refusal

_POSITION = r"(-?\d{1,9})([a-z]{0,6})"
_STRETCH = re.compile(rf"{_POSITION}(?:[-–]{_POSITION})?")


class Position(NamedTuple):
    """169 is (169, 0), and 169b, the second column inserted after it, is (169, 2)."""

    number: int
    inserted: int = 0

    def __str__(self) -> str:
        letters, rest = "", self.inserted
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = ascii_lowercase[letter] + letters
        return f"{self.number}{letters}"

    @classmethod
    def read(cls, number: str, letters: str) -> "Position":
        places = enumerate(reversed(letters))
        return cls(int(number), sum(26**at * (ascii_lowercase.index(c) + 1) for at, c in places))


Stretches: TypeAlias = list[tuple[Position, Position]]


def read_stretches(text: str, pointer: str) -> Stretches:
    """The first and last position of each part of a text such as `97,123-124,142a`."""
    stretches = []
    for part in re.sub(r" ?([-–,]) ?", r"\1", " ".join(text.lower().split())).split(","):
        if not (found := _STRETCH.fullmatch(part)):
            raise refusal(
                f"{listing([part])} is not a position or a range. "
                "Give them with commas between, as in 97,123-124,142a.",
                pointer,
            )
        first = Position.read(found[1], found[2])
        last = Position.read(found[3], found[4]) if found[3] else first
        if last < first:
            raise refusal(f"The range {part} runs backwards. Write {last}-{first}.", pointer)
        stretches.append((first, last))
    return stretches


@dataclass(frozen=True)
class Numbering:
    """Position k is the column of the numbering sequence's k-th residue, counting from `first`."""

    is_numbered: Bools
    """The columns in which that sequence has a residue or a numbered gap."""
    first: int = 1
    """The number of the first of them."""

    @property
    def last(self) -> int:
        return self.first + len(self.numbered) - 1

    def with_gaps(self, positions: list[int], filled: Ints) -> "Numbering":
        """With a number for each of these gaps too. Where the numbering sequence has several
        gaps in a row, the numbered ones are those that most sequences have `filled`."""
        gaps = np.unique(np.array(positions, np.intp))
        residues_before = gaps - self.first - np.arange(len(gaps))
        groups = np.unique(residues_before, return_index=True, return_counts=True)
        is_numbered = self.is_numbered.copy()
        for before, at, needed in zip(*groups, strict=True):
            ends = self._starts[before : before + 2] if before >= 0 else gaps[:0]
            free = np.arange(ends[0] + 1, ends[1]) if len(ends) == 2 else gaps[:0]
            if len(free) < needed:
                detail = sequences.NO_GAP_TO_NUMBER(position=gaps[at + len(free)])
                raise refusal(detail, "/numbered_gaps")
            is_numbered[free[np.argsort(-filled[free], kind="stable")[:needed]]] = True
        return Numbering(is_numbered, self.first)

    @cached_property
    def numbered(self) -> Ints:
        """The column of each numbered position."""
        return np.flatnonzero(self.is_numbered)

    @cached_property
    def _starts(self) -> Ints:
        """The numbered columns, between two that lie just outside the alignment."""
        return np.concatenate([[-1], self.numbered, [len(self.is_numbered)]])

    def position(self, column: int) -> Position:
        passed = int(np.searchsorted(self.numbered, column, side="right"))
        return Position(self.first - 1 + passed, column - int(self._starts[passed]))

    def columns(self, stretches: Stretches, pointer: str) -> Bools:
        """Every column from each stretch's first position to its last, inserted ones included."""
        inside = np.zeros_like(self.is_numbered)
        for first, last in stretches:
            inside[self._column(first, pointer) : self._column(last, pointer) + 1] = True
        return inside

    def _column(self, position: Position, pointer: str) -> int:
        if position.number > self.last or position <= Position(self.first - 1):
            side = "past the end" if position.number > self.last else "before the start"
            detail = sequences.OUTSIDE_NUMBERING(
                position=str(position), side=side, first=self.first, last=self.last
            )
            raise refusal(detail, pointer)
        passed = position.number - self.first + 1
        start, following = self._starts[passed : passed + 2].tolist()
        if start + position.inserted >= following:
            before = Position(position.number, following - start - 1)
            detail = sequences.NO_SUCH_POSITION(
                position=str(position), before=str(before), after=position.number + 1
            )
            raise refusal(detail, pointer)
        return int(start + position.inserted)
