"""Residues as small whole numbers: their ASCII codes."""

from string import ascii_uppercase
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from markph.schemas.features import Alphabet

Residues: TypeAlias = NDArray[np.uint8]
ItemT = TypeVar("ItemT", bound=np.generic)

GAP, STOP, UNKNOWN = b"-*?"
UNREAD = ord("_")
"""In a long end gap that counts as unknown. Unlike `UNKNOWN`, there may be no residue at all."""
CODES = 128

NAMES = {ord(letter): letter for letter in ascii_uppercase} | {GAP: "gap", STOP: "stop"}
"""As they appear in the names of features, and in that order."""

_KNOWN: dict[Alphabet, bytes] = {"protein": b"ACDEFGHIKLMNPQRSTUVWY-*", "nucleotide": b"ACGT-"}

BLOCK_LETTERS = 2**18


def row_blocks(rows: NDArray[ItemT], width: int) -> list[NDArray[ItemT]]:
    """The rows in order, in at least one block, with about `BLOCK_LETTERS` letters in each.

    A computation that needs many bytes for each letter takes one block at a time.
    """
    return np.array_split(rows, min(len(rows), len(rows) * width // BLOCK_LETTERS) or 1)


def standardise(letters: Residues, alphabet: Alphabet) -> Residues:
    """Every ambiguity code and frameshift becomes `UNKNOWN`, and RNA's U becomes T. In a protein
    O becomes N: it is how Los Alamos marks the asparagine of a sequon."""
    meaning = np.full(256, UNKNOWN, np.uint8)
    known = list(_KNOWN[alphabet])
    meaning[known] = known
    if alphabet == "nucleotide":
        meaning[ord("U")] = ord("T")
    else:
        meaning[ord("O")] = ord("N")
    return meaning[letters]


def final_stops(residues: Residues, is_used: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], bool]:
    """The stops at the end of the gene, and whether a sequence in use was written without one.

    A stop where more sequences have an amino acid is premature, and is not among them.
    """
    is_gap, is_stop = residues == GAP, residues == STOP
    is_past_end = np.logical_and.accumulate(is_gap[:, ::-1], axis=1)[:, ::-1]
    is_final = is_stop & np.pad(is_past_end[:, 1:], ((0, 0), (0, 1)), constant_values=True)
    is_gene_end = is_final.sum(axis=0) > (~is_gap & ~is_stop & is_known(residues)).sum(axis=0)
    ends_before = is_past_end[:, is_gene_end].any(axis=1) | ~is_gene_end.any()
    return is_final & is_gene_end, bool((is_used & ~is_final.any(axis=1) & ends_before).any())


def is_known(residues: Residues) -> NDArray[np.bool_]:
    known: NDArray[np.bool_] = (residues != UNKNOWN) & (residues != UNREAD)
    return known
