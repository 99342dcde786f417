"""Finding the table among the titles, notes and totals of a text file or a sheet."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from markph.schemas.base import Notice
from markph.stats.trial import Ints
from markph.tables.wording import refusal

TOP_ROWS = 100
"""The header is looked for in this many rows."""
BOTTOM_ROWS = 20
"""Notes and totals are looked for in this many."""

_NUMBER = re.compile(r"[-+]?[\d.,]*\d(e[-+]?\d+)?", re.IGNORECASE)
_UNIT = re.compile(r"(?!\W*(na|n/a|nan|null)\W*$)\W*([^\W\d]|%)", re.IGNORECASE)
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt)\s*:?", re.IGNORECASE)

Row = Sequence[str | None]


def filled(row: Row) -> list[str]:
    return [text for cell in row if cell and (text := cell.strip())]


def _numbers(cells: Sequence[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def find_header(rows: Sequence[Row], lines: Ints) -> int:
    """The position of the first row that names most columns and is not a title over another."""
    content = [(at, cells) for at, row in enumerate(rows) if (cells := filled(row))]
    if not content:
        raise refusal("The file is empty. Send a table with a header and at least one row.")
    sizes = sorted(len(cells) for _, cells in content)
    usual = sizes[len(sizes) * 3 // 4]
    wide = [(at, cells) for at, cells in content if len(cells) > usual / 2]
    at, header = wide[0]
    for below, cells in wide[1:]:
        if _numbers(cells) or not _is_title(header, cells, is_apart=below > at + 1):
            break
        at, header = below, cells
    if _numbers(header) >= len(header) / 2:
        raise refusal(
            "The table has no header: its first row holds numbers. Add a row of column names, "
            "or give `skip_rows` to say how many lines lie above it.",
            "/skip_rows",
            [lines[at]],
        )
    return at


def _is_title(upper: list[str], lower: list[str], is_apart: bool) -> bool:
    """Whether a row of words under `upper` has the better claim to be the header."""
    if len(lower) < len(upper):
        return False
    names_groups = 1.5 * len(set(upper)) <= len(set(lower))
    is_remark = upper[0].startswith("#") or _numbers(upper) > len(upper) / 3
    return is_apart or names_groups or is_remark or len(lower) > len(upper) + 1


def is_subheader(rows: Sequence[Row]) -> bool:
    """Whether the first row has only words, such as units, where the rest have numbers."""
    if len(rows) < 3 or _numbers(filled(rows[0])):
        return False
    columns = [filled(cells) for cells in zip_longest(*rows[1:])]
    units = sum(
        bool(_UNIT.match(top or "")) and 0 < len(cells) == _numbers(cells)
        for top, cells in zip(rows[0], columns, strict=False)
    )
    return units >= 2


def subheader_notice(line: int) -> Notice:
    message = f"Line {line}, below the header, was taken for units or labels and left out."
    return Notice(code="subheader_skipped", message=message)


def count_footer(rows: Sequence[Row], width: int) -> int:
    """How many of these last rows are blank, a note or a total, in a table of `width` columns."""
    content = [filled(row) for row in rows]
    totals = [at for at, cells in enumerate(content) if cells and _TOTAL.fullmatch(cells[0])]
    for at in reversed(range(len(rows))):
        cells = content[at]
        is_remark = len(cells) == 1 < width - 1 and " " in (rows[at][0] or "").strip()
        if cells and not (is_remark or totals == [at] or _is_set_apart(content[: at + 1], width)):
            return len(rows) - 1 - at
    return len(rows)


def _is_set_apart(content: list[list[str]], width: int) -> bool:
    """Whether the last rows follow a blank one and are too bare to be data."""
    for cells in reversed(content):
        if not cells:
            return True
        if len(cells) > min(2, width / 2) or _NUMBER.fullmatch(cells[0]):
            return False
    return False


def footer_notices(rows: Sequence[Row], lines: Ints) -> list[Notice]:
    notices = []
    for cells, line in zip(map(filled, rows), lines, strict=True):
        if cells:
            kind = "total" if _TOTAL.fullmatch(cells[0]) else "note"
            message = f"Line {line}, below the table, was taken for a {kind} and left out."
            notices.append(Notice(code=f"{kind}_skipped", message=message))
    return notices
