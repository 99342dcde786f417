"""Aligned sequences as a table of `sequence` (the name), `description` and `residues`."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from markph.messages import sequences
from markph.schemas.datasets import MAX_LISTED_NAMES, AlignmentInfo, SequenceKind
from markph.schemas.limits import Limits
from markph.stats.trial import Bools, Ints
from markph.tables.table import Origin, Table, frame_of
from markph.tables.wording import count, listing, refusal, refuse_any

ALIGN_FIRST = "If the sequences are not aligned, align them first, with MAFFT or MUSCLE."
GAP = ord("-")

Record: TypeAlias = tuple[str, str]
"""A sequence's header, and its residues as written."""

_NOT_A_RESIDUE = r"([^A-Za-z*$?#!.~-])"
"""Besides letters and gaps there are stops (`*`, `$`), `?` and frameshifts (`#`, `!`)."""
_LONG_GAP: dict[SequenceKind, int] = {"protein": 10, "nucleotide": 30}


def alignment_table(
    names: pl.Series, descriptions: pl.Series, written: pl.Series, lines: Ints, limits: Limits
) -> Table:
    """No cell is taken for a number or a missing value: `NA` and `007` are good names."""
    written = written.str.replace_all(r"\s", "")
    refuse_any(limits.check("max_cells", int(written.str.len_bytes().sum()), "residues"))
    _check_names(names, lines)
    _check_residues(names, written, lines)
    _check_dittos(written)
    residues = written.str.to_uppercase().str.replace_many({".": "-", "~": "-", "$": "*"})
    kind = _kind(residues)
    if kind == "nucleotide" and residues.str.contains("T").any():
        residues = residues.str.replace_all("U", "T")
    info = AlignmentInfo(
        columns=len(residues[0]), kind=kind, names=names.head(MAX_LISTED_NAMES).to_list()
    )
    frame = frame_of(["sequence", "description", "residues"], [names, descriptions, residues])
    table = Table(frame, lines, Origin(alignment=info))
    is_partial = pl.Series(long_end_gaps(residue_matrix(table), kind).sum(axis=1) > 0)
    if is_partial.any():
        partial = names.filter(is_partial).to_list()
        warning = sequences.END_GAPS_IN_FILE(n=len(partial), names=listing(partial, 5))
        table.origin.warnings.append(warning)
    return table


def residue_matrix(table: Table) -> NDArray[np.uint8]:
    """An alignment's characters in ASCII, a row a sequence."""
    text = table.column("residues").str.join("").item().encode()
    return np.frombuffer(text, np.uint8).reshape(table.frame.height, -1)


def long_end_gaps(
    matrix: NDArray[np.uint8], kind: SequenceKind, references: Sequence[int] = ()
) -> Bools:
    """The gaps before a sequence's first residue or after its last, where they span 10 amino
    acids or 30 nucleotides of the gene. Gaps after a stop are real."""
    is_gap = matrix == GAP
    is_usual = _gene_columns(~is_gap, references)
    leading = np.logical_and.accumulate(is_gap, axis=1)
    trailing = np.logical_and.accumulate(is_gap[:, ::-1], axis=1)[:, ::-1]
    last = np.take_along_axis(matrix, -1 - trailing.sum(axis=1, keepdims=True) % len(is_usual), 1)
    found: Bools = np.zeros_like(is_gap)
    for run in (leading, trailing & (last != ord("*"))):
        found |= run & ((run & is_usual).sum(axis=1, keepdims=True) >= _LONG_GAP[kind])
    return found


def _gene_columns(is_filled: Bools, references: Sequence[int]) -> Bools:
    """The columns that a whole sequence fills, as opposed to the overhang of a few. They are those
    of a reference or of a tenth of the sequences, and among fragments those of the longest."""
    sequences, lengths = len(is_filled), is_filled.sum(axis=1)
    whole = [*references, *([lengths.argmax()] if 2 * np.median(lengths) <= lengths.max() else [])]
    is_common = is_filled.sum(axis=0) >= min(sequences / 2, max(2, sequences / 10))
    columns: Bools = is_common | is_filled[whole].any(axis=0)
    return columns


