"""MEGA's alignments (.meg), which Biopython does not read."""

import re

from markph.tables.alignment import Record
from markph.tables.formats.symbols import declared_symbol, write_out

_COMMENT = re.compile(r"\[[^\[\]]*\]|\"[^\"]*\"")
_COMMAND = re.compile(r"^[ \t]*![^;]*;?", re.MULTILINE)
_GROUP = re.compile(r"_?\{[^{}]*\}$")


def read_mega(text: str) -> list[Record]:
    """A sequence follows `#name`, in one piece or in interleaved blocks."""
    body = _COMMENT.sub("", text.partition("\n")[2])
    format = " ".join(each for each in _COMMAND.findall(body) if "!format" in each.lower())
    pieces: dict[str, list[str]] = {}
    for entry in re.split(r"(?m)^[ \t]*#", _COMMAND.sub("", body))[1:]:
        name, *groups = entry.split() or [""]
        pieces.setdefault(_GROUP.sub("", name), []).extend(groups)
    return write_out(
        [(name, "".join(groups)) for name, groups in pieces.items()],
        gap=declared_symbol(format, "indel"),
        missing=declared_symbol(format, "missing"),
        identical=declared_symbol(format, "identical|matchchar") or ".",
    )
