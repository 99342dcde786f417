"""Finding the header among the titles and comments of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, zip_longest
from operator import and_

from markph.messages.files import HEADER_OF_TWO_ROWS, NO_HEADER, SUBHEADER_SKIPPED
from markph.stats.trial import Ints
from markph.tables.cells import MISSING
from markph.tables.table import Origin
from markph.tables.wording import refusal

TOP_ROWS = 100
"""The header is looked for in this many rows."""
BOTTOM_ROWS = 50
"""Notes and totals are looked for in this many."""
SAMPLE_ROWS = 30
"""This many rows below the header show what data looks like."""
WIDEST = 1_000
"""Only this many columns are looked at."""

NUMBER = re.compile(r"[-+]?[\d.,]*\d(e[-+]?\d+)?", re.IGNORECASE)
FIGURE = re.compile(r"[<>≤≥=\s]*[-+−]?[.,]?\d[-\d.,:/ T]*(e[-+]?\d+)?", re.IGNORECASE)
"""A number, an assay limit, a date or a time."""
COMMENT = r"#(?!\d+(?:[,;|\t]|$))|//|/\*|(%|\*+|--|!) "
"""An id such as #12 is none."""
_REMARK = re.compile(
    rf"{COMMENT}|(note|source|comment)s? ?:"
    r"|(exported|generated|created|printed) (on|by|from|at) \S",
    re.IGNORECASE,
)
_UNIT = re.compile(r"(?!\W*(na|n/a|nan|null)\W*$)\W*([^\W\d]|%)", re.IGNORECASE)
_PLAIN_UNIT = re.compile(
    r"[(\[].+[)\]]|%|\S+/[mµud]?l|(day|week|month|year)s|numeric|number", re.IGNORECASE
)
_PRIORITIES = re.compile(r"#\d+([,;|\t]\d+)*")
_DIGITS = re.compile(r"\d+")

Row = Sequence[str | None]


def filled(row: Row) -> list[str]:
    return [text for cell in row[:WIDEST] if cell and (text := cell.strip())]


def values(row: Row) -> list[str]:
    """The cells in place, with the missing ones empty."""
    cells = [(cell or "").strip() for cell in row[:WIDEST]]
    return ["" if cell.lower() in MISSING else cell for cell in cells]


def columns_of(rows: Sequence[Row]) -> list[list[str]]:
    """Without their missing cells."""
    return [list(filter(None, cells)) for cells in zip_longest(*map(values, rows))]


def is_spelt_like(cell: str, others: Sequence[str]) -> bool:
    """Whether it differs from most of them in its digits only, as ids and dates do."""
    shape, numbers = _DIGITS.subn("0", cell)
    return numbers > 0 and 2 * sum(_DIGITS.sub("0", each) == shape for each in others) > len(others)


def starts_with_data(rows: Sequence[Row]) -> bool:
    """Whether the first row has an id, a date or a label like those of the next ten."""
    others = [row for row in rows[1:11] if row != rows[0]]  # a header may be repeated
    return any(
        is_spelt_like(cell, below) or (cell[:1].isalpha() and below.count(cell) > 1)
        for cell, below in zip(values(rows[0]), columns_of(others), strict=False)
    )


def _is_remark(cells: Sequence[str]) -> bool:
    return bool(cells and _REMARK.match(cells[0]))


def _numbers(cells: Sequence[str]) -> int:
    return sum(bool(NUMBER.fullmatch(cell)) for cell in cells)


def read_header(
    rows: Sequence[Row], lines: Ints, is_first: bool, origin: Origin
) -> tuple[list[str], int]:
    """The columns' names, and where the data starts. `is_first` says that nothing is above."""
    at = 0 if is_first else _find_header(rows[:TOP_ROWS], lines)
    origin.skipped_rows = int(lines[at]) - 1
    names = _names(rows[at])
    for top in (at, at - 1) if at else (at,):
        if top + 2 < len(rows) and (joined := _join_header(rows[top:], is_lower_found=top < at)):
            names, at, origin.skipped_rows = joined, top + 1, int(lines[top]) - 1
            origin.warnings.append(HEADER_OF_TWO_ROWS(first=lines[top], second=lines[at]))
            break
    if _is_subheader(rows[at + 1 : at + 11]):
        at += 1
        origin.warnings.append(SUBHEADER_SKIPPED(line=lines[at]))
    return names, at + 1


def _names(row: Row) -> list[str]:
    return [cell or "" for cell in row]


