"""A result as one tidy CSV table."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from markph.report import text
from markph.report.catalogue import AnyResult
from markph.report.common.units import MarkUnits, value_labels
from markph.report.simulation import presenter as simulation
from markph.report.text import Cell, Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Series
from markph.schemas.categories import CumulativeIncidence
from markph.schemas.estimates import Efficacy
from markph.schemas.screen import ScreenResult

_LIMITS = ("lower", "upper", "simultaneous_lower", "simultaneous_upper")
_CURVE = ("curve", "term", "mark", "mark_original", "estimate", "se", *_LIMITS)
_AT_VALUE = ("label", "treated_events", "control_events", "treated_rate", "control_rate", "p_value")
_ANALYSIS = (*_CURVE, *_AT_VALUE, "sieve_p_value", "time")
_RANKING = (
    *("name", "column", "family", "events", "statistic"),
    *("p_value", "fwer_p_value", "holm_p_value", "fdr_q_value"),
)
_SIEVE = ("position", "sieve", "direction", "resampled_q_value", "wald_test", "wald_p_value")
_EFFICACY = ("mark", "ve", "lower", "upper")
_SIDES = ("low", "high")

_TEXT = {
    *("curve", "term", "name", "column", "family", "warnings", "job_id", "error", "sieve"),
    *("direction", "wald_test", "flagged_by"),
}


def is_text(column: str) -> bool:
    """Whether a column is for text, even when it is empty."""
    return column in _TEXT or column.endswith("label")


def tidy(result: AnyResult) -> tuple[Sequence[str], Iterable[Row]]:
    """The table's columns, and its rows, which leave out what is empty."""
    if isinstance(result, AnalysisResult):
        return _ANALYSIS, _analysis_rows(result)
    if isinstance(result, ScreenResult):
        return _screen_columns(result), _screen_rows(result)
    return simulation.columns(result), simulation.rows(result)


def render_csv(result: AnyResult) -> str:
    """An analysis's estimates, a screen's ranking or a simulation's summaries. Null is empty."""
    columns, rows = tidy(result)
    output = io.StringIO()
    writer = csv.DictWriter(output, columns)
    writer.writeheader()
    writer.writerows({column: inert(cell) for column, cell in row.items()} for row in rows)
    return output.getvalue()


def inert(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    """
    if not isinstance(cell, str) or not cell:
        return cell
    starts = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
    return ";".join(
        f"'{part}" if part.lstrip().lstrip('"').startswith(starts) else part
        for part in text.printable(cell).split(";")
    )


def _analysis_rows(result: AnalysisResult) -> Iterator[Row]:
    treatment = next(iter(result.coefficients), result.settings.model.treatment.column)
    if result.mark_type != "category":
        yield from _curve_rows(result, treatment)
    units, fits = MarkUnits.of(result), result.ve_by_value or []
    for fit, label in zip(fits, value_labels(fits, units.transform), strict=True):
        original = float(f"{units.original(fit.mark):.15g}")
        cells = ("ve_by_value", treatment, fit.mark, original, fit.ve, None, fit.lower, fit.upper)
        yield {
            **dict(zip(_CURVE, cells, strict=False)),
            **_fields(fit, (*_AT_VALUE, "sieve_p_value")),
            "label": label,
        }
    if result.density_ratio:
        line = result.density_ratio.curve
        yield from _rows(
            "density_ratio_ve", treatment, line.marks, line.marks_original, *_ve(line.ve)
        )
    if result.cumulative_incidence:
        yield from _incidence_rows(result.cumulative_incidence, treatment)


def _fields(part: object, names: Iterable[str], prefix: str = "") -> Row:
    return {prefix + name: getattr(part, name) for name in names}


def _rows(curve: str, term: str, *values: Sequence[Cell]) -> Iterator[Row]:
    for cells in zip(*values, strict=True):
        yield dict(zip(_CURVE, (curve, term, *cells), strict=False))


def _ve(curve: Efficacy) -> list[Series]:
    bands = (curve.pointwise, curve.simultaneous)
    return [curve.estimate, curve.se, *(end for band in bands for end in (band.lower, band.upper))]


def _curve_rows(result: AnalysisResult, treatment: str) -> Iterator[Row]:
    grid = (result.marks, result.marks_original)
    for name, curve in (("ve", result.ve), ("cv", result.cv)):
        if curve is not None:
            yield from _rows(name, treatment, *grid, *_ve(curve))
    for term, beta in result.coefficients.items():
        yield from _rows("coefficient", term, *grid, beta.estimate, beta.se, beta.lower, beta.upper)
    for term, beta in result.coefficients.items():
        total = beta.cumulative
        yield from _rows("cumulative_coefficient", term, *grid, total.estimate, total.se)


def _incidence_rows(incidence: CumulativeIncidence, treatment: str) -> Iterator[Row]:
    for value in incidence.values:
        limits = value.ve.pointwise
        curves = {
            "treated_incidence": [value.treated.estimate, value.treated.se],
            "control_incidence": [value.control.estimate, value.control.se],
            "ve_by_incidence": [value.ve.estimate, value.ve.se, limits.lower, limits.upper],
        }
        for name, series in curves.items():
            for cells in zip(incidence.times, *series, strict=True):
                numbers = zip(("time", "estimate", "se", "lower", "upper"), cells, strict=False)
                yield {"curve": name, "term": treatment, "label": value.label, **dict(numbers)}


def _prefixes(values: int) -> list[str]:
    names = _SIDES if values == 2 else [f"value{place}" for place in range(1, values + 1)]
    return [f"{name}_" for name in names]


def _screen_columns(result: ScreenResult) -> list[str]:
    most = max((len(mark.ve_by_value or ()) for mark in result.marks), default=0)
    return [
        *("rank", *_RANKING),
        *(side + field for side in _prefixes(2) for field in _EFFICACY),
        *("warnings", "job_id", "error", *_SIEVE, "flagged_by"),
        *(side + field for side in _prefixes(2) for field in _AT_VALUE),
        *(
            value + field
            for value in (_prefixes(most) if most > 2 else ())
            for field in (*_EFFICACY, *_AT_VALUE)
        ),
    ]


def _screen_rows(result: ScreenResult) -> Iterator[Row]:
    for rank, mark in enumerate(result.marks, start=1):
        row = _fields(mark, (*_RANKING, *_SIEVE, "job_id", "error")) | {
            "rank": None if mark.p_value is None else rank,
            "warnings": " ".join(warning.code for warning in mark.warnings),
            "flagged_by": " ".join(mark.flagged_by),
        }
        fits = sorted(mark.ve_by_value or [], key=lambda fit: fit.mark)
        for prefix, fit in zip(_prefixes(max(len(fits), 2)), fits, strict=False):
            row |= _fields(fit, (*_EFFICACY, *_AT_VALUE), prefix)
        yield row
