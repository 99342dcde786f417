"""The main figures of an analysis: VE, CV and the coefficients."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markph.report import text
from markph.report.figures import observed, scales
from markph.report.figures.canvas import BLUE, GREY, INK, blank, floats, legend_below, panels
from markph.schemas.analysis import AnalysisResult


def ve(result: AnalysisResult, heading: str | None = None) -> Figure:
    """VE by mark, under the marks of the events and the primary p-values.

    A mark with two values gets two points: a curve between them would describe no event.
    """
    heading = heading or ";  ".join(
        f"Test of {title.lower()}: "
        + text.p_equals(text.primary(result.tests, hypothesis)[1].p_value)
        for hypothesis, title in text.HYPOTHESES.items()
    )
    if result.ve is None or result.ve_by_value:
        figure = blank(3.2)
        axes = figure.subplots()
        axes.set_title(heading)
        _by_value(axes, result)
        return figure
    figure = blank(4.7)
    above, axes = figure.subplots(2, sharex=True, height_ratios=(1, 3.5))
    above.set_title(heading)
    observed.boxes(above, result)
    marks, level = floats(result.marks), result.settings.inference.level
    estimates = 100 * floats(result.ve.estimate)
    pointwise = scales.limits_of(result.ve.pointwise, 100)
    simultaneous = scales.limits_of(result.ve.simultaneous, 100)
    scales.estimate_with_band(axes, marks, estimates, pointwise, level)
    scales.simultaneous_band(axes, marks, simultaneous, level)
    scales.efficacy_axis(axes, estimates, pointwise + simultaneous)
    scales.mark_axis(axes, result.settings.model.mark, *observed.span(result))
    legend_below(figure, axes)
    return figure


def _by_value(axes: Axes, result: AnalysisResult) -> None:
    fits, mark = result.ve_by_value or [], result.settings.model.mark
    estimates, lower, upper = 100 * floats([(fit.ve, fit.lower, fit.upper) for fit in fits]).T
    places = np.arange(len(fits))
    axes.vlines(places, np.maximum(lower, -1e9), upper, color=BLUE, linewidth=1.6)
    axes.plot(places, estimates, "o", color=INK)
    scales.efficacy_axis(axes, estimates, [lower, upper])
    values = text.distinct_numbers(text.to_original(fit.mark, mark.transform) for fit in fits)
    level = result.settings.inference.level
    labels = [
        f"{value} ({text.count(fit.events, 'event')})\n{text.efficacy(fit, level)}"
        for value, fit in zip(values, fits, strict=True)
    ]
    axes.set_xticks(places, labels)
    axes.set_xlim(-0.5, len(fits) - 0.5)
    axes.set_xlabel(text.shorten(mark.column, 60))


def cv(result: AnalysisResult) -> Figure:
    """The paper's Figure 6, for cumulative efficacy."""
    assert result.cv is not None
    figure = blank(3.8)
    axes = figure.subplots()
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
    scales.fit_range(axes, estimates, pointwise + simultaneous)
    scales.mark_axis(axes, mark, marks[0], marks[-1])
    over = f", over the {mark.transform} mark" if mark.transform else ""
    axes.set_ylabel(f"Cumulative efficacy, CV{over}")
    legend_below(figure, axes)
    return figure


def coefficients(result: AnalysisResult) -> Figure:
    """The paper's Figure 5: a panel for each log hazard ratio."""
    figure, grid = panels(len(result.coefficients))
    marks, level = floats(result.marks), result.settings.inference.level
    for axes, (name, beta) in zip(grid, result.coefficients.items(), strict=False):
        estimates, limits = floats(beta.estimate), scales.limits_of(beta)
        scales.estimate_with_band(axes, marks, estimates, limits, level)
        scales.fit_range(axes, estimates, limits)
        scales.mark_axis(axes, result.settings.model.mark, marks[0], marks[-1], len(grid) > 1)
        axes.set_title(text.shorten(name, 20))
    figure.supylabel("Log hazard ratio", fontsize=9)
    legend_below(figure, grid[0])
    return figure
