"""Which figures a result has, and what each shows."""

from typing import TypeAlias

from markph.report import text
from markph.report.common.cells import weighted_note
from markph.report.common.units import (
    draws_forest,
    has_empty_arm,
    passes_full_efficacy,
    time_name,
    weights_marks,
)
from markph.report.screen import screening
from markph.report.screen.screening import InScreen
from markph.report.simulation import presenter as simulation
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import Caption, FigureFormat, FigureOptions
from markph.schemas.screen import ScreenResult
from markph.schemas.simulation import SimulationResult

AnyResult: TypeAlias = AnalysisResult | ScreenResult | SimulationResult

_TITLES = {
    "ve": "Efficacy by mark",
    "cv": "Cumulative efficacy",
    "marks": "Marks by arm",
    "over_time": "Efficacy over time",
    "density_ratio": "Efficacy by two marks",
    "baseline": "Baseline hazard",
    "sensitivity": "Other bandwidths",
    "bandwidth": "Cross-validation",
    "summary": "Marks by evidence",
    "forest": "Forest plot",
    "positions": "Along the sequence",
    "qq": "QQ plot",
}
_OVER_THE_MARK = ("ve", "cv", "coefficients", "marks", "sensitivity", "baseline", "density_ratio")
ON_EFFICACY_SCALE = ("ve", "over_time", "density_ratio", "sensitivity", "forest")
"""The figures that the option `scale` changes."""
_OF_CURVES = ("cv", "coefficients")


def figure_names(result: AnyResult) -> list[str]:
    """The figures that `render_figure` can draw of this result, the main one first.

    A mark with two values, or a trial with events in one arm only, keeps the figures of its curves,
    though its report leaves them out.
    """
    has_curves = isinstance(result, AnalysisResult) and result.cv is not None
    return list(dict.fromkeys([*captions(result), *_OF_CURVES * has_curves]))


def render_figure(
    result: AnyResult,
    name: str,
    format: FigureFormat = "svg",
    options: FigureOptions | None = None,
    *,
    screened: InScreen | None = None,
) -> bytes:
    """One figure as a file. Raises `KeyError` for a name that the result lacks."""
    check_name(result, name)
    from markph.report import figures

    return figures.render(result, name, format, options or FigureOptions(), screened)


def check_name(result: AnyResult, name: str) -> None:
    if name not in (names := figure_names(result)):
        raise KeyError(f"{name!r}: this result's figures are {', '.join(names)}")


def options_for(result: AnyResult, name: str, options: FigureOptions | None) -> FigureOptions:
    """Options meant for a result's main figure, less the labels and limits that `name` lacks."""
    options = options or FigureOptions()
    if name == figure_names(result)[0]:
        return options
    curves = isinstance(result, AnalysisResult) and not result.is_category
    lacking = []
    if not (curves and name in _OVER_THE_MARK):
        lacking += ["xlabel", "xlim"]
    if not (curves and name in ("sensitivity", "over_time")):
        lacking += ["ylabel", "ylim"]
    return options.model_copy(update=dict.fromkeys(lacking))


def figure_list(result: AnyResult) -> list[Caption]:
    return [
        Caption(
            name=name, title=_TITLES.get(name, name.replace("_", " ").capitalize()), caption=caption
        )
        for name, caption in captions(result).items()
    ]


def captions(result: AnyResult) -> dict[str, str]:
    """A caption for each figure of the result, by name."""
    if isinstance(result, AnalysisResult):
        offered = _analysis_captions(result)
    elif isinstance(result, ScreenResult):
        offered = _screen_captions(result)
    else:
        return simulation.captions(result)
    return {name: caption for name, present, caption in offered if present}


def _rates_note(result: AnalysisResult | ScreenResult) -> str:
    model = result.settings.model
    rates = (
        f" Rates are per 100 units of follow-up ({time_name(model)})."
        if not model.allocation
        else ""
    )
    return rates + weighted_note(model) * weights_marks(result)


