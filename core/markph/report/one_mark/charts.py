"""Which figures an analysis has, and their captions."""

from markph.report import text
from markph.report.chart import Chart
from markph.report.common.cells import rates_note
from markph.report.common.sieve_effects import figure_notes, given_caveat
from markph.report.common.units import has_empty_arm, passes_full_efficacy, weights_marks
from markph.report.models.registry import SECTIONS, model_curve
from markph.schemas.analysis import AnalysisResult


def charts(result: AnalysisResult) -> list[Chart]:
    level, numerical = text.share(result.settings.inference.level), not result.is_category
    shows_curves = result.mark_type != "category" and not has_empty_arm(result)
    marks_over_time = (
        "Above, the median and quartiles of the period's marks. Where both change, the curve of "
        "efficacy by mark mixes the two."
    )
    return [
        Chart(
            "ve",
            "Efficacy by mark",
            text.sentences(
                _ve_caption(result, level),
                _ratios_caption(result),
                given_caveat(result.settings.model),
            ),
            draw="one_mark.figures.efficacy:ve",
            present=bool(result.ve or result.ve_by_value or model_curve(result)),
            shares_x=numerical,
            on_efficacy_scale=True,
        ),
        Chart(
            "cv",
            "Cumulative efficacy",
            _cv_caption(result, level),
            draw="one_mark.figures.efficacy:cv",
            present=result.cv is not None,
            in_report=shows_curves,
            shares_x=numerical,
        ),
        Chart(
            "coefficients",
            "Coefficients",
            f"Log hazard ratios by mark, with {level} pointwise confidence limits.",
            draw="one_mark.figures.efficacy:coefficients",
            present=result.cv is not None,
            in_report=shows_curves and bool(result.coefficients),
            shares_x=numerical,
        ),
        Chart(
            "marks",
            "Marks by arm",
            "The marks of the events, by arm.",
            draw="one_mark.figures.observed:histograms",
            shares_x=numerical,
        ),
        Chart(
            "over_time",
            "Efficacy over time",
            text.sentences(
                f"Efficacy in each period, whatever the mark, with {level} confidence intervals.",
                marks_over_time if numerical else "",
            ),
            draw="one_mark.figures.over_time:efficacy",
            present=bool(result.ve_over_time),
            shares_y=numerical,
            on_efficacy_scale=True,
        ),
        *(chart for section in SECTIONS for chart in section.charts(result)),
    ]


def draws_forest(result: AnalysisResult) -> bool:
    """Whether the figure of efficacy is a forest plot, and not a curve."""
    return result.is_category or has_empty_arm(result) or not (result.ve or model_curve(result))


def _ve_caption(result: AnalysisResult, level: str) -> str:
    if draws_forest(result) and not result.ve_by_value:
        return (
            f"Overall efficacy, with its {level} confidence limit by profile likelihood. With "
            "events in one arm only, there is no curve."
        )
    if draws_forest(result):
        return (
            f"Efficacy against each value of the mark, with {level} confidence intervals. An "
            "arrow is a limit beyond the axis."
            + (
                rates_note(result.settings.model, weights_marks(result))
                if result.mark_type is not None
                else ""
            )
            + (
                " Overall efficacy includes events with no mark."
                if result.sample.missing_marks
                else ""
            )
        )
    curve = model_curve(result)
    if curve and result.ve and not curve.estimable:
        curve = None  # It is not drawn over the kernel estimate.
    under = f" under the {curve.name}" if curve and not result.ve else ""
    held = [f"{name} at {text.number(at)}" for name, at in curve.held_at.items()] if curve else []
    return text.sentences(
        f"Efficacy by mark{under}, with {level} pointwise and simultaneous confidence limits.",
        f"The {curve.name} is drawn over it: {curve.comparison}." if curve and result.ve else "",
        f"That model holds {text.listing(held)}." if held else "",
        "Squares are the efficacy against each value alone." if result.ve_by_value else "",
        "Above, the marks of each arm's events: boxes span the quartiles and whiskers reach up to "
        "1.5 times that span.",
    )


def _ratios_caption(result: AnalysisResult) -> str:
    ratios = len(figure_notes(result.sieve_effect)) if draws_forest(result) else 0
    if not ratios:
        return ""
    return text.sentences(
        "The ratio of hazard ratios has the sieve test's adjustments, which the efficacies lack.",
        "Its intervals are not adjusted for the number of values." if ratios > 1 else "",
    )


def _cv_caption(result: AnalysisResult, level: str) -> str:
    return text.sentences(
        "Cumulative efficacy, the integral of VE from the start of the interval, with "
        f"{level} pointwise and simultaneous confidence limits. It is an area, not a percentage; "
        "constant efficacy would give a straight line.",
        "The simultaneous limits hold at the marks of the test grid alone."
        if result.settings.inference.band_over == "test_grid"
        else "",
        "The limits are symmetric, so an upper one passes the line of 100% efficacy, which the "
        "truth cannot: there, read that line as the limit."
        if passes_full_efficacy(result)
        else "",
    )
