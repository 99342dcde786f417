"""Telling the notes and totals below a table from its last rows."""

import re
from collections import Counter
from collections.abc import Sequence

from markph.messages.files import NOTE_SKIPPED, TOTAL_SKIPPED
from markph.schemas.base import Notice
from markph.stats.trial import Ints
from markph.tables.formats.layout import (
    FIGURE,
    NUMBER,
    SAMPLE_ROWS,
    Row,
    columns_of,
    filled,
    is_spelt_like,
    values,
)
from markph.tables.table import Origin

_AFTER = r"(\s*\([^()]*\))?\s*:?"
_TOTAL = re.compile(rf"((grand )?totals?|sum|summe|gesamt){_AFTER}", re.IGNORECASE)
_SUMMARY = re.compile(rf"(mean|average|median|std\.? ?dev\.?|(min|max)imum){_AFTER}", re.IGNORECASE)
_SHORT_SUMMARY = re.compile(rf"(sd|min|max|n|count){_AFTER}", re.IGNORECASE)
"""Alone, such a word may be a name or the code of a site."""
_COMMENT = re.compile(r"(#+|//) .*", re.DOTALL)
_CODE = re.compile(r"[^\s\d]*\d\S*")
"""Such as an id, or the serotype 6B."""
_WORD = re.compile(r"[^\s\d]{3,}")
_PHRASE = re.compile(r"\S+\s.*", re.DOTALL)


def count_footer(
    rows: Sequence[Row], lines: Ints, names: Row, first_rows: Sequence[Row], origin: Origin
) -> int:
    """How many of these last rows are blank, a note or a total. `lines` ends as they do."""
    width, data = len(filled(names)), _Data(first_rows[:SAMPLE_ROWS])
    content = [filled(row) for row in rows]
    leads = Counter(cells[0].lower() for cells in content if cells)
    summaries = sum(
        bool(word.fullmatch(lead)) for lead in leads for word in (_TOTAL, _SUMMARY, _SHORT_SUMMARY)
    )
    notices: list[Notice] = []
    kept = len(rows)
    while kept:
        row, cells = rows[kept - 1], content[kept - 1]
        if cells:
            is_short = summaries > 1 and _SHORT_SUMMARY.fullmatch(cells[0])
            is_summary = (is_short or _SUMMARY.fullmatch(cells[0])) and not data.has_label(row)
            is_total = (is_summary or _TOTAL.fullmatch(cells[0])) and leads[cells[0].lower()] == 1
            is_sentence = len(cells) == 1 < width - 1 and " " in (row[0] or "").strip()
            is_bare = is_sentence or data.is_lone_word(row) or _is_set_apart(content[:kept], width)
            if not (is_total or (is_bare and not data.is_sparse_row(row)) or data.excludes(row)):
                break
            skipped = TOTAL_SKIPPED if is_total else NOTE_SKIPPED
            notices.append(skipped(line=lines[kept - 1 - len(rows)]))
        kept -= 1
    origin.warnings += reversed(notices)
    return len(rows) - kept


def _is_set_apart(content: list[list[str]], width: int) -> bool:
    """Whether the last rows follow a blank one and are too bare to be data."""
    for cells in reversed(content):
        if not cells:
            return True
        if len(cells) > min(2, width / 2) or NUMBER.fullmatch(cells[0]):
            return False
    return False


class _Data:
    """What the rows of a table look like, going by those of its first that have a figure."""

    def __init__(self, rows: Sequence[Row]) -> None:
        sample = [cells for cells in map(values, rows) if any(map(FIGURE.fullmatch, cells))]
        sample = sample if len(sample) >= 3 else []
        self._columns = columns_of(sample)
        self._is_usual = [len(cells) > 0.75 * len(sample) for cells in self._columns]
        self._is_numeric = [_share(FIGURE, cells) > 0.75 for cells in self._columns]

    def has_label(self, row: Row) -> bool:
        """Such as an arm or a site, in its column."""
        cells = zip(values(row), self._columns, self._is_numeric, strict=False)
        return any(seen.count(cell) > 1 for cell, seen, is_numeric in cells if not is_numeric)

    def is_lone_word(self, row: Row) -> bool:
        """Whether it is one word, such as "Confidential", under ids, figures or repeated labels.
        The start of one of their values is a truncated row instead."""
        word, *rest = values(row)
        if not self._columns or any(rest) or not _WORD.fullmatch(word):
            return False
        seen = self._columns[0]
        are_names = _share(_WORD, seen) > 0.5 and 2 * len(set(seen)) > len(seen)
        return not are_names and not any(cell.lower().startswith(word.lower()) for cell in seen)

    def is_sparse_row(self, row: Row) -> bool:
        """Whether it has an id, and nothing else but figures."""
        return (
            self._has_id(row)
            and sum(not FIGURE.fullmatch(cell) for cell in values(row) if cell) <= 1
        )

    def _has_id(self, row: Row) -> bool:
        cells = zip(values(row), self._columns, self._is_numeric, strict=False)
        return any(
            not is_numeric and 2 * len(set(seen)) > len(seen) and is_spelt_like(cell, seen)
            for cell, seen, is_numeric in cells
        )

    def _has_every_figure(self, cells: list[str]) -> bool:
        """In a sorted table, the last rows may share nothing else with the first."""
        due = [
            at for at, is_usual in enumerate(self._is_usual) if is_usual and self._is_numeric[at]
        ]
        return bool(due) and all(at < len(cells) and FIGURE.fullmatch(cells[at]) for at in due)

    def excludes(self, row: Row) -> bool:
        """Whether a row is prose: words where figures belong, and no id or known label."""
        cells = values(row)
        if not self._columns or self.has_label(row) or self._has_id(row):
            return False
        if _COMMENT.fullmatch(cells[0]):
            return _share(_COMMENT, self._columns[0]) < 0.5
        is_full = len(cells) == len(self._columns) and all(cells)
        is_named = is_full and not self._is_numeric[0] and not any(map(_PHRASE.fullmatch, cells))
        if is_named or _CODE.fullmatch(cells[0]) or self._has_every_figure(cells):
            return False
        figures = words = phrases = 0
        for cell, seen, is_numeric in zip(cells, self._columns, self._is_numeric, strict=False):
            if is_numeric and cell:
                is_figure = bool(FIGURE.fullmatch(cell) or _CODE.fullmatch(cell))
                figures, words = figures + is_figure, words + (not is_figure)
            elif " " in cell:
                phrases += _share(_PHRASE, seen) < 0.5
        if figures > 1 and not words:
            return False
        # One odd cell does not make prose of a row that fills every column.
        return words + phrases > max(figures, is_full)


def _share(pattern: re.Pattern[str], cells: list[str]) -> float:
    return sum(bool(pattern.fullmatch(cell)) for cell in cells) / max(len(cells), 1)