def _check_names(names: pl.Series, lines: Ints) -> None:
    if (is_unnamed := (names == "").to_numpy()).any():
        raise refusal("A sequence has no name. Give each its own.", lines=lines[is_unnamed])
    if (is_repeated := names.is_duplicated().to_numpy()).any():
        repeated = names.filter(is_repeated).unique(maintain_order=True).to_list()
        raise refusal(
            f"A name is repeated: more than one sequence is called {listing(repeated, 5)}. Remove "
            "the copies, or give each its own name.",
            lines=lines[is_repeated],
        )


def _check_residues(names: pl.Series, written: pl.Series, lines: Ints) -> None:
    stray = written.str.extract(_NOT_A_RESIDUE)
    if (is_odd := stray.is_not_null().to_numpy()).any():
        at = int(is_odd.argmax())
        raise refusal(
            f"The sequence {listing([names[at]])} has {listing([stray[at]])}, which is neither a "
            "residue nor a gap. Remove it, or write X for an unknown residue.",
            lines=lines[is_odd],
        )
    lengths = written.str.len_bytes().to_numpy()
    sizes, frequency = np.unique(lengths, return_counts=True)
    usual = sizes[frequency == frequency.max()][-1]
    if (is_odd := lengths != usual).any():
        at, other = int(is_odd.argmax()), int(is_odd.argmin())
        raise refusal(
            f"The sequences have unequal lengths: {listing([names[at]])} has "
            f"{count(lengths[at], 'column')} and {listing([names[other]])} has {usual:,}. "
            f"{ALIGN_FIRST} If they are, the file is truncated: send the whole of it.",
            lines=lines[is_odd],
        )
    if not written.str.contains("[A-Za-z]").any():
        raise refusal("The sequences have no residues. Send the whole file.")


def _check_dittos(written: pl.Series) -> None:
    """Viewers write a dot for "the same as the reference", and Los Alamos' tools a dash."""
    text = written.str.join("").item().upper().encode()
    matrix = np.frombuffer(text, np.uint8).reshape(len(written), -1)
    inside = written.slice(1).str.strip_chars(".-~")
    dots, letters = (inside.str.count_matches(what).sum() for what in (r"\.", "[A-Za-z]"))
    is_dotted = dots > letters and "." not in written[0]
    for symbol, noun in [(".", "dot"), ("-", "dash")]:
        if is_dotted or _means_the_same(matrix, ord(symbol)):
            remedy = " If the dots are gaps, write them as `-`." if symbol == "." else ""
            raise refusal(
                f"Some sequences have a {noun} in place of most residues, so a {noun} seems to "
                "mean the same as in the first sequence or another reference. Export the alignment "
                f"with every residue written out.{remedy}"
            )


def _means_the_same(matrix: NDArray[np.uint8], symbol: int) -> bool:
    """Whether sequences have it in place of most residues, and are no fragments. A fragment's
    letters are adjacent, and some of them agree with the reference's."""
    is_letter = (matrix >= ord("A")) & (matrix <= ord("Z"))
    for row in {0, len(matrix) - 1, int(is_letter.sum(axis=1).argmax())}:
        cells, letters = matrix[:, is_letter[row]], is_letter[:, is_letter[row]]
        symbols, residues = (cells == symbol).sum(axis=1), letters.sum(axis=1)
        runs = letters[:, :1].sum(axis=1) + (letters[:, 1:] & ~letters[:, :-1]).sum(axis=1)
        is_sparse = (symbols >= 10) & (2 * symbols > cells.shape[1])
        is_scattered = (runs >= 3) & (residues < 2.5 * runs)
        is_ditto = is_sparse & (is_scattered | ~(cells == cells[row]).any(axis=1))
        is_empty = (residues == 0) & (symbol == GAP)
        if is_ditto.sum() >= min(2, len(matrix) - 1) and (is_ditto & ~is_empty).any():
            return True
    return False


def _kind(residues: pl.Series) -> SequenceKind:
    known = residues.str.count_matches("[A-MO-WYZ]").sum()
    bases = residues.str.count_matches("[ACGTU]").sum()
    return "nucleotide" if bases >= 0.8 * float(known) > 0 else "protein"
