"""Finding the table among the titles, notes and totals of a text file or a sheet."""

import re
from collections.abc import Sequence

from markph.schemas.base import Notice
from markph.stats.trial import Ints
from markph.tables.wording import listing, refusal

TOP_ROWS = 200
"""The header is looked for in this many rows."""
BOTTOM_ROWS = 20
"""Notes and totals are looked for in this many."""

_NUMBER = re.compile(r"[-+]?[\d.,]*\d(e[-+]?\d+)?", re.IGNORECASE)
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
        is_comment = header[0].startswith("#") and len(cells) >= len(header)
        is_title = len(cells) > len(header) + 1 or (
            len(cells) >= len(header) and (below > at + 1 or len(header) == 2 < len(cells))
        )
        if _numbers(cells) or not (is_comment or is_title or _numbers(header) > len(header) / 3):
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


def count_footer(rows: Sequence[Row], width: int) -> int:
    """How many of these last rows are blank, a note or a total, in a table of `width` columns."""
    footer = 0
    for at in reversed(range(len(rows))):
        cells = filled(rows[at])
        is_remark = len(cells) == 1 < width - 1 and " " in cells[0] and cells[0] == _first(rows[at])
        if not cells or is_remark or _TOTAL.fullmatch(cells[0]) or _is_note(rows, at, width):
            footer += 1
        else:
            break
    return footer


def footer_notices(rows: Sequence[Row], lines: Ints) -> list[Notice]:
    skipped = [int(line) for row, line in zip(rows, lines, strict=True) if filled(row)]
    message = (
        f"Notes or totals below the table were left out (line {listing(skipped)}). "
        "If they are data, give them a value in every column."
    )
    return [Notice(code="footer_skipped", message=message)] if skipped else []


def _first(row: Row) -> str:
    return (row[0] or "").strip()


def _is_note(rows: Sequence[Row], at: int, width: int) -> bool:
    """A few words set apart from the table by a blank row."""
    for row in reversed(rows[: at + 1]):
        cells = filled(row)
        if not cells:
            return True
        if len(cells) > width / 2 or _NUMBER.fullmatch(cells[0]):
            return False
    return False
