"""The figures of an analysis that run over follow-up."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markph.report import text
from markph.report.common.units import MarkUnits, time_name
from markph.report.figures import scales
from markph.report.figures.canvas import GREY, INK, ORANGE, PALE, PLAIN, Floats, Look, floats
from markph.schemas.analysis import AnalysisResult


def time_label(result: AnalysisResult) -> str:
    model = result.settings.model
    unit = model.known_time_unit
    return unit.capitalize() if unit else f"Time ({text.shorten(time_name(model), 16)})"


def risk_set_time_label(result: AnalysisResult) -> str:
    """An origin puts the risk sets on the calendar, which starts at the earliest origin."""
    origin = result.settings.model.origin
    return f"Time since the first {text.shorten(origin, 16)}" if origin else time_label(result)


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
    look.title(above or axes, _heading(result))
    look.legend(figure, axes)
    return figure


def _heading(result: AnalysisResult) -> str:
    trend, waning = result.tests.time_trend, result.tests.waning
    p = text.p_equals(trend.p_value if trend else None)
    if waning is None or waning.p_value is None:
        return f"Test for a trend over time: {p}"
    return f"Trend over time given the mark: {text.p_equals(waning.p_value)};  ignoring it: {p}"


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
