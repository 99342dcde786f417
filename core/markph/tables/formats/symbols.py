"""The symbols that a NEXUS or MEGA file declares for gaps, unknown residues and matches."""

import re

import numpy as np

from markph.tables.alignment import Record


def declared_symbol(settings: str, keyword: str) -> str | None:
    found = re.search(rf"(?i)\b(?:{keyword})\s*=\s*['\"]?([^\s;])", settings)
    return found[1] if found else None


def write_out(
    records: list[Record], gap: str | None, missing: str | None, identical: str | None
) -> list[Record]:
    """With the usual symbols, and the first sequence's residue in place of `identical`."""
    declared = {gap: "-", missing: "?"}
    # A letter such as N is left as it is, since it may be a residue too.
    usual = {ord(own): symbol for own, symbol in declared.items() if own and not own.isalpha()}
    rows = [residues.translate(usual) for _, residues in records]
    if identical and len(set(map(len, rows))) == 1 and (text := "".join(rows)).isascii():
        matrix = np.frombuffer(text.encode(), np.uint8).reshape(len(rows), len(rows[0]))
        matrix = np.where(matrix == ord(identical), matrix[0], matrix)
        rows = [row.tobytes().decode() for row in matrix]
    return [(name, row) for (name, _), row in zip(records, rows, strict=True)]
