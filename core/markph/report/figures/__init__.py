"""The drawing code that all figures share. Importing this imports matplotlib."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markph.report.blinded import BLINDED
from markph.report.chart import Chart
from markph.report.figures import canvas
from markph.report.screen.screening import InScreen
from markph.schemas.base import Result
from markph.schemas.display import FigureFormat, FigureOptions

if TYPE_CHECKING:
    from markph.report.presenter import AnyResult

_STAMP: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "rotation": 12,
    "fontsize": 15,
    "fontweight": "bold",
    "color": canvas.ORANGE,
    "alpha": 0.4,
    "in_layout": False,
}


def render(
    result: "AnyResult",
    chart: Chart,
    formats: Sequence[FigureFormat],
    options: FigureOptions,
    screened: InScreen | None,
    dpi: int | None = None,
) -> dict[FigureFormat, bytes]:
    """The figure is drawn once, and saved in each format."""
    draw = cache(partial(_draw, result, chart, canvas.Look(options, screened=screened)))
    return {format: canvas.save(draw, format, dpi) for format in formats}


def plot(result: "AnyResult", chart: Chart, options: FigureOptions, axes: Axes | None) -> Axes:
    """Draw on the caller's axes, or on a new figure that pyplot shows."""
    look = canvas.Look(options, axes, new_figure=_pyplot_figure)
    figure = canvas.show(partial(_draw, result, chart, look), own_style=axes is None)
    return axes or figure.gca()


def _pyplot_figure(**settings: Any) -> Figure:
    from matplotlib import pyplot  # It starts a backend, which a file does not need.

    return pyplot.figure(**settings)


def _draw(result: "AnyResult", chart: Chart, look: canvas.Look) -> Figure:
    draw: Callable[[Result, canvas.Look], Figure] = resolve_name(f"markph.report.{chart.draw}")
    figure = draw(result, look)
    for axes in figure.axes if look.axes is None else ():
        # A multiplier such as 1e-8 stands over the tick labels, clear of the title.
        axes.yaxis.get_offset_text().set(horizontalalignment="right", x=-0.04)
    if result.provenance.blinded:
        # Across the plot, where cropping cannot remove it.
        holder = look.axes or figure
        place = look.axes.transAxes if look.axes else figure.transFigure
        holder.text(0.5, 0.5, BLINDED, transform=place, **_STAMP)
    return figure
