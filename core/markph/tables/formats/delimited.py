"""Delimited text: CSV and its dialects."""

import re
from collections import Counter

import numpy as np
import polars as pl

from markph.messages.files import LONG_ROWS, NO_SEPARATOR, ROWS_INSIDE_QUOTES, SHORT_ROWS
from markph.schemas.base import Notice
from markph.schemas.datasets import ReadOptions
from markph.schemas.limits import Limits
from markph.stats.trial import Bools, Ints
from markph.tables.formats import layout
from markph.tables.formats.footer import count_footer
from markph.tables.formats.raw import RawColumn, RawTable, check_size
from markph.tables.formats.records import Records, split_records
from markph.tables.formats.text import FORMATS
from markph.tables.table import Origin
from markph.tables.wording import count, refusal

_MOST_COMMENTS = 10_000
_SEPARATORS = "\t;|,"
_DECLARATION = re.compile(rb'"?sep=([,;\t|:~^])"?[,;\t ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_COMMENT = re.compile(rf"\s*+(?:{layout.COMMENT}).*\n".encode())
_HAS_NUMBER = re.compile(rb'\s*+(.*[,;|\t])?[" ]*-?[\d.]+[" ]*[,;|\t\n]')
_END = re.compile(rb"\s*+\Z")
_WORD = re.compile(r"[^\W\d]")


def read_delimited(text: bytes, options: ReadOptions, limits: Limits) -> RawTable:
    is_cut = not text.endswith(b"\n")
    text += b"\n" if is_cut else b""
    declared = _DECLARATION.match(text)
    skipped = max(options.skip_rows or 0, bool(declared))
    text = text.split(b"\n", skipped)[-1]
    if options.skip_rows is None and (comments := _leading_comments(text)):
        skipped, text = skipped + text.count(b"\n", 0, comments), text[comments:]
    if not text or text.isspace():
        raise refusal("The file is empty. Send a table with a header and at least one row.")
    separator = options.separator or (declared[1].decode() if declared else _find_separator(text))
    records = split_records(text, separator, skipped + 1, limits)
    check_size(0, int(records.widths.max()), limits)

    origin = Origin(format="csv", separator=separator)
    top = records.cells(0, layout.TOP_ROWS + layout.SAMPLE_ROWS)
    names, first = layout.read_header(top, records.lines, options.skip_rows is not None, origin)
    total = len(records.widths)
    bottom = records.cells(max(first, total - layout.BOTTOM_ROWS), total)
    footer = count_footer(bottom, records.lines[:total], names, top[first:], origin)
    body = slice(first, total - footer)
    columns = _read_body(records, body, len(names), limits)
    widths, lines = records.widths[body], records.lines[body]
    if (widths != len(names)).any():
        has_data = _any_filled(columns)
        if _has_row_names(columns, widths[has_data], len(names)):
            names = ["", *names]
        _check_long_rows(columns[len(names) :], lines, len(names), separator)
        origin.warnings += _check_short_rows(
            columns, names, widths, has_data, lines, is_cut and not footer
        )
    origin.warnings += _swallowed_rows(columns, records, body)
    raw = [RawColumn(name, cells) for name, cells in zip(names, columns, strict=False)]
    return RawTable(raw, lines, origin)


def _leading_comments(text: bytes) -> int:
    """Their length. They go before the text is split, as their commas and quotation marks mean
    nothing. Right above a row of data, the last may be the header, as in "#id,arm"."""
    last = end = 0
    for _ in range(_MOST_COMMENTS):
        if not (comment := _COMMENT.match(text, end)):
            if _END.match(text, end):  # ids such as #A1
                break
            lines = text[end : end + (1 << 20)].split(b"\n", 2)[:2]
            rows = (re.split(f"[{_SEPARATORS}]", line.decode(errors="ignore")) for line in lines)
            if end and layout.is_priorities(*map(layout.filled, rows)):
                return end + len(lines[0]) + 1
            return last if end and _is_data(text[end : end + (1 << 20)]) else end
        last, end = end, comment.end()
    return 0


def _is_data(text: bytes) -> bool:
    """Whether its first line is, whichever the separator turns out to be."""
    lines = text.decode(errors="ignore").replace('"', "").lstrip().split("\n", 11)[:11]
    rows = [re.split(f"[{_SEPARATORS}]", line) for line in lines]
    return bool(_HAS_NUMBER.match(text)) or layout.starts_with_data(rows)


def _find_separator(text: bytes) -> str:
    """The one that splits a row of words, and most other rows, into the same number of cells."""
    sample = _QUOTED.sub("q", text[: 1 << 20].decode(errors="ignore")[:200_000])
    lines = [line for line in sample.split("\n", layout.TOP_ROWS)[: layout.TOP_ROWS] if line]

    def score(separator: str) -> tuple[bool, int, int]:
        counts = [line.count(separator) for line in lines]
        common = Counter(number for number in counts if number).most_common(1)
        if not common:
            return False, 0, 0
        usual, agreeing = common[0]
        top = next(line for line, number in zip(lines, counts, strict=True) if number >= usual - 1)
        named = separator in top and bool(_WORD.search(top))
        return sum(map(bool, counts)) > len(lines) / 2, agreeing + named, usual

    best = max(_SEPARATORS, key=score)
    if score(best)[1]:
        return best
    if re.fullmatch("q( q)+", lines[0]):
        return " "
    raise refusal(
        NO_SEPARATOR(formats=FORMATS),
        "/separator",
    )


def _read_body(records: Records, body: slice, named: int, limits: Limits) -> list[pl.Series]:
    if body.start >= body.stop:
        raise refusal("The table has a header but no rows. Send the whole file.")
    width = max(named, int(records.widths[body].max()))
    check_size(body.stop - body.start, width, limits)
    header = records.separator.join(map(str, range(width))).encode() + b"\n"
    rows = memoryview(records.text)[records.bounds[body.start] : records.bounds[body.stop]]
    frame = pl.read_csv(header + rows, separator=records.separator, infer_schema=False)
    assert frame.height == body.stop - body.start
    return frame.get_columns()


def _swallowed_rows(columns: list[pl.Series], records: Records, body: slice) -> list[Notice]:
    """Two stray quotation marks make one cell of the rows between them, and break no rule."""
    breaks = np.diff(records.lines)[body] - 1
    rows = np.flatnonzero(breaks)
    if not len(rows):
        return []
    inside = sum(
        cells.gather(rows)
        .str.count_matches(records.separator, literal=True)
        .fill_null(0)
        .to_numpy()
        for cells in columns
    )
    lines = records.lines[body][rows[inside == breaks[rows] * (records.widths[body][rows] - 1)]]
    return [ROWS_INSIDE_QUOTES(lines=lines.tolist())] if len(lines) else []


def _any_filled(columns: list[pl.Series]) -> Bools:
    filled = np.zeros(len(columns[0]), np.bool_)
    for cells in columns:
        filled |= (cells.str.strip_chars() != "").fill_null(False).to_numpy()
    return filled


def _has_row_names(columns: list[pl.Series], widths: Ints, named: int) -> bool:
    """R's `write.table` numbers the rows and gives that column no place in the header."""
    if len(columns) != named + 1 or (widths != named + 1).any():
        return False
    numbers = columns[0].drop_nulls().cast(pl.UInt32, strict=False)
    is_index = not numbers.has_nulls() and numbers.n_unique() == len(widths)
    return is_index and bool(_any_filled(columns[-1:]).any())


def _check_long_rows(extra: list[pl.Series], lines: Ints, named: int, separator: str) -> None:
    if extra and (is_long := _any_filled(extra)).any():
        raise refusal(
            LONG_ROWS(cells=named, rows=is_long.sum(), separator=[separator]),
            lines=lines[is_long],
        )


def _check_short_rows(
    columns: list[pl.Series],
    names: list[str],
    widths: Ints,
    has_data: Bools,
    lines: Ints,
    is_cut: bool,
) -> list[Notice]:
    """Some programs leave out the empty cells at the end of every row. Otherwise a short row
    has lost a cell, and those after it may be under the wrong names."""
    named = max((at + 1 for at, name in enumerate(names) if name.strip()), default=1)
    is_short = has_data & (widths < named)
    if not is_short.any():
        return []
    if is_cut and is_short[-1] and widths[-1] not in widths[:-1][has_data[:-1]]:
        raise refusal(
            f"The file is truncated: its last row stops after {widths[-1]} of {named} cells. "
            "Send the whole file.",
            lines=lines[-1:],
        )
    found = f"The header has {named} cells, and {count(is_short.sum(), 'row')} fewer"
    ends_empty = has_data & ~is_short & ~_any_filled([columns[named - 1]])
    if is_short.sum() == 1 or ends_empty.any():
        raise refusal(
            f"{found}: the file is truncated or is not a regular table. Give every row a cell "
            "for each column, empty where the value is missing.",
            lines=lines[is_short],
        )
    return [SHORT_ROWS(found=found, lines=lines[is_short].tolist())]
