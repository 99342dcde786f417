"""The figure of cumulative incidence."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from markph.report import text
from markph.report.figures.canvas import BLUE, ORANGE, PLAIN, Look, floats
from markph.report.one_mark.figures.over_time import time_label
from markph.schemas.analysis import AnalysisResult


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
