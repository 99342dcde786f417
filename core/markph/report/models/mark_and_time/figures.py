"""The figures of efficacy by mark and time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from markph.report import text
from markph.report.common.units import MarkUnits, spelled_times
from markph.report.figures import scales
from markph.report.figures.canvas import GREY, PLAIN, Floats, Look, floats
from markph.report.models.mark_and_time.section import mark_names
from markph.report.one_mark.figures.over_time import time_label
from markph.schemas.analysis import AnalysisResult
from markph.schemas.mark_and_time import MarkOverTime


def by_time(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """Efficacy over time, with a panel for each value or for each quartile of the marks."""
    found = result.mark_and_time
    assert found is not None
    times, column = floats(found.time_grid), text.shorten(result.settings.model.mark.column, 14)
    figure, grid = look.panels(len(found.over_time), 2.6, sharey=True)
    curves = _on_scale(found.over_time[: len(grid)], look)
    _draw(grid, times, curves, result.settings.inference.level, look)
    for axes, entry, name in zip(grid, found.over_time, mark_names(found.over_time), strict=False):
        axes.set_title(f"{column} = {text.shorten(name, 14)}")
        first, last = entry.seen or (times[0], times[-1])
        for start, end in ((times[0], first), (last, times[-1])):
            if start < end:
                label = "No events with this value"
                axes.axvspan(start, end, color=GREY, alpha=0.18, linewidth=0, label=label)
        axes.margins(x=0)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        look.label(axes, x=time_label(result))
    look.legend(figure, grid)
    return figure


def by_mark(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """Efficacy against a numerical mark, with a panel for each chosen time."""
    found = result.mark_and_time
    assert found is not None
    marks = floats([entry.mark for entry in found.log_hr])
    figure, grid = look.panels(len(found.times), 2.6, sharey=True)
    _draw(grid, marks, _on_scale(found.log_hr, look).T, result.settings.inference.level, look)
    for axes, time in zip(grid, spelled_times(result.settings.model, found.times), strict=True):
        axes.set_title(f"At {time}")
        scales.mark_axis(axes, MarkUnits.of(result), look, marks[0], marks[-1], len(grid) > 1)
    look.legend(figure, grid)
    return figure


def _on_scale(entries: Sequence[MarkOverTime], look: Look) -> Floats:
    """Entries by five by times: the estimate, the pointwise limits and the simultaneous ones."""
    return floats(
        [
            [
                scales.on_scale(entry.ve.estimate, look),
                *scales.band_on_scale(entry.ve.pointwise, look),
                *scales.band_on_scale(entry.ve.simultaneous, look),
            ]
            for entry in entries
        ]
    )


def _draw(grid: list[Axes], x: Floats, curves: Floats, level: float, look: Look) -> None:
    """A curve with both bands in each panel, all on one scale."""
    for axes, (estimate, *limits) in zip(grid, curves, strict=True):
        scales.estimate_with_band(axes, x, estimate, limits[:2], level)
        scales.simultaneous_band(axes, x, limits[2:], level)
    estimates, *limits = (np.ravel(each) for each in curves.swapaxes(0, 1))
    scales.shared_efficacy_axis(grid, look, estimates, limits)
