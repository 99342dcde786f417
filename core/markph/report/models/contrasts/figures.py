"""The figure of the contrasts."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from markph.report import text
from markph.report.figures.canvas import BLUE, GREY, INK, PLAIN, Look, floats
from markph.report.models.contrasts.cells import ratio_with_limits
from markph.report.models.contrasts.section import MOST_DRAWN
from markph.schemas.analysis import AnalysisResult

_WIDEST = 50
"""The axis reaches no further from 1 than this factor, so that one sparse pair leaves room."""


def pairs(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """A row for each pair, with its ratio of hazard ratios on a log scale."""
    assert result.contrasts is not None
    shown = result.contrasts.pairs[:MOST_DRAWN]
    ratio, lower, upper = floats([(each.ratio, each.lower, each.upper) for each in shown]).T
    low = max(np.nanmin(np.append(lower, 0.5)) / 1.15, 1 / _WIDEST)
    high = min(np.nanmax(np.append(upper, 2)) * 1.15, _WIDEST)
    rows = np.arange(len(shown))
    figure, axes = look.single(1.2 + 0.24 * len(shown))
    axes.set_xscale("log")
    axes.axvline(1, color=GREY, linewidth=0.8)
    axes.hlines(rows, lower, upper, color=BLUE, linewidth=1.4)
    axes.plot(ratio, rows, "s", color=INK, markersize=4.5)
    for edge, beyond, marker in ((low, lower < low, "<"), (high, upper > high, ">")):
        if beyond.any():
            axes.plot([edge] * beyond.sum(), rows[beyond], marker, color=BLUE, clip_on=False)
    axes.set(xlim=(low, high), ylim=(len(shown) - 0.4, -0.6))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 200 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: text.number(value)))
    axes.xaxis.set_minor_locator(NullLocator())
    names = [f"{text.shorten(p.label, 18)} vs {text.shorten(p.reference, 18)}" for p in shown]
    axes.set_yticks(rows, names)
    numbers = axes.secondary_yaxis("right")
    numbers.set_ticks(rows, [f"{ratio_with_limits(p)}, {text.p_equals(p.p_value)}" for p in shown])
    for side, name in ((axes, "left"), (numbers, "right")):
        side.tick_params(axis="y", length=0, pad=8)
        side.spines[name].set_visible(False)
    title = f"Wald test of equal efficacy: {text.p_equals(result.contrasts.wald.p_value)}"
    look.label(axes, title, x="Ratio of hazard ratios (log scale)")
    return figure
