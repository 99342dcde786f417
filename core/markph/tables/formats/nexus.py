"""The matrix of a NEXUS file (Maddison, Swofford and Maddison, 1997).

Bio.Nexus is not used: on some damaged files it allocates memory without end, and it refuses
letters that real alignments have, such as O and J.
"""

import re

from markph.tables.alignment import Record
from markph.tables.formats.symbols import declared_symbol, write_out
from markph.tables.wording import refusal

_QUOTED = r"'(?:[^'\n]|'')*+'"
_COMMENT = re.compile(rf"((?<!\S){_QUOTED})|\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]")
_COMMAND = re.compile(rf"\s*+(\w*+)((?:(?<!\S){_QUOTED}|[^;])*+);")
_AMBIGUOUS = re.compile(r"\{[A-Za-z ,]*+\}|\([A-Za-z ,]*+\)")
_WORD = re.compile(rf"{_QUOTED}|(?:{_AMBIGUOUS.pattern}|\S)++")


def read_nexus(text: str) -> list[Record]:
    body = _COMMENT.sub(r"\1", text[len("#NEXUS") :])
    settings, matrices, block, at = "", [], "", 0
    while command := _COMMAND.match(body, at):
        word, rest, at = command[1].lower(), command[2], command.end()
        if word == "begin":
            block = rest.strip().lower()
        elif block in ("taxa", "data", "characters") and word in ("dimensions", "format"):
            settings += f" {rest} "
        elif block in ("data", "characters") and word == "matrix":
            matrices.append(rest)
    sequences, columns = _size(settings, "ntax"), _size(settings, "nchar")
    records = []
    if len(matrices) == 1 and not re.search(r"(?i)\b(transpose|nolabels)\b", settings):
        is_interleaved = re.search(r"(?i)\binterleaved?\b(?!\s*=\s*no)", settings)
        records = _interleaved(matrices[0]) if is_interleaved else _sequential(matrices[0], columns)
    if len(records) != sequences or {len(residues) for _, residues in records} != {columns}:
        raise refusal(
            "The NEXUS file does not hold one whole matrix of sequences that agrees with its "
            "DIMENSIONS and FORMAT. Send the whole file, or save the alignment as FASTA."
        )
    return write_out(
        [(_unquoted(name), residues) for name, residues in records],
        gap=declared_symbol(settings, "gap"),
        missing=declared_symbol(settings, "missing"),
        identical=declared_symbol(settings, "matchchar"),
    )


def _size(settings: str, keyword: str) -> int:
    found = re.findall(rf"(?i)\b{keyword}\s*=\s*(\d{{1,9}})", settings)
    return int(found[-1]) if found else 0


def _interleaved(matrix: str) -> list[Record]:
    pieces: dict[str, list[str]] = {}
    for name, *groups in filter(None, map(_WORD.findall, matrix.split("\n"))):
        pieces.setdefault(name, []).extend(groups)
    return [(name, _AMBIGUOUS.sub("?", "".join(groups))) for name, groups in pieces.items()]


def _sequential(matrix: str, columns: int) -> list[Record]:
    records, words = [], iter(_WORD.findall(matrix))
    for name in words:
        residues = ""
        while len(residues) < columns and (group := next(words, None)):
            residues += _AMBIGUOUS.sub("?", group)
        records.append((name, residues))
    return records


def _unquoted(name: str) -> str:
    return name[1:-1].replace("''", "'") if re.fullmatch(_QUOTED, name) else name
