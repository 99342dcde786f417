"""The figures of the diagnostics."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from markph.report import text
from markph.report.common.units import MarkUnits
from markph.report.figures import scales
from markph.report.figures.canvas import (
    BLUE,
    INK,
    ORANGE,
    PLAIN,
    Floats,
    Look,
    floats,
    say,
)
from markph.report.one_mark.figures.over_time import risk_set_time_label
from markph.schemas.analysis import AnalysisResult


def baseline(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """The smoothed baseline hazard of each stratum, on one colour scale."""
    assert result.baseline is not None
    strata = result.baseline.strata
    figure, grid = look.panels(len(strata))
    hazards = floats([each.hazard_at_means or each.hazard for each in strata[: len(grid)]])
    known = hazards[np.isfinite(hazards)]
    bounds = (known.min(initial=0), known.max(initial=0) or 1)
    levels = MaxNLocator(9).tick_values(*bounds)
    marks, surface = floats(result.marks), None
    for axes, stratum, hazard in zip(grid, strata, hazards, strict=False):
        if np.isfinite(hazard).any():
            surface = axes.contourf(marks, result.baseline.times, hazard, levels, cmap="cividis")
        else:
            say(axes, "Not estimable")
        scales.mark_axis(axes, MarkUnits.of(result), look, marks[0], marks[-1], len(grid) > 1)
        if len(strata) > 1:
            axes.set_title(text.shorten(stratum.stratum, 22))
    if surface is not None:
        label = "Hazard per unit of time and mark"
        figure.colorbar(surface, ax=look.axes or grid, label=label, format="%.3g", aspect=30)
    look.label_left(grid, risk_set_time_label(result))
    return figure


def _furthest(process: Floats) -> Floats:
    """A times-by-marks process at the mark where it is furthest from 0."""
    path: Floats = process[:, np.nan_to_num(np.abs(process)).max(axis=0).argmax()]
    return path


def goodness_of_fit(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """Each covariate's observed path among simulated ones, each where its supremum lies."""
    check = result.goodness_of_fit
    assert check is not None
    figure, grid = look.panels(len(check.covariates))
    for axes, (name, fit) in zip(grid, check.covariates.items(), strict=False):
        axes.set_title(f"{text.shorten(name, 20)}\n{text.p_equals(fit.p_value)}")
        look.label(axes, x=risk_set_time_label(result))
        observed = floats(fit.observed)
        if not np.isfinite(observed).any():
            say(axes, "Not available")
            continue
        axes.plot(check.times, _furthest(observed), color=INK, zorder=3, label="Observed")
        for index, process in enumerate(fit.simulated):
            label = None if index else "Drawn under the model"
            path = _furthest(floats(process))
            axes.plot(check.times, path, color="#9fb4c7", linewidth=0.6, label=label)
    look.label_left(grid, "Cumulated residuals")
    look.legend(figure, grid[0])
    return figure


def sensitivity(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """VE at the other bandwidths, over the main estimate and its band."""
    assert result.ve is not None
    figure, axes = look.single(3.8)
    marks, estimates = floats(result.marks), scales.on_scale(result.ve.estimate, look)
    limits = scales.band_on_scale(result.ve.pointwise, look)
    scales.estimate_with_band(axes, marks, estimates, limits, result.settings.inference.level)
    for other in result.sensitivity or []:
        curve = scales.on_scale(other.ve.estimate, look)
        colour, dashes = (ORANGE, ":") if other.factor < 1 else (BLUE, "--")
        label = f"{other.factor:g} × bandwidth ({text.number(other.bandwidth)})"
        scales.line(axes, marks, curve, color=colour, linestyle=dashes, label=label)
        limits.append(curve)
    scales.efficacy_axis(axes, look, estimates, limits)
    scales.mark_axis(axes, MarkUnits.of(result), look, marks[0], marks[-1])
    look.legend(figure, axes)
    return figure


def bandwidth(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    selection = result.bandwidth_selection
    assert selection is not None
    figure, axes = look.single(3.2)
    axes.plot(selection.bandwidths, floats(selection.criterion), "o-", color=INK, markersize=4)
    label = f"Chosen: {text.number(selection.chosen)}"
    axes.axvline(selection.chosen, color=BLUE, linestyle="--", label=label)
    axes.set_xscale("log")
    ticks = selection.bandwidths[:: 1 + len(selection.bandwidths) // 10]
    axes.set_xticks(ticks, text.distinct_numbers(ticks, 2))
    axes.xaxis.set_minor_locator(NullLocator())
    look.label(axes, x="Bandwidth (log scale)", y="Cross-validated log partial likelihood")
    look.legend(figure, axes)
    return figure
