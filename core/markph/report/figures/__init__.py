"""The drawing of figures. Importing this imports matplotlib."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markph.report.figures import canvas
from markph.report.models.diagnostics import figures as diagnostics
from markph.report.one_mark.figures import efficacy, observed, over_time
from markph.report.screen import figures as screen
from markph.report.screen.screening import InScreen
from markph.report.simulation import figures as simulation
from markph.schemas.base import Result
from markph.schemas.display import FigureFormat, FigureOptions

_DRAW: dict[str, Callable[[Any, canvas.Look], Figure]] = {
    "ve": efficacy.ve,
    "cv": efficacy.cv,
    "coefficients": efficacy.coefficients,
    "density_ratio": efficacy.surface,
    "marks": observed.histograms,
    "over_time": over_time.efficacy,
    "cumulative_incidence": over_time.incidence,
    "baseline": diagnostics.baseline,
    "goodness_of_fit": diagnostics.goodness_of_fit,
    "sensitivity": diagnostics.sensitivity,
    "bandwidth": diagnostics.bandwidth,
    "summary": screen.summary,
    "forest": screen.forest,
    "positions": screen.positions,
    "qq": screen.qq,
    **simulation.FIGURES,
}


def render(
    result: Result,
    name: str,
    format: FigureFormat,
    options: FigureOptions,
    screened: InScreen | None,
) -> bytes:
    look = canvas.Look(options, screened=screened)
    return canvas.save(partial(_DRAW[name], result, look), format)


def plot(result: Result, name: str, options: FigureOptions, axes: Axes | None) -> Axes:
    """Draw on the caller's axes, or on a new figure that pyplot shows."""
    look = canvas.Look(options, axes, new_figure=_pyplot_figure)
    figure = canvas.show(partial(_DRAW[name], result, look), own_style=axes is None)
    return axes or figure.gca()


def _pyplot_figure(**settings: Any) -> Figure:
    from matplotlib import pyplot  # It starts a backend, which a file does not need.

    return pyplot.figure(**settings)
