"""The figures of an analysis that run over follow-up."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from markph.report import text
from markph.report.common.units import MarkUnits
from markph.report.figures import scales
from markph.report.figures.canvas import BLUE, GREY, INK, ORANGE, PALE, PLAIN, Floats, Look, floats
from markph.schemas.analysis import AnalysisResult
from markph.schemas.model import DateSpan


def time_label(result: AnalysisResult) -> str:
    time = result.settings.model.time
    return "Days" if isinstance(time, DateSpan) else f"Time ({text.shorten(time or '', 16)})"


def efficacy(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """VE in each period, under that period's marks."""
    periods = result.ve_over_time or []
    starts, ends = floats([(period.since, period.tau) for period in periods]).T
    if result.is_category or not any(period.mark_quartiles for period in periods):
        (figure, axes), above = look.single(3.5), None
    else:
        figure, axes, above = look.with_strip(4.6, 0.3)
    if above:
        _marks(above, result, (starts + ends) / 2)
    estimates, lower, upper = scales.fits_on_scale(periods, look)
    level = text.share(result.settings.inference.level)
    style: dict[str, Any] = {
        "color": PALE,
        "edgecolor": "white",
        "label": f"{level} confidence interval",
    }
    axes.bar(starts, upper - lower, ends - starts, lower, align="edge", **style)
    axes.hlines(estimates, starts, ends, color=INK, linewidth=1.8, label="In each period")
    overall = scales.on_scale([result.overall.ve], look)
    if result.overall.ve is not None:
        axes.axhline(overall[0], color=ORANGE, linestyle=":", label="Over all periods")
    spanned = np.append(scales.within_reach(estimates), overall)
    scales.efficacy_axis(axes, look, spanned, [estimates, lower, upper])
    low, high = axes.get_ylim()
    for edge, beyond, marker in ((low, estimates < low, "v"), (high, estimates > high, "^")):
        if beyond.any():
            middles = (starts + ends)[beyond] / 2
            style = {"color": INK, "label": "Beyond the axis", "clip_on": False}
            axes.plot(middles, [edge] * middles.size, marker, **style)
    axes.set_xlim(starts[0], ends[-1])
    look.label(axes, x=time_label(result))
    trend = result.tests.time_trend
    look.title(
        above or axes,
        f"Test for a trend over time: {text.p_equals(trend.p_value if trend else None)}",
    )
    look.legend(figure, axes)
    return figure


def _marks(axes: Axes, result: AnalysisResult, times: Floats) -> None:
    units = MarkUnits.of(result)
    quartiles = [period.mark_quartiles or [np.nan] * 3 for period in result.ve_over_time or []]
    lower, median, upper = floats(quartiles).T
    axes.vlines(times, lower, upper, color=GREY, linewidth=1.2)
    axes.plot(times, median, "o", color=INK, markersize=4)
    axes.margins(y=0.15)
    axes.set_ylabel(text.shorten(units.column, 14) + scales.scale_name(units, "\n"))
    if units.transform:
        axes.set_yticks(*scales.mark_ticks(units, *axes.get_ylim(), 4))


def incidence(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """A panel for each value, with a step curve for each arm."""
    found = result.cumulative_incidence
    assert found is not None
    figure, grid = look.panels(
        len(found.values), 2.6 if len(found.values) < 4 else 2.2, sharey=True
    )
    column = text.shorten(result.settings.model.mark.column, 16)
    for axes, value in zip(grid, found.values, strict=False):
        for name, curve, colour, dashes in zip(
            look.arms, (value.treated, value.control), (BLUE, ORANGE), ("-", "--"), strict=True
        ):
            chances = 100 * floats(curve.estimate)
            axes.step(found.times, chances, dashes, where="post", color=colour, label=name)
        ve, limits = value.ve.estimate[-1], value.ve.pointwise
        said = text.with_limits(ve, limits.lower[-1], limits.upper[-1])
        if len(grid) > 2:  # Narrow panels' titles would run into each other.
            said = said.replace(" (", "\n(")
        axes.set_title(f"{column} = {text.shorten(value.label, 14)}\nVE {said}", fontsize=8.5)
        axes.set_xlim(found.times[0], found.times[-1])
        axes.xaxis.set_major_locator(MaxNLocator(4))
        look.label(axes, x=time_label(result))
    grid[0].set_ylim(0, 1.05 * np.max([axes.dataLim.y1 for axes in grid]) or 1)
    look.label_left(grid, "Cumulative incidence (%)")
    look.legend(figure, grid[0])
    return figure
