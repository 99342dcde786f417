"""The figure of efficacy over two marks under the density-ratio model."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from markph.report import text
from markph.report.common.units import MarkUnits
from markph.report.figures import scales
from markph.report.figures.canvas import BLUE, GREY, INK, ORANGE, PLAIN, Floats, Look, floats, say
from markph.schemas.analysis import AnalysisResult


def surface(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """Contours of VE over two marks, under the events."""
    assert result.density_ratio is not None
    grid = result.density_ratio.surface
    assert grid is not None
    figure, axes = look.single(4.8)
    heights = np.array([scales.on_scale(row, look) for row in grid.ve])
    if np.isfinite(heights).all():
        _contours(figure, axes, grid.first, grid.second, heights, look)
    else:
        say(axes, "Not estimable")
    for name, events, marker, face in zip(
        look.arms, (grid.treated, grid.control), "o^", (INK, "white"), strict=True
    ):
        style = {"markersize": 3.6, "markerfacecolor": face, "markeredgewidth": 0.5}
        x, y = floats(events).reshape(-1, 2).T
        axes.plot(x, y, marker, color=INK, alpha=0.8, label=f"{name} events", **style)  # type: ignore[arg-type]
    scales.mark_axis(axes, MarkUnits.of(result), look, grid.first[0], grid.first[-1])
    axes.set_ylim(grid.second[0], grid.second[-1])
    p_value = text.p_equals(result.density_ratio.tests.wald.p_value)
    second = text.shorten(list(result.density_ratio.beta)[1], 50)
    look.label(axes, f"Density-ratio model; Wald test of constant efficacy: {p_value}", y=second)
    look.legend(figure, axes)
    return figure


def _contours(
    figure: Figure, axes: Axes, x: list[float], y: list[float], heights: Floats, look: Look
) -> None:
    """Blue where the treatment protects and orange where it harms, whatever the scale."""
    as_ratio = look.options.scale == "hazard_ratio"
    if as_ratio:
        ends = np.log(np.clip([heights.min() / 1.05, heights.max() * 1.05], 0.01, 10))
        levels = scales.original_ticks(ends[0] - 0.01, ends[1] + 0.01, "log", 10)
    else:
        floor = min(max(heights.min(), -100), heights.max() - 1)
        levels = floats(
            list(MaxNLocator(10, steps=[1, 2, 2.5, 5, 10]).tick_values(floor, heights.max()))
        )
    middles = np.r_[levels[0] - 1e-9, (levels[1:] + levels[:-1]) / 2, levels[-1] + 1e-9]
    efficacies = np.clip(1 - middles if as_ratio else middles / 100, -1, 1)
    colours = [(BLUE if each > 0 else ORANGE, 0.06 + 0.6 * abs(each)) for each in efficacies]
    filled = axes.contourf(x, y, heights, levels, colors=colours, extend="both")
    lines = axes.contour(x, y, heights, levels, colors=GREY, linewidths=0.6, linestyles="solid")
    # Events crowd the middle, so each line is named where it runs nearest the top.
    paths = [np.asarray(path.vertices) for path in lines.get_paths() if len(path) > 10]
    tops = [tuple(path[np.argsort(path[:, 1])[-len(path) // 10]]) for path in paths]
    axes.clabel(lines, fmt=text.number, fontsize=7.5, colors=INK, manual=tops)
    bar = figure.colorbar(filled, ax=axes, aspect=30, label=scales.efficacy_label(look))
    bar.set_ticks(list(levels), labels=text.distinct_numbers(levels))
