"""The main figures of an analysis: VE, CV and the coefficients."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markph.report import text
from markph.report.common import sieve_effects
from markph.report.common.units import MarkUnits, passes_full_efficacy, value_labels
from markph.report.figures import forest_plot, scales
from markph.report.figures.canvas import (
    GREEN,
    GREY,
    ORANGE,
    PLAIN,
    Floats,
    Look,
    floats,
)
from markph.report.models.registry import model_curve
from markph.report.one_mark.charts import draws_forest
from markph.report.one_mark.figures import observed
from markph.report.screen import screening
from markph.schemas.analysis import AnalysisResult
from markph.schemas.estimates import Efficacy


def ve(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """VE by mark, under the marks of the events and the primary p-values.

    A category gets a forest plot: a curve between its values would describe no event.
    """
    units, level = MarkUnits.of(result), result.settings.inference.level
    fits, model = result.ve_by_value or [], model_curve(result)
    if draws_forest(result):
        group = forest_plot.Group(
            [*value_labels(fits, units.transform), "Overall"],
            [*fits, result.overall],
            notes=sieve_effects.figure_notes(result.sieve_effect),
        )
        heading = _heading(result, look)
        return forest_plot.draw([group], units.column, level, heading, look, result.settings.model)
    figure, axes, above = look.with_strip(4.8, 0.23)
    look.title(above or axes, _heading(result, look))
    if result.ve:
        name = "Kernel estimate" if model or fits else "Estimate"
        estimates, *limits = _curve(axes, result.marks, result.ve, level, name, look)
    elif model:
        name = text.capital(model.name)
        estimates, *limits = _curve(axes, model.marks, model.ve, level, name, look)
    if result.ve and model and model.estimable:
        line = scales.on_scale(model.ve.estimate, look)
        label = text.capital(model.name)
        axes.plot(model.marks, line, "-.", color=ORANGE, zorder=5, label=label)
        inside = np.abs(floats(model.marks) - np.mean(result.marks)) <= np.ptp(result.marks) / 2
        limits.append(line[inside])
    low, high = observed.span(result)
    if fits:
        places, (points, lower, upper) = [f.mark for f in fits], scales.fits_on_scale(fits, look)
        axes.vlines(places, lower, upper, color=GREEN, linewidth=1.2, zorder=6)
        axes.plot(places, points, "s", color=GREEN, markersize=4.5, zorder=6, label="Each value")
        limits += [points, lower, upper]
        estimates = np.append(estimates, scales.within_reach(points))
        margin = 0.03 * np.ptp(places)
        low, high = min(low, places[0] - margin), max(high, places[-1] + margin)
    scales.efficacy_axis(axes, look, estimates, limits)
    scales.mark_axis(axes, units, look, low, high)
    if above:
        observed.boxes(above, result, look)
    look.legend(figure, axes)
    return figure


def _heading(result: AnalysisResult, look: Look) -> str:
    screened, own = look.screened, text.primary(result.tests, "constant_efficacy")[1]
    adjustment = screened.adjustment if screened else None
    if adjustment and adjustment.same_model:
        return f"In the screen: {screening.p_values(adjustment, ';  ')}"
    if adjustment:
        adjusted = text.p_equals(adjustment.fwer_p_value)
        return f"Unadjusted {text.p_equals(own.p_value)};  in the screen, family-wise {adjusted}"
    tests = {
        "Test of no efficacy": text.primary(result.tests, "no_efficacy")[1],
        "Sieve test" if result.tests.constant_efficacy.sieve else "Test of constant efficacy": own,
    }
    return ";  ".join(
        f"{title}: {text.p_equals(test.p_value)}"
        for title, test in tests.items()
        if test.p_value is not None
    ) + (" (not adjusted for the screen)" if screened else "")


def _curve(
    axes: Axes, marks: list[float], ve: Efficacy, level: float, name: str, look: Look
) -> list[Floats]:
    """Draw VE with both bands, and return the estimates and limits as drawn."""
    estimates = scales.on_scale(ve.estimate, look)
    pointwise, simultaneous = (
        scales.band_on_scale(band, look) for band in (ve.pointwise, ve.simultaneous)
    )
    scales.estimate_with_band(axes, floats(marks), estimates, pointwise, level, name)
    scales.simultaneous_band(axes, floats(marks), simultaneous, level)
    return [estimates, *pointwise, *simultaneous]


def cv(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """The paper's Figure 6, for cumulative efficacy."""
    assert result.cv is not None
    figure, axes = look.single(3.8)
    inference, mark = result.settings.inference, result.settings.model.mark
    marks, estimates = floats(result.marks), floats(result.cv.estimate)
    pointwise = scales.limits_of(result.cv.pointwise)
    simultaneous = scales.limits_of(result.cv.simultaneous)
    at = inference.test_grid if inference.band_over == "test_grid" else None
    scales.estimate_with_band(axes, marks, estimates, pointwise, inference.level)
    scales.simultaneous_band(axes, marks, simultaneous, inference.level, at)
    if np.isfinite(estimates[-1]):
        ends = [0, -1]
        axes.plot(marks[ends], estimates[ends], ":", color=GREY, label="Constant efficacy")
    if passes_full_efficacy(result):
        axes.plot(marks, marks - marks[0], "-.", color=ORANGE, linewidth=1, label="100% efficacy")
    scales.fit_range(axes, look, estimates, pointwise + simultaneous)
    scales.mark_axis(axes, MarkUnits.of(result), look, marks[0], marks[-1])
    over = f",\nover the {mark.transform} mark" if mark.transform else ""
    look.label(axes, y=f"Cumulative efficacy, CV{over}")
    look.legend(figure, axes)
    return figure


def coefficients(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """The paper's Figure 5: a panel for each log hazard ratio."""
    figure, grid = look.panels(len(result.coefficients))
    marks, level = floats(result.marks), result.settings.inference.level
    for axes, (name, beta) in zip(grid, result.coefficients.items(), strict=False):
        estimates, limits = floats(beta.estimate), scales.limits_of(beta)
        scales.estimate_with_band(axes, marks, estimates, limits, level)
        scales.fit_range(axes, look, estimates, limits)
        scales.mark_axis(axes, MarkUnits.of(result), look, marks[0], marks[-1], len(grid) > 1)
        axes.set_title(text.shorten(name, 20))
    look.label_left(grid, "Log hazard ratio")
    look.legend(figure, grid[0])
    return figure
