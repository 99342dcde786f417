"""A3M, and A2M without its dots: FASTA in which lower-case letters are insertions, and the other
sequences have no gaps opposite them."""

import numpy as np
import polars as pl

from markph.schemas.limits import Limits
from markph.tables.alignment import GAP, Record
from markph.tables.wording import refuse_any

_ANNOTATIONS = ("ss_dssp", "ss_pred", "ss_conf", "sa_dssp")
"""HH-suite's rows of secondary structure."""


def pad_insertions(records: list[Record], limits: Limits) -> list[Record] | None:
    """The records with each insertion at the left of columns of its own. None unless they have
    insertions and, without these, are aligned."""
    records = [each for each in records if each[0].partition(" ")[0] not in _ANNOTATIONS]
    written = pl.Series([residues for _, residues in records], dtype=pl.String)
    written = written.str.replace_all(r"[\s.]", "")
    matches = written.str.count_matches("[^a-z]").unique()
    if len(matches) != 1 or not matches[0] or written.str.contains("[^!-~]").any():
        return None
    letters = np.frombuffer(written.str.join("").item().encode(), np.uint8)
    is_match = letters < ord("a")
    is_match |= letters > ord("z")
    if is_match.all():
        return None
    lengths, at = written.str.len_bytes().to_numpy().astype(np.intp), np.arange(len(letters))
    row = np.repeat(np.arange(len(records)), lengths)
    # A slot is a match column and the insertion after it. Slot 0 is the insertion before the first.
    slot = is_match.cumsum() - row * matches[0]
    before_row = (lengths.cumsum() - lengths - 1)[row]
    offset = at - np.maximum.accumulate(np.where(is_match, at, before_row))
    widths = np.ones(matches[0] + 1, np.intp)
    np.maximum.at(widths, slot, offset + 1)
    refuse_any(limits.check("max_cells", len(records) * int(widths.sum() - 1), "residues"))
    matrix = np.full((len(records), widths.sum() - 1), GAP, np.uint8)
    matrix[row, (widths.cumsum() - widths - 1)[slot] + offset] = letters
    return [
        (name, each.tobytes().decode()) for (name, _), each in zip(records, matrix, strict=True)
    ]
