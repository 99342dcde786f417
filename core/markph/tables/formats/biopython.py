"""Biopython's alignments and records, as a Python caller may hold them."""

from collections.abc import Iterator, Mapping
from typing import Any

from markph.tables.wording import refusal


def list_alignments(given: object) -> list[object]:
    """One alignment or several, as a list. Records together are one alignment."""
    if not isinstance(given, list | tuple | Iterator):
        return [given]
    items = list(given)
    return [items] if items and _is_biopython(items[0], "seq") else items


def as_fasta(data: Any) -> bytes | None:
    """None unless it is an alignment of either of Biopython's classes, or a list, dict or
    iterator of records."""
    data = list(data) if isinstance(data, Iterator) else data
    if _is_biopython(data, "coordinates"):
        rows = [(record, data[at]) for at, record in enumerate(data.sequences)]
    else:
        records = data.values() if isinstance(data, Mapping) else data
        is_listed = isinstance(data, list | tuple | Mapping)
        if not _is_biopython(next(iter(records), None) if is_listed else data):
            return None
        rows = [(record, getattr(record, "seq", None)) for record in records]
    if not all(_is_biopython(record, "seq") for record, _ in rows):
        raise refusal("The sequences have no names. Give an alignment of SeqRecord objects.")
    return "".join(f">{_header(record)}\n{residues}\n" for record, residues in rows).encode()


def _is_biopython(value: object, attribute: str = "__iter__") -> bool:
    return type(value).__module__.startswith("Bio.") and hasattr(value, attribute)


def _header(record: Any) -> str:
    words = record.description.replace("<unknown description>", "").split()
    return " ".join(words if words[:1] == [record.id] else [record.id, *words])
