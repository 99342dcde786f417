"""Labels and ids that look like numbers, and would lose their text as numbers.

Examples are the variants 1.1 and 1.10, the coinfection 1,2 and the subject 101.010.
"""

import re
from collections import Counter

import numpy as np
import polars as pl

from markph.tables import numbers
from markph.tables.formats.raw import RawColumn

_MOST_LABELS = 50
_SAMPLE = 2_000
"""This many cells show whether a column could hold labels or ids."""
_NAMES_IDS = re.compile(
    r"(?i)(.*[\W_])?(u?subj(ect)?|pt|p|patient|participant|sample|record)?[ _.]?id|subject"
)
_LOSES_TEXT = r"^\d+(\.\d*[1-9]0+|[eE]\d+)$"
_LIST = re.compile(r"[1-9]\d?(,[1-9]\d?)+")


def holds_lists(cells: pl.Series) -> bool:
    """Whether commas join codes that also occur alone, as 1,2 does among the serotypes 1 and 2.
    Half points such as 1,5 and 2,5 are decimals."""
    if cells.head(_SAMPLE).n_unique() > _MOST_LABELS:
        return False
    has_comma = cells.str.contains(",", literal=True)
    if not 0 < 2 * has_comma.sum() < cells.count() or cells.n_unique() > _MOST_LABELS:
        return False
    labels = set(cells.drop_nulls().unique())
    lists = [label.split(",") for label in labels if "," in label]
    if not all(_LIST.fullmatch(",".join(each)) and len(set(each)) > 1 for each in lists):
        return False
    codes = {code for each in lists for code in each}
    are_halves = all(each[1:] == ["5"] for each in lists)
    return not are_halves and 2 * len(codes & labels) > len(codes)


def keep_text(column: RawColumn, values: pl.Series) -> bool:
    """Whether a column of numerals must stay text. If not, note how its labels were written.

    `values` are its cells as numbers. Such text is still read as numbers where the model needs
    numbers. A column of measurements is left alone, however many zeros its values end in.
    """
    cells = column.cells
    if _NAMES_IDS.fullmatch(column.name[-100:]) and cells.str.contains(_LOSES_TEXT).any():
        return True
    array = values.to_numpy()
    if not (has_decimals := np.floor(array) < array).any():
        return False
    is_many = len(np.unique(array[has_decimals][:_SAMPLE])) > _MOST_LABELS
    if is_many and not _are_distinct(cells.head(_SAMPLE)):
        return False
    written = cells.filter(has_decimals)
    if not written.str.ends_with("0").any():
        return False
    distinct = written.unique()
    if column.numbers is not None:
        distinct = distinct.extend(numbers.spell_numbers(column.numbers.drop_nulls())).unique()
    is_few = len(distinct) <= _MOST_LABELS
    if not is_few and not _are_distinct(written):
        return False
    spellings = sorted(each for each in distinct if re.fullmatch(r"\d+\.\d+", each))
    shortest = {each: each.rstrip("0") for each in spellings}
    shared = [number for number, times in Counter(shortest.values()).items() if times > 1]
    if shared:
        column.notes.same_number = [each for each in spellings if shortest[each] == shared[0]]
    elif is_few and 2 * len(distinct) <= len(written):
        column.notes.spellings = {short: each for each, short in shortest.items() if short != each}
    return bool(shared)


def _are_distinct(cells: pl.Series) -> bool:
    return cells.n_unique() >= cells.count() + cells.has_nulls()
