"""A table's column widths and page breaks, for formats that have pages."""

from markph.report.text import printable
from markph.schemas.display import TextTable

_PADDING = 3
"""The space between two columns, in characters."""
_LONGEST_WORD = 28
"""A longer word may be broken."""
_SHORT = 15
"""A table with fewer rows is kept on one page."""


def needed(table: TextTable) -> int:
    """The width in characters at which no word and no cell of numbers has to be broken."""
    return sum(least for least, _ in _ranges(table))


def shares(table: TextTable, available: float) -> list[float]:
    """Each column's share of a line of `available` characters.

    A column gets what it needs, and the rest goes to the columns whose text would still wrap.
    """
    ranges = _ranges(table)
    spare = max(0, available - needed(table))
    wanted = sum(most - least for least, most in ranges)
    granted = min(1, spare / wanted) if wanted else 0
    widths = [least + granted * (most - least) for least, most in ranges]
    return [width / sum(widths) for width in widths]


def holds_words(table: TextTable, column: int) -> bool:
    """Such a column is aligned left, and one of numbers right."""
    return column == 0 or column in table.words


def stays_with_next(table: TextTable, row: int) -> bool:
    """Whether no page may end after this row. The headings are row -1."""
    if row == len(table.rows) - 1:
        return bool(table.note)
    return row < 0 or len(table.rows[row]) == 1 or len(table.rows) < _SHORT


def _ranges(table: TextTable) -> list[tuple[int, int]]:
    """Each column's least width, and the width at which nothing in it wraps."""
    ranges = []
    for column, heading in enumerate(table.headings):
        cells = [printable(row[column]) for row in table.rows if len(row) > max(1, column)]
        unbroken = " ".join(cells).split() if holds_words(table, column) else cells
        least = min(_LONGEST_WORD, max(map(len, [*heading.split(), *unbroken]), default=0))
        ranges.append((least + _PADDING, max(map(len, [heading, *cells])) + _PADDING))
    return ranges
