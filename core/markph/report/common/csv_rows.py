"""The columns and rows that several CSV tables share."""

from collections.abc import Iterable, Iterator, Sequence

from markph.report.text import Cell, Row
from markph.schemas.base import Series
from markph.schemas.estimates import Efficacy

_LIMITS = ("lower", "upper", "simultaneous_lower", "simultaneous_upper")
CURVE_COLUMNS = ("curve", "term", "mark", "mark_original", "estimate", "se", *_LIMITS)
VALUE_COLUMNS = (
    "label",
    "treated_events",
    "control_events",
    "treated_rate",
    "control_rate",
    "p_value",
)


def fields_of(part: object, names: Iterable[str], prefix: str = "") -> Row:
    return {prefix + name: getattr(part, name) for name in names}


def curve_rows(curve: str, term: str, *values: Sequence[Cell]) -> Iterator[Row]:
    for cells in zip(*values, strict=True):
        yield dict(zip(CURVE_COLUMNS, (curve, term, *cells), strict=False))


def efficacy_series(curve: Efficacy) -> list[Series]:
    bands = (curve.pointwise, curve.simultaneous)
    return [curve.estimate, curve.se, *(end for band in bands for end in (band.lower, band.upper))]