def _find_header(rows: Sequence[Row], lines: Ints) -> int:
    """The position of the first row that names most columns and is not a title over another."""
    content = [(at, cells) for at, row in enumerate(rows) if (cells := filled(row))]
    if not content:
        raise refusal("The file is empty. Send a table with a header and at least one row.")
    # Remarks are passed over, unless the last is the header, as in "#id,arm".
    first = next((at for at, (_, cells) in enumerate(content) if not _is_remark(cells)), 0)
    if first and is_priorities(*(cells for _, cells in content[first : first + 2])):
        first += 1
    at, cells = content[first]
    content = content[max(first - bool(_numbers(cells) or starts_with_data(rows[at:])), 0) :]
    sizes = sorted(len(cells) for _, cells in content)
    usual = sizes[len(sizes) * 3 // 4]
    wide = [(at, cells) for at, cells in content if len(cells) > usual / 2]
    at, header = wide[0]
    for below, cells in wide[1:]:
        is_data = _numbers(cells) or starts_with_data(rows[below:])
        if is_data or not _is_title(header, cells, is_apart=below > at + 1):
            break
        at, header = below, cells
    if _numbers(header) >= len(header) / 2:
        raise refusal(
            NO_HEADER(),
            "/skip_rows",
            [lines[at]],
        )
    return at


def is_priorities(cells: Sequence[str], below: Sequence[str] = ()) -> bool:
    """Whether a row such as "#1, 1, 1" ends the comments above a header, as in cBioPortal's files.
    Among data it would be the subject #1."""
    is_header = bool(below) and not _numbers(below) and not below[0].startswith("#")
    return is_header and bool(_PRIORITIES.fullmatch(",".join(cells)))


def _is_title(upper: list[str], lower: list[str], is_apart: bool) -> bool:
    """Whether a row of words under `upper` has the better claim to be the header."""
    is_note = _is_remark(upper) or _numbers(upper) > len(upper) / 3
    if len(lower) < len(upper):
        return _is_remark(upper)
    names_groups = 1.5 * len(set(upper)) <= len(set(lower))
    return is_apart or names_groups or is_note or len(lower) > len(upper) + 1


def _join_header(rows: Sequence[Row], is_lower_found: bool) -> list[str] | None:
    """The names, if the first row names groups of columns and the second their members. A group's
    name stands over its first column, or over each."""
    pairs = [(a.strip(), b.strip()) for a, b in zip_longest(*map(_names, rows[:2]), fillvalue="")]
    upper, lower = [above for above, _ in pairs], [name for _, name in pairs]
    if len(filled(upper)) < 1 + is_lower_found or _is_remark(filled(upper)):
        return None
    follows = [
        bool(name) and above in ("", *upper[at - 1 : at]) for at, (above, name) in enumerate(pairs)
    ]
    is_member = [own or after for own, after in zip(follows, [*follows[1:], False], strict=True)]
    if is_lower_found:
        # A name that is in the upper row alone has data below it, which a title's words lack.
        has_data = [any(cells) for cells in zip_longest(*rows[2:12])]
        alone = [at for at, (above, name) in enumerate(pairs) if above and not name]
        is_joined = any(follows) and bool(alone) and all(any(has_data[at : at + 1]) for at in alone)
    else:
        is_joined = any(map(and_, is_member, _words_over_data(rows[1:11])))
    if not is_joined or _numbers(filled(lower)) or starts_with_data(rows[1:]):
        return None
    names = [
        (name or above) if member or is_lower_found else above
        for (above, name), member in zip(pairs, is_member, strict=True)
    ]
    groups = list(accumulate(upper, _own_or_left))
    taken = Counter(names)
    return [
        f"{group} {name}".strip() if name not in ("", group) and taken[name] > 1 else name
        for group, name in zip(groups, names, strict=True)
    ]


def _own_or_left(left: str, own: str) -> str:
    return own or left


def _words_over_data(rows: Sequence[Row]) -> list[bool]:
    """For each column, whether the first row has a word where the rest have numbers or dates."""
    columns = [filled(cells) for cells in zip_longest(*(row[:WIDEST] for row in rows[1:]))]
    return [
        bool(_UNIT.match(top or "")) and bool(cells) and all(map(FIGURE.fullmatch, cells))
        for top, cells in zip(rows[0], columns, strict=False)
    ]


def _is_subheader(rows: Sequence[Row]) -> bool:
    """Whether the first row has only words, such as units, where the rest have numbers."""
    if len(rows) < 3 or _numbers(cells := filled(rows[0])) or starts_with_data(rows):
        return False
    is_dashes = bool(cells) and not "".join(cells).strip("-–—=")  # a rule, or "no unit"
    if is_dashes and (len(cells) > 1 or not rows[0][0]):
        return True
    units = [
        cell for cell, is_word in zip(rows[0], _words_over_data(rows), strict=False) if is_word
    ]
    if len(units) != 1:
        return len(units) > 1
    # One word could be a value, such as "failed", unless it stands alone or looks like a unit.
    return len(cells) == 1 < len(filled(rows[1])) or bool(_PLAIN_UNIT.fullmatch(filled(units)[0]))
