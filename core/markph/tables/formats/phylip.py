"""PHYLIP alignments. The format does not say where a name ends or whether the sequences are
interleaved, so every reading is tried against the sizes in the first line."""

import re
from collections.abc import Iterator

import numpy as np

from markph.tables.alignment import ALIGN_FIRST, Record
from markph.tables.wording import count, refusal

_NAME_WIDTH = 10
_CLEARLY_BETTER = 0.1
"""The margin of identity by which one of two possible readings must win."""


def read_phylip(text: str) -> list[Record]:
    header, _, body = text.partition("\n")
    sizes = re.match(r"(\d{1,9})\s+(\d{1,9})\b\s*([IS]?)", header)
    if sizes is None:
        raise refusal("A PHYLIP file starts with its numbers of sequences and columns. Add them.")
    sequences, columns = int(sizes[1]), int(sizes[2])
    lines = [line for line in body.split("\n") if line.strip()]
    readings: dict[str, list[Record]] = {}
    for is_strict in (False, True):
        layouts = {
            "I": _interleaved(lines, sequences, is_strict),
            "S": _sequential(lines, columns, is_strict),
        }
        for layout, found in layouts.items():
            records = list(found)
            lengths = {len(residues) for _, residues in records}
            if len(records) == sequences and lengths == {columns}:
                readings.setdefault(layout, records)
    if not readings:
        raise refusal(
            f"The PHYLIP file does not have the {count(sequences, 'sequence')} of equal length, "
            f"{count(columns, 'column')}, that its first line announces. Send one whole "
            f"alignment, or save it as FASTA. {ALIGN_FIRST}"
        )
    return readings.get(sizes[3]) or _likelier(list(readings.values()))


def _named(line: str, is_strict: bool) -> Record:
    """A strict name has ten characters, and a relaxed one ends at its first space."""
    if is_strict:
        return line[:_NAME_WIDTH].strip(), _joined(line[_NAME_WIDTH:])
    name, *groups = line.split()
    return name, "".join(groups)


def _joined(text: str) -> str:
    return "".join(text.split())


def _interleaved(lines: list[str], sequences: int, is_strict: bool) -> Iterator[Record]:
    for at, line in enumerate(lines[:sequences]):
        name, start = _named(line, is_strict)
        yield name, start + _joined("".join(lines[at + sequences :: sequences]))


def _sequential(lines: list[str], columns: int, is_strict: bool) -> Iterator[Record]:
    remaining = iter(lines)
    for line in remaining:
        name, residues = _named(line, is_strict)
        while len(residues) < columns and (more := next(remaining, None)):
            residues += _joined(more)
        yield name, residues


def _likelier(readings: list[list[Record]]) -> list[Record]:
    """The wrong layout puts different parts of the protein in one column."""
    if readings[0] == readings[-1]:
        return readings[0]
    worse, better = sorted(readings, key=_identity)
    if _identity(better) - _identity(worse) < _CLEARLY_BETTER:
        raise refusal(
            "The PHYLIP file could be interleaved or sequential. End its first line with I or S "
            "to say which, or save it as FASTA."
        )
    return better


def _identity(records: list[Record]) -> float:
    """The share of residues that equal the one in the sequence above."""
    text = "".join(residues for _, residues in records).encode("ascii", "replace")
    matrix = np.frombuffer(text, np.uint8).reshape(len(records), -1)
    return float(np.mean(matrix[1:] == matrix[:-1])) if len(records) > 1 else 0
