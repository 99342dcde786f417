"""The drawing code that all figures share. Importing this imports matplotlib."""

from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markph.report.chart import Chart
from markph.report.figures import canvas
from markph.report.screen.screening import InScreen
from markph.schemas.base import Result
from markph.schemas.display import FigureFormat, FigureOptions


def render(
    result: Result,
    chart: Chart,
    format: FigureFormat,
    options: FigureOptions,
    screened: InScreen | None,
) -> bytes:
    look = canvas.Look(options, screened=screened)
    return canvas.save(partial(_drawer(chart), result, look), format)


def plot(result: Result, chart: Chart, options: FigureOptions, axes: Axes | None) -> Axes:
    """Draw on the caller's axes, or on a new figure that pyplot shows."""
    look = canvas.Look(options, axes, new_figure=_pyplot_figure)
    figure = canvas.show(partial(_drawer(chart), result, look), own_style=axes is None)
    return axes or figure.gca()


def _pyplot_figure(**settings: Any) -> Figure:
    from matplotlib import pyplot  # It starts a backend, which a file does not need.

    return pyplot.figure(**settings)


def _drawer(chart: Chart) -> Callable[[Result, canvas.Look], Figure]:
    draw: Callable[[Result, canvas.Look], Figure] = resolve_name(f"markph.report.{chart.draw}")
    return draw