def _screen_captions(result: ScreenResult) -> list[tuple[str, object, str]]:
    tested, level = screening.tested(result), text.share(result.settings.inference.level)
    which = (
        "flagged marks" if screening.flagged(result) else "strongest marks, none of them flagged"
    )
    return [
        (
            "forest",
            any(mark.ve_by_value for mark in screening.forest_marks(result)),
            f"Efficacy against each value of the {which}. The {level} confidence intervals are "
            "not adjusted for the number of marks. An arrow is a limit beyond the axis."
            + _rates_note(result)
            + (
                " Marks with many values are left out."
                if any(not mark.ve_by_value for mark in screening.forest_marks(result))
                else ""
            ),
        ),
        (
            "positions",
            any(mark.position is not None for mark in tested),
            "Each mark's unadjusted p-value at its position. Higher is stronger evidence."
            + (
                " A mark above its family's dashed line survives the family-wise adjustment."
                if result.error_rate_held and any(each.p_threshold for each in result.families)
                else ""
            ),
        ),
        (
            "summary",
            True,
            "The marks in order of evidence, with unadjusted and adjusted p-values. Further right "
            "is stronger evidence.",
        ),
        (
            "qq",
            len(tested) >= 10,
            "The p-values against those expected if no mark mattered. Marks that are alike move "
            "together, so a stretch off the line can be chance.",
        ),
    ]


def _analysis_captions(result: AnalysisResult) -> list[tuple[str, object, str]]:
    level = text.share(result.settings.inference.level)
    curves = result.cv is not None and result.mark_type != "category" and not has_empty_arm(result)
    ratio, baseline = result.density_ratio, result.baseline
    return [
        ("ve", result.ve or result.ve_by_value or ratio, _ve_caption(result, level)),
        ("cv", curves, _cv_caption(result, level)),
        (
            "coefficients",
            curves and result.coefficients,
            f"Log hazard ratios by mark, with {level} pointwise confidence limits.",
        ),
        ("marks", True, "The marks of the events, by arm."),
        (
            "over_time",
            result.ve_over_time,
            f"Efficacy in each period, whatever the mark, with {level} confidence intervals."
            + (
                " Above, the median and quartiles of the period's marks. Where both change, the "
                "curve of efficacy by mark mixes the two."
                if not result.is_category
                else ""
            ),
        ),
        (
            "cumulative_incidence",
            result.cumulative_incidence,
            "The chance of having had an event with each value, by arm, and the efficacy by the "
            f"ratio of the two at the end of follow-up, with its {level} confidence interval.",
        ),
        (
            "density_ratio",
            ratio and ratio.surface,
            "Efficacy by two marks under the density-ratio model. Far from the events it is "
            "extrapolated.",
        ),
        (
            "baseline",
            baseline and baseline.strata,
            "The smoothed hazard of a control subject whose covariates are "
            + ("all 0." if baseline and baseline.covariate_means is None else "at their means."),
        ),
        (
            "goodness_of_fit",
            result.goodness_of_fit and result.goodness_of_fit.covariates,
            "Residuals cumulated over time and mark, beside paths drawn under the model. Each "
            "path is shown at the mark where it strays furthest. An observed path outside the "
            "others suggests an effect that changes with time.",
        ),
        ("sensitivity", result.ve and result.sensitivity, "Efficacy at other bandwidths."),
        (
            "bandwidth",
            result.bandwidth_selection,
            "The cross-validated partial likelihood at each bandwidth tried.",
        ),
    ]


def _ve_caption(result: AnalysisResult, level: str) -> str:
    ratio = result.density_ratio
    if draws_forest(result) and not result.ve_by_value:
        return (
            f"Overall efficacy, with its {level} confidence limit by profile likelihood. With "
            "events in one arm only, there is no curve."
        )
    if draws_forest(result):
        return (
            f"Efficacy against each value of the mark, with {level} confidence intervals. An "
            "arrow is a limit beyond the axis."
            + (_rates_note(result) if result.mark_type is not None else "")
            + (
                " Overall efficacy includes events with no mark."
                if result.sample.missing_marks
                else ""
            )
        )
    held = [
        f"{name} at {text.number(value)}"
        for name, value in (ratio.curve.held_at if ratio else {}).items()
    ]
    return text.sentences(
        f"Efficacy by mark{' under the density-ratio model' * (not result.ve)}, with {level} "
        "pointwise and simultaneous confidence limits.",
        "The density-ratio model is drawn over it: where the two part, a straight line on the log "
        "scale may not be fair."
        if ratio and result.ve
        else "",
        f"That model holds {text.listing(held)}." if held else "",
        "Squares are the efficacy against each value alone." if result.ve_by_value else "",
        "Above, the marks of each arm's events: boxes span the quartiles and whiskers reach up to "
        "1.5 times that span.",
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
