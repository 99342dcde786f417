"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from markph.schemas.datasets import DecimalMark

LIMIT = r"^([<>]=?|[≤≥])\s*"
"""What an assay limit such as `>100` starts with."""
_NUMERAL = r"^([<>]=?|[≤≥])?\s*[-+−–]?[.,]?\d[\d.,'’\s]*([eE][-+−]?\d+)?$"
_EITHER = r"^[^\d.,]*[1-9]\d{0,2}[.,]\d{3}$"
_IDENTIFIER = r"^(0\d+|\d{16,})$"
_FEW = 500
"""Python goes through this many cells in the time that a call to polars takes."""
_GROUPING = r"'’\s"


def _pattern(decimal: DecimalMark) -> str:
    group = f"[{_GROUPING}{',' if decimal == '.' else '.'}]"
    whole = rf"(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    return rf"^([<>]=?|[≤≥])?\s*[-+−–]?{whole}([{decimal}]\d*)?([eE][-+−]?\d+)?$"


def to_floats(cells: pl.Series) -> pl.Series:
    """Null where a cell is not a plain number."""
    return cells.cast(pl.Float64, strict=False)


def is_identifier(cells: pl.Series, values: pl.Series) -> bool:
    """Whole numbers that would not survive as numbers: `007`, or more digits than a float has."""
    array = values.to_numpy()
    if (np.floor(array) < array).any():
        return False
    if len(cells) <= _FEW:
        return any(re.match(_IDENTIFIER, text) for text in set(cells.to_list()) if text)
    # Most columns are ruled out by comparisons, which are much quicker than the pattern.
    are_short = np.count_nonzero(array < 1e15) == cells.count()
    if are_short and not ((cells > "0") & (cells < "1")).any():
        return False
    return cells.str.contains(_IDENTIFIER).any()


@dataclass(frozen=True)
class Numerals:
    """Which decimal marks the numerals of one column allow."""

    only_point: bool
    only_comma: bool
    either: pl.Series
    """The cells, such as 1,234, whose value depends on the mark."""
    total: int

    @property
    def decimal(self) -> DecimalMark | None:
        return None if self.only_point == self.only_comma else "." if self.only_point else ","


def survey(cells: pl.Series) -> Numerals | None:
    """None unless most of the cells are numerals."""
    numerals = cells.filter(cells.str.contains(_NUMERAL))
    if numerals.is_empty() or (len(numerals) < cells.count() / 2 and numerals.n_unique() < 10):
        return None
    point, comma = numerals.str.contains(_pattern(".")), numerals.str.contains(_pattern(","))
    either = numerals.filter(numerals.str.contains(_EITHER))
    return Numerals((point & ~comma).any(), (comma & ~point).any(), either, len(numerals))


def common_decimal(surveys: Sequence[Numerals | None]) -> DecimalMark | None:
    """The decimal mark of a file, if its columns show one and agree."""
    shown = {numerals.decimal for numerals in surveys if numerals} - {None}
    return shown.pop() if len(shown) == 1 else None


def standardise(cells: pl.Series, decimal: DecimalMark) -> pl.Series:
    """Rewrite the numerals with a decimal point and no grouping, leaving other cells alone."""
    rewritten = (
        cells.str.replace_all(f"[{_GROUPING}{',' if decimal == '.' else '.'}]", "")
        .str.replace_all("[−–]", "-")
        .str.replace(",", ".", literal=True)
    )
    is_numeral = cells.str.contains(_pattern(decimal)) & cells.str.contains(r"\d")
    return rewritten.zip_with(is_numeral.fill_null(False), cells)


def spell_numbers(numbers: pl.Series) -> pl.Series:
    return numbers.cast(pl.String).str.strip_suffix(".0")
