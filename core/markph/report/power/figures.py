"""The figure of power against the number of events."""

import numpy as np
from matplotlib.figure import Figure

from markph.report import text
from markph.report.figures.canvas import BLUE, GREY, ORANGE, PLAIN, Look, floats
from markph.schemas.simulation import SimulationResult
from markph.stats.simulation.power_curve import interpolate


def power(result: SimulationResult, look: Look = PLAIN) -> Figure:
    plan = result.plan
    assert plan is not None
    figure, axes = look.single(3.6)
    events, rate, se = floats([(at.events, at.rate, at.se) for at in plan.power]).T
    smooth = np.linspace(events[0], events[-1], 200)
    axes.plot(smooth, 100 * interpolate(smooth, events, rate), color=BLUE, linewidth=1.2)
    axes.errorbar(events, 100 * rate, 200 * se, fmt="o", color=BLUE, markersize=4, elinewidth=0.8)
    for need in plan.needed:
        height = 100 * need.power
        axes.axhline(height, color=GREY, linewidth=0.6, linestyle=":", zorder=1)
        if need.events is not None:
            ends = (need.lower or events[0], need.upper or events[-1])
            axes.plot(ends, (height, height), color=ORANGE, linewidth=1.5)
            axes.plot(need.events, height, "D", color=ORANGE, markersize=4.5)
            words = f"{text.share(need.power)}: {need.events:,} events"
            axes.annotate(words, (need.events, height), (6, -11), textcoords="offset points")
    axes.set(xlim=(0, 1.05 * events[-1] + 1), ylim=(0, 102))
    title = f"Power of the {text.TEST_TITLES[plan.test]}"
    look.label(axes, title, x="Events, both arms together", y="Power (%)")
    return figure
