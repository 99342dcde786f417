"""The figures of cumulative incidence."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from markph.report import text
from markph.report.common.units import spelled_times
from markph.report.figures import scales
from markph.report.figures.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE,
    PLAIN,
    Floats,
    Look,
    floats,
    say,
)
from markph.report.models.incidence.tables import quoted
from markph.report.one_mark.figures.over_time import time_label
from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Number
from markph.schemas.categories import CumulativeIncidence, IncidenceAtValue

_AT_RISK_ROWS = (-42, -52)
"""Points below a panel, for the treated arm and the control arm."""


def incidence(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """A panel for each value, on its own scale, with a step curve and a band for each arm."""
    found = result.cumulative_incidence
    assert found is not None
    figure, grid = look.panels(len(found.values), 3.0 if len(found.values) < 4 else 2.4)
    for axes, value in zip(grid, found.values, strict=False):
        _arms(axes, found, value, look)
    _frame(grid, result, found, look)
    look.label_left(grid, "Cumulative incidence (%)")
    if look.axes is None:
        _numbers_at_risk(grid, found, look)
    look.legend(figure, grid[0])
    return figure


def efficacy(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """A panel for each value, with 1 minus the ratio of the arms' incidences up to each time."""
    found = result.cumulative_incidence
    assert found is not None
    figure, grid = look.panels(len(found.values), 2.6, sharey=True)
    level, settled = text.share(result.settings.inference.level), []
    for axes, value in zip(grid, found.values, strict=False):
        curves = [
            scales.on_scale(value.ve.estimate, look),
            *scales.band_on_scale(value.ve.pointwise, look),
        ]
        times, estimate, lower, upper = _until(
            found, curves, found.treated_until, found.control_until
        )
        estimate[np.isnan(lower)] = np.nan
        axes.step(times, estimate, where="post", color=INK, label="Estimate")
        band: dict[str, Any] = {"step": "post", "color": PALE, "linewidth": 0}
        axes.fill_between(times, lower, upper, label=f"{level} pointwise", **band)
        if np.isnan(estimate).all():
            say(axes, "An arm has no event")
        # The first few events give wild estimates, which should not set the scale.
        known = np.flatnonzero(~np.isnan(estimate))
        settled.append(np.array([estimate, lower, upper])[:, known[len(known) // 4 :]])
    estimates, *limits = np.hstack([*settled, np.full((3, 1), scales.no_effect(look))])
    scales.shared_efficacy_axis(grid, look, estimates, limits)
    _frame(grid, result, found, look)
    look.legend(figure, grid[0])
    return figure


def _until(found: CumulativeIncidence, curves: list[Floats], *ends: Number) -> Floats:
    """The times, then some step curves, with the last step cut at the earliest of `ends`."""
    end = min(found.times[-1] if each is None else each for each in ends)
    table = np.vstack([found.times, *curves])[:, floats(found.times) <= end]
    return np.column_stack([table, [end, *table[1:, -1]]])


def _arms(axes: Axes, found: CumulativeIncidence, value: IncidenceAtValue, look: Look) -> None:
    arms = (
        (value.treated, value.treated_limits, found.treated_until, BLUE, "-"),
        (value.control, value.control_limits, found.control_until, ORANGE, "--"),
    )
    for name, (curve, limits, end, colour, dashes) in zip(look.arms, arms, strict=True):
        series = [curve.estimate, *([limits.lower, limits.upper] if limits else [])]
        times, chances, *band = _until(found, list(100 * floats(series)), end)
        axes.step(times, chances, dashes, where="post", color=colour, label=name)
        if band:
            lower, upper = band
            axes.fill_between(
                times, lower, upper, step="post", color=colour, alpha=0.18, linewidth=0
            )
    highest = 100 * np.nanmax(floats([value.treated.estimate, value.control.estimate]))
    axes.set_ylim(0, 1.05 * min(axes.dataLim.y1, 1.5 * highest) or 1)


def _frame(
    grid: list[Axes], result: AnalysisResult, found: CumulativeIncidence, look: Look
) -> None:
    """The titles, which quote efficacy at one time, and the axis of time."""
    model, at = result.settings.model, quoted(found)
    column = text.shorten(model.mark.column, 16)
    for place, (axes, value) in enumerate(zip(grid, found.values, strict=False)):
        title = f"{column} = {text.shorten(value.label, 14)}"
        if at is not None:
            (time,), row = spelled_times(model, [at.time]), at.values[place]
            joint = "\n" if len(grid) > 2 else " "  # Narrow panels' titles would collide.
            title += f"\nVE by {time}:{joint}{text.with_limits(row.ve, row.lower, row.upper)}"
            axes.axvline(at.time, color=GREY, linestyle=":", linewidth=0.9, label="Time quoted")
        axes.set_title(title, fontsize=8.5)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        if found.at_risk and not look.options.xlim:
            axes.set_xticks([each.time for each in found.at_risk])
        axes.set_xlim(found.times[0], found.times[-1] + 0.02 * np.ptp(found.times) or 1)
        look.label(axes, x=time_label(result))


def _numbers_at_risk(grid: list[Axes], found: CumulativeIncidence, look: Look) -> None:
    """Under the last row of panels, since they are the same for every value."""
    last_row = [axes for axes in grid if axes.get_position().y0 == grid[-1].get_position().y0]
    start, end = grid[0].get_xlim()
    shown = [each for each in found.at_risk if start <= each.time <= end]
    if not shown:
        return
    counts = np.array([(each.treated_at_risk, each.control_at_risk) for each in shown]).T
    for name, arm, colour, drop in zip(
        look.arms, counts, (BLUE, ORANGE), _AT_RISK_ROWS, strict=True
    ):
        style: dict[str, Any] = {"textcoords": "offset points", "color": colour, "fontsize": 7}
        heading = f"{text.shorten(name, 12)} at risk"
        last_row[0].annotate(heading, (0, 0), (-18, drop), "axes fraction", ha="right", **style)
        for axes in last_row:
            under = ("data", "axes fraction")
            for each, count in zip(shown, arm, strict=True):
                axes.annotate(f"{count}", (each.time, 0), (0, drop), under, ha="center", **style)
