"""A table from a file's bytes, or from whatever a Python caller has."""

import hashlib
import os
from pathlib import Path
from typing import Any

from markph.messages.files import ENCODING_GUESSED
from markph.schemas.datasets import ReadOptions
from markph.schemas.limits import Limits, current_limits
from markph.tables.formats.biopython import as_fasta
from markph.tables.formats.delimited import read_delimited
from markph.tables.formats.detect import binary_format, refuse_other_formats
from markph.tables.formats.json_text import looks_like_json, read_json
from markph.tables.formats.objects import read_objects
from markph.tables.formats.packing import packing_of, unpack
from markph.tables.formats.sequences import ALIGNMENT_FORMATS, alignment_format, read_alignment
from markph.tables.formats.text import decode
from markph.tables.isolation import read_isolated
from markph.tables.table import Table
from markph.tables.tidy import tidy
from markph.tables.wording import refusal, refuse_any

_JSON = ("json", "jsonl", "dataset-json")


def read_table(
    content: bytes, options: ReadOptions | None = None, limits: Limits | None = None
) -> Table:
    """Read a file of any known format, or raise `InputError`."""
    options, limits = options or ReadOptions(), limits or current_limits()
    refuse_any(limits.check("max_upload_bytes", len(content), "bytes"))
    file_sha256 = hashlib.sha256(content).hexdigest()
    if packing := packing_of(content):
        content = unpack(content, packing, limits)
    format = options.format or binary_format(content)
    if format is None or format in ("csv", *_JSON, *ALIGNMENT_FORMATS):
        table = _read_text(content, options, limits)
    else:
        table = read_isolated(content, format, options, limits)
    table.origin.file_sha256 = file_sha256
    table.origin.compression = "gzip" if packing == "gzip" else None
    return table


def _read_text(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    text, encoding = decode(content, options.encoding)
    if options.format is None:
        refuse_other_formats(text)  # now without any byte-order mark
    format = options.format or alignment_format(text)
    if format is not None and format in ALIGNMENT_FORMATS:
        table = read_alignment(text, format, limits)
        table.origin.encoding = encoding
        return table
    if format in _JSON or (format is None and looks_like_json(text)):
        raw = read_json(text, options, limits)
    else:
        raw = read_delimited(text, options, limits)
    del text
    raw.origin.encoding = encoding
    if encoding == "windows-1252" and options.encoding is None:
        raw.origin.warnings.append(ENCODING_GUESSED())
    return tidy(raw, options)


def as_table(data: Any, options: ReadOptions | None = None, limits: Limits | None = None) -> Table:
    """A table from a path, bytes, rows, a dict of columns, a pandas or polars frame, or
    Biopython's alignment or records."""
    if isinstance(data, Table):
        return data
    limits = limits or current_limits()
    if isinstance(data, str | os.PathLike):
        data = _read_file(Path(data), limits)
    data = as_fasta(data) or data
    if isinstance(data, bytes | bytearray | memoryview):
        return read_table(bytes(data), options, limits)
    return tidy(read_objects(data, limits), options or ReadOptions())


def _read_file(path: Path, limits: Limits) -> bytes:
    try:
        refuse_any(limits.check("max_upload_bytes", path.stat().st_size, "bytes"))
        return path.read_bytes()
    except OSError as error:
        raise refusal(f"Cannot read {str(path)[:200]}: {error.strerror}.") from None
