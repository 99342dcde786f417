"""The summary figure of a screen."""

import math

import numpy as np
from matplotlib.figure import Figure

from markph.report import text
from markph.report.figures.canvas import BLUE, GREY, INK, ORANGE, blank, floats, legend_below, say
from markph.schemas.screen import ScreenResult

MAX_ROWS = 50
_SMALLEST = 1e-12


def summary(result: ScreenResult) -> Figure:
    """A row for each leading mark, with its three p-values on a log axis."""
    tested = [mark for mark in result.marks if mark.p_value is not None]
    shown = tested[:MAX_ROWS]
    figure = blank(1.7 + 0.17 * max(len(shown), 4))
    axes = figure.subplots()
    if not shown:
        axes.set_axis_off()
        say(axes, "No mark could be tested")
        return figure
    values = floats([(mark.p_value, mark.fdr_q_value, mark.fwer_p_value) for mark in shown])
    raw, fdr, fwer = strength = -np.log10(np.maximum(values, _SMALLEST)).T
    rows = np.arange(len(shown))
    axes.hlines(rows, 0, raw, color="#dde2e8", linewidth=1, zorder=1)
    axes.plot(raw, rows, "o", color=INK, markerfacecolor="white", label="Unadjusted p")
    axes.plot(fdr, rows, "|", color=ORANGE, markersize=9, markeredgewidth=1.6, label="q")
    axes.plot(fwer, rows, "D", color=BLUE, markersize=4, label="Family-wise p")
    alpha = 1 - result.settings.inference.level
    label = f"{text.share(alpha)} level"
    axes.axvline(-math.log10(alpha), color=GREY, linestyle="--", linewidth=1, label=label)

    decades = math.ceil(max(np.nanmax(strength), -math.log10(alpha)))
    powers = range(0, decades + 1, 1 if decades < 9 else 2)
    labels = [("≤ " if 10.0**-k <= _SMALLEST else "") + text.number(10.0**-k) for k in powers]
    axes.set_xticks(powers, labels)
    axes.set_xlim(-0.02 * decades, 1.03 * decades)
    axes.set_xlabel("p-value (log scale)")
    families = len({mark.family for mark in tested}) > 1
    names = [
        text.shorten(mark.name, 30) + (f" ({text.shorten(mark.family, 14)})" if families else "")
        for mark in shown
    ]
    axes.set_yticks(rows, names)
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    hypothesis, name = result.settings.test.split(".")
    part = f"\nThe first {len(shown)} of {len(tested):,} marks" * (len(shown) < len(tested))
    axes.set_title(f"{hypothesis.replace('_', ' ').capitalize()}: {text.TEST_TITLES[name]}{part}")
    legend_below(figure, axes)
    return figure
