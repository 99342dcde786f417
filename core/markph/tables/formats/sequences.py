"""Files of aligned sequences."""

import io
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, get_args

import numpy as np
import polars as pl

from markph.schemas.datasets import AlignmentFormat, FileFormat
from markph.schemas.limits import Limits
from markph.tables.alignment import ALIGN_FIRST, Record, alignment_table
from markph.tables.formats.a3m import pad_insertions
from markph.tables.formats.detect import PIR, not_read
from markph.tables.formats.mega import read_mega
from markph.tables.formats.nexus import read_nexus
from markph.tables.formats.phylip import read_phylip
from markph.tables.formats.raw import check_size
from markph.tables.sequence_names import split_headers
from markph.tables.table import Table
from markph.tables.wording import refusal

_PIR = r"(P1|F1|D[LC]|R[LC]|N[13]|XX);"
_SIGNATURES: dict[FileFormat, bytes] = {
    "nexus": rb"(?i)\s*+#nexus\b",
    "stockholm": rb"\s*+# STOCKHOLM",
    "mega": rb"(?i)\s*+#mega\s",
    # A table's header may start with ">" too, but its next line has separators.
    "fasta": rb"(\s*+[;#].*\n)*+(\s*+>%b|(\s*+>.*\n)++\s*+[^\n,;|\t]*+\s*?(\n|$))" % _PIR.encode(),
    "clustal": rb"\s*+(CLUSTAL|MUSCLE|PROBCONS|MSAPROBS|Kalign|Biopython)\b.*\n[ \t]*\n"
    rb"(?!\s*+\S*[,;]\S*\n)",
    "phylip": rb"\s*+\d+[ \t]+\d+([ \t]+[IS])?[ \t]*\n\s*+.+\n?.*[A-Za-z?*-]",
}
ALIGNMENT_FORMATS = get_args(AlignmentFormat)
_COMMENT = re.compile(r"^;.*", re.MULTILINE)
_INDENT = re.compile(r"^[ \t]+(?=>)", re.MULTILINE)
_CONSENSUS = re.compile(r"^[ \t].*", re.MULTILINE)
_DESCRIBED = re.compile(r"^\S++(?: \S++)++(?=[ \t]{2,}+[^\s\d]++[ \t\d]*+$)", re.MULTILINE)
"""In a line of Clustal, a name and its description."""
_NOT_A_SPACE = "\ue000"


def alignment_format(text: bytes) -> FileFormat | None:
    start = text[: 1 << 16]
    return next((name for name, found in _SIGNATURES.items() if re.match(found, start)), None)


def read_alignment(text: bytes, format: FileFormat, limits: Limits) -> Table:
    if format in _READERS:
        records = _READERS[format](text.decode().lstrip())
        lines = np.arange(len(records)) + 1
    else:
        check_size(text.count(b"\n>") + 1, 1, limits)
        records, starts = _read_fasta(text.decode())
        is_ragged = len({len(residues) for _, residues in records}) > 1
        if (is_ragged or format == "a3m") and (padded := pad_insertions(records, limits)):
            # Any rows of annotation come first.
            records, starts = padded, starts[-len(padded) :]
            format = "a3m" if format == "fasta" else format
        lines = np.array(starts)
    if not records:
        raise refusal("The file has no sequences. Send a whole alignment.")
    headers, residues = map(pl.Series, zip(*records, strict=True))
    names, descriptions = split_headers(headers)
    if format in ("phylip", "nexus"):  # a name may hold a space, and nothing follows it
        names, descriptions = headers, descriptions.clear(len(headers))
    table = alignment_table(names, descriptions, residues, lines, limits)
    table.origin.format = format
    return table


def _read_fasta(text: str) -> tuple[list[Record], list[int]]:
    """The records, and the line on which each starts."""
    from Bio.SeqIO.FastaIO import SimpleFastaParser

    text = _INDENT.sub("", _COMMENT.sub("", text))
    records = list(SimpleFastaParser(io.StringIO(text)))  # type: ignore[no-untyped-call]
    # Its line of description would be read as residues, and shift every position.
    if records and all(re.match(_PIR, title) and "*" in found for title, found in records):
        raise not_read(PIR)
    starts = pl.Series([text]).str.split("\n")[0].str.starts_with(">").arg_true() + 1
    return records, starts.to_list()


def _parse(text: str, format: str) -> list[Any]:
    """Biopython's records, or none if the text is not just one alignment in this format."""
    from Bio import AlignIO

    with suppress(ValueError, AssertionError, IndexError):
        return list(AlignIO.read(io.StringIO(text), format))  # type: ignore[no-untyped-call]
    return []


def _read_clustal(text: str) -> list[Record]:
    # Editors strip the spaces of the lines that mark conserved columns, and the parser objects.
    body = _CONSENSUS.sub("", text.partition("\n")[2]).strip()
    body = _DESCRIBED.sub(lambda header: header[0].replace(" ", _NOT_A_SPACE), body)
    if body and (records := _parse(f"CLUSTAL\n\n{body}\n", "clustal")):
        return [(each.id.replace(_NOT_A_SPACE, " "), str(each.seq)) for each in records]
    raise refusal(
        "The Clustal file is truncated, holds several alignments, or has blocks whose sequences "
        f"differ in name or in length. Send one whole alignment. {ALIGN_FIRST}"
    )


def _read_stockholm(text: str) -> list[Record]:
    if "\n//" in text and (records := _parse(text.expandtabs(1), "stockholm")):
        return [
            (
                f"{each.id} {each.description.removeprefix(each.id)}".replace("\n", " "),
                str(each.seq),
            )
            for each in records
        ]
    raise refusal(
        "The Stockholm file is truncated, holds several alignments, or has sequences of unequal "
        "length. Send one whole alignment, which ends with the line //."
    )


_READERS: dict[FileFormat, Callable[[str], list[Record]]] = {
    "clustal": _read_clustal,
    "phylip": read_phylip,
    "nexus": read_nexus,
    "stockholm": _read_stockholm,
    "mega": read_mega,
}
