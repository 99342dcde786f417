"""The figures of an analysis's optional parts."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from markph.report import text
from markph.report.figures import scales
from markph.report.figures.canvas import (
    BLUE,
    INK,
    ORANGE,
    Floats,
    blank,
    floats,
    legend_below,
    panels,
    say,
)
from markph.schemas.analysis import AnalysisResult
from markph.schemas.model import DateSpan


def _time_label(result: AnalysisResult) -> str:
    time = result.settings.model.time
    return "Days" if isinstance(time, DateSpan) else f"Time ({text.shorten(time, 16)})"


def baseline(result: AnalysisResult) -> Figure:
    """The smoothed baseline hazard of each stratum, on one colour scale."""
    assert result.baseline is not None
    strata = result.baseline.strata
    figure, grid = panels(len(strata))
    hazards = floats([stratum.hazard for stratum in strata[: len(grid)]])
    known = hazards[np.isfinite(hazards)]
    bounds = (known.min(initial=0), known.max(initial=0) or 1)
    levels = MaxNLocator(9).tick_values(*bounds)
    marks, surface = floats(result.marks), None
    for axes, stratum, hazard in zip(grid, strata, hazards, strict=False):
        if np.isfinite(hazard).any():
            surface = axes.contourf(marks, result.baseline.times, hazard, levels, cmap="cividis")
        else:
            say(axes, "Not estimable")
        scales.mark_axis(axes, result.settings.model.mark, marks[0], marks[-1], len(grid) > 1)
        if len(strata) > 1:
            axes.set_title(text.shorten(stratum.stratum, 22))
    if surface is not None:
        label = "Hazard per unit of time and mark"
        figure.colorbar(surface, ax=grid, label=label, format="%.3g", aspect=30)
    figure.supylabel(_time_label(result), fontsize=9)
    return figure


def _furthest(process: Floats) -> Floats:
    """A times-by-marks process at the mark where it is furthest from 0."""
    path: Floats = process[:, np.nan_to_num(np.abs(process)).max(axis=0).argmax()]
    return path


def goodness_of_fit(result: AnalysisResult) -> Figure:
    """Each covariate's observed path among simulated ones, each where its supremum lies."""
    check = result.goodness_of_fit
    assert check is not None
    figure, grid = panels(len(check.covariates))
    for axes, (name, fit) in zip(grid, check.covariates.items(), strict=False):
        axes.set_title(f"{text.shorten(name, 20)}\n{text.p_equals(fit.p_value)}")
        axes.set_xlabel(_time_label(result))
        observed = floats(fit.observed)
        if not np.isfinite(observed).any():
            say(axes, "Not available")
            continue
        axes.plot(check.times, _furthest(observed), color=INK, zorder=3, label="Observed")
        for index, process in enumerate(fit.simulated):
            label = None if index else "Drawn under the model"
            path = _furthest(floats(process))
            axes.plot(check.times, path, color="#9fb4c7", linewidth=0.6, label=label)
    figure.supylabel("Cumulated residuals", fontsize=9)
    legend_below(figure, grid[0])
    return figure


def sensitivity(result: AnalysisResult) -> Figure:
    """VE at the other bandwidths, over the main estimate and its band."""
    assert result.ve is not None
    figure = blank(3.8)
    axes = figure.subplots()
    marks, estimates = floats(result.marks), 100 * floats(result.ve.estimate)
    limits = scales.limits_of(result.ve.pointwise, 100)
    scales.estimate_with_band(axes, marks, estimates, limits, result.settings.inference.level)
    for other in result.sensitivity or []:
        curve = 100 * floats(other.ve.estimate)
        colour, dashes = (ORANGE, ":") if other.factor < 1 else (BLUE, "--")
        label = f"{other.factor:g} × bandwidth ({text.number(other.bandwidth)})"
        scales.line(axes, marks, curve, color=colour, linestyle=dashes, label=label)
        limits.append(curve)
    scales.efficacy_axis(axes, estimates, limits)
    scales.mark_axis(axes, result.settings.model.mark, marks[0], marks[-1])
    legend_below(figure, axes)
    return figure


def bandwidth(result: AnalysisResult) -> Figure:
    selection = result.bandwidth_selection
    assert selection is not None
    figure = blank(3.2)
    axes = figure.subplots()
    axes.plot(selection.bandwidths, floats(selection.criterion), "o-", color=INK, markersize=4)
    label = f"Chosen: {text.number(selection.chosen)}"
    axes.axvline(selection.chosen, color=BLUE, linestyle="--", label=label)
    axes.set_xscale("log")
    ticks = selection.bandwidths[:: 1 + len(selection.bandwidths) // 10]
    axes.set_xticks(ticks, text.distinct_numbers(ticks, 2))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel("Bandwidth (log scale)")
    axes.set_ylabel("Cross-validated log partial likelihood")
    legend_below(figure, axes)
    return figure
