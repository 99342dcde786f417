"""Where the records of delimited text begin and end, found without a loop over them."""

import csv
import io
import re
from dataclasses import dataclass

import numpy as np

from markph.schemas.limits import Limits
from markph.stats.trial import Ints
from markph.tables.formats.layout import BOTTOM_ROWS, TOP_ROWS
from markph.tables.formats.raw import check_size
from markph.tables.wording import refusal, refuse_any

_CHUNK = 1 << 18
_QUOTE, _NEWLINE = b'"\n'


@dataclass(frozen=True)
class Records:
    """Text that ends in a newline, in which quotes only ever wrap whole cells."""

    text: bytes
    separator: str
    bounds: Ints
    """Record i is `text[bounds[i] : bounds[i + 1]]`."""
    widths: Ints
    lines: Ints
    """The line that each record starts on, and then the line after the last."""

    def cells(self, start: int, stop: int) -> list[list[str]]:
        """A few records, split."""
        text = self.text[self.bounds[start] : self.bounds[min(stop, len(self.widths))]].decode()
        try:
            return list(csv.reader(io.StringIO(text), delimiter=self.separator))
        except csv.Error:
            raise refusal(
                "A cell is over 100,000 characters long, so this is not a trial's table. "
                "Check the file for a quotation mark that is never closed.",
                lines=[self.lines[start]],
            ) from None


def split_records(text: bytes, separator: str, first_line: int, limits: Limits) -> Records:
    records = _scan(text, separator, first_line, limits)
    if records is None:
        check_size(text.count(b"\n") - TOP_ROWS - BOTTOM_ROWS, 0, limits)
        refuse_any(limits.check("max_cells", text.count(separator.encode()), "cells"))
        records = _scan(_requote(text, separator, first_line), separator, first_line, limits)
    assert records is not None
    return records


def _scan(text: bytes, separator: str, first_line: int, limits: Limits) -> Records | None:
    """None if a quotation mark is out of place."""
    data = np.frombuffer(text, np.uint8)
    borders = np.zeros(256, np.bool_)
    borders[[ord(separator), _QUOTE, _NEWLINE]] = True
    parts: list[Ints] = []
    quotes_seen = separators_seen = lines_seen = records_seen = 0
    for start in range(0, len(data), _CHUNK):
        chunk = data[start : start + _CHUNK]
        quotes = np.flatnonzero(chunk == _QUOTE)
        separators = np.flatnonzero(chunk == ord(separator))
        newlines = np.flatnonzero(chunk == _NEWLINE)
        is_end = (np.searchsorted(quotes, newlines) + quotes_seen) % 2 == 0
        if len(quotes) or quotes_seen % 2:
            opens = (np.arange(len(quotes)) + quotes_seen) % 2 == 0
            # Before the first byte, index -1 finds the final newline.
            if not borders[data[start + quotes + np.where(opens, -1, 1)]].all():
                return None
            separators = separators[(np.searchsorted(quotes, separators) + quotes_seen) % 2 == 0]
        ends = newlines[is_end]
        separators_before = separators_seen + np.searchsorted(separators, ends)
        lines_before = lines_seen + np.flatnonzero(is_end) + 1
        parts.append(np.array([start + ends + 1, separators_before, lines_before]))
        quotes_seen += len(quotes)
        separators_seen += len(separators)
        lines_seen += len(newlines)
        records_seen += len(ends)
        if records_seen > limits.max_rows + TOP_ROWS + BOTTOM_ROWS:
            check_size(text.count(b"\n") - 1, 1, limits)
    if quotes_seen % 2:
        return None
    bounds, separators, lines = np.hstack([np.zeros((3, 1), np.intp), *parts])
    return Records(text, separator, bounds, np.diff(separators) + 1, lines + first_line)


def _requote(text: bytes, separator: str, first_line: int) -> bytes:
    """Rewrite text that has spaces around its quotes, or quotes inside its cells, line for line."""
    border = re.escape(separator)
    source = text.decode()
    if separator != " ":
        source = re.sub(rf'" +(?=[{border}\n])', '"', source)
    line = 0
    for escape in [None, "\\"] if '\\"' in source else [None]:
        reader = csv.reader(
            io.StringIO(source),
            delimiter=separator,
            skipinitialspace=separator != " ",
            escapechar=escape,
            strict=True,
        )
        output = io.StringIO()
        writer = csv.writer(output, delimiter=separator, lineterminator="\n")
        line = 0
        try:
            for row in reader:
                writer.writerow(row)
                line = reader.line_num
        except csv.Error:
            continue
        return output.getvalue().encode()
    raise refusal(
        "A quoted cell is not closed where it should be: the file is truncated, or has a stray "
        'quotation mark. Send the whole file, and write a quotation mark inside quotes as "".',
        lines=[first_line + line],
    )
