"""An analysis's CSV table, with a row for each estimate."""

from collections.abc import Iterator

from markph.report.common.csv_rows import (
    CURVE_COLUMNS,
    VALUE_COLUMNS,
    curve_rows,
    efficacy_series,
    fields_of,
)
from markph.report.common.units import MarkUnits, shown_rate, value_labels
from markph.report.models.registry import SECTIONS
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult

COLUMNS = (*CURVE_COLUMNS, *VALUE_COLUMNS, "sieve_p_value", "time")
SCREEN_COLUMNS = ("fwer_p_value", "q_value", "family_size")
"""Only a mark that was picked from a screen has these, in a last row."""


def rows(result: AnalysisResult) -> Iterator[Row]:
    treatment = next(iter(result.coefficients), result.settings.model.treatment.column)
    if result.mark_type != "category":
        yield from _kernel_rows(result, treatment)
    units, fits = MarkUnits.of(result), result.ve_by_value or []
    for fit, label in zip(fits, value_labels(fits, units.transform), strict=True):
        original = float(f"{units.original(fit.mark):.15g}")
        cells = ("ve_by_value", treatment, fit.mark, original, fit.ve, None, fit.lower, fit.upper)
        yield {
            **dict(zip(CURVE_COLUMNS, cells, strict=False)),
            **fields_of(fit, (*VALUE_COLUMNS, "sieve_p_value")),
            "label": label,
        }
    yield from _annual_rates(result, treatment)
    of_models = (row for section in SECTIONS for row in section.csv_rows(result, treatment))
    yield from sorted(of_models, key=lambda row: "time" in row)  # By mark first, then by time.
    if screened := result.screened:
        yield {
            "curve": "screen" if screened.same_model else "screen_of_another_model",
            "term": treatment,
            "label": screened.name,
            **fields_of(screened, ("p_value", *SCREEN_COLUMNS)),
        }


def _annual_rates(result: AnalysisResult, treatment: str) -> Iterator[Row]:
    """The rates of `ve_by_value` per 100 person-years, if the unit of time is known."""
    model = result.settings.model
    for fit in (result.ve_by_value or []) if model.known_time_unit else []:
        if fit.treated_rate is not None and fit.control_rate is not None:
            yield {
                "curve": "rates_per_100_person_years",
                "term": treatment,
                "label": fit.label,
                "treated_rate": shown_rate(fit.treated_rate, model),
                "control_rate": shown_rate(fit.control_rate, model),
            }


def _kernel_rows(result: AnalysisResult, treatment: str) -> Iterator[Row]:
    grid = (result.marks, result.marks_original)
    for name, curve in (("ve", result.ve), ("cv", result.cv)):
        if curve is not None:
            yield from curve_rows(name, treatment, *grid, *efficacy_series(curve))
    for term, beta in result.coefficients.items():
        yield from curve_rows(
            "coefficient", term, *grid, beta.estimate, beta.se, beta.lower, beta.upper
        )
    for term, beta in result.coefficients.items():
        total = beta.cumulative
        yield from curve_rows("cumulative_coefficient", term, *grid, total.estimate, total.se)
