"""A forest plot of ratios of hazard ratios, on a log axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from markph.report import text
from markph.report.figures.canvas import BLUE, GREY, INK, Look, floats

_WIDEST = 50
"""The axis reaches no further from 1 than this factor, so that one sparse row leaves room."""


@dataclass(frozen=True)
class RatioRow:
    """`name` is written on the left and `numbers` on the right. A limit may be 0 or infinite."""

    name: str
    numbers: str
    ratio: float | None = None
    lower: float | None = None
    upper: float | None = None


def draw(shown: Sequence[RatioRow], title: str, look: Look) -> Figure:
    ratio, lower, upper = floats([(each.ratio, each.lower, each.upper) for each in shown]).T
    spanned = np.concatenate([ratio, lower, upper, [0.5, 2]])
    spanned = spanned[(spanned > 0) & np.isfinite(spanned)]
    low, high = max(spanned.min() / 1.15, 1 / _WIDEST), min(spanned.max() * 1.15, _WIDEST)
    rows = np.arange(len(shown))
    figure, axes = look.single(1.2 + 0.24 * len(shown))
    axes.set_xscale("log")
    axes.axvline(1, color=GREY, linewidth=0.8)
    axes.hlines(rows, *np.clip([lower, upper], low, high), color=BLUE, linewidth=1.4)
    axes.plot(ratio, rows, "s", color=INK, markersize=4.5)
    for edge, beyond, marker in ((low, lower < low, "<"), (high, upper > high, ">")):
        if beyond.any():
            axes.plot([edge] * beyond.sum(), rows[beyond], marker, color=BLUE, clip_on=False)
    axes.set(xlim=(low, high), ylim=(len(shown) - 0.4, -0.6))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 200 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: text.number(value)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_yticks(rows, [each.name for each in shown])
    numbers = axes.secondary_yaxis("right")
    numbers.set_ticks(rows, [each.numbers for each in shown])
    for side, name in ((axes, "left"), (numbers, "right")):
        side.tick_params(axis="y", length=0, pad=8)
        side.spines[name].set_visible(False)
    look.label(axes, title, x="Ratio of hazard ratios (log scale)")
    return figure
