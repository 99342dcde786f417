"""The look that all figures share, and their saving as files."""

import io
import math
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from markph.report.catalogue import FigureFormat

Floats: TypeAlias = NDArray[np.float64]

# Okabe and Ito's colours. Nothing is told apart by colour alone.
BLUE, ORANGE, GREEN = "#0072b2", "#d55e00", "#009e73"
INK, GREY, PALE = "#1b2430", "#66717e", "#c5dcee"
WIDTH = 6.8
"""Inches: two columns of a journal."""
MAX_PANELS = 12

_STYLE: dict[str, Any] = {
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "hatch.color": "#b4bcc5",
    "legend.columnspacing": 1.4,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "svg.fonttype": "none",
    "svg.hashsalt": "markph",
    "text.parse_math": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
}
_UNDATED: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None, "Type": None, "Format": None},
    "pdf": {"CreationDate": None},
    "png": {},
}
_drawing = threading.Lock()


def save(draw: Callable[[], Figure], format: FigureFormat) -> bytes:
    """Draw and save a figure. The same figure always gives the same bytes.

    matplotlib's writers read some options only from its global settings, so figures are drawn one
    at a time and the caller's settings are put back after each.
    """
    if format not in _UNDATED:
        raise ValueError(f"A figure's format is svg, png or pdf, not {format!r}.")
    output = io.BytesIO()
    with _drawing, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        if format == "svg":  # Its text is drawn by the viewer, with the viewer's fonts.
            warnings.filterwarnings("ignore", "Glyph .* missing")
        dpi = 300 if format == "png" else 150
        draw().savefig(output, format=format, dpi=dpi, metadata=_UNDATED[format])
    return output.getvalue()


def blank(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def panels(count: int, height: float = 2.3) -> tuple[Figure, list[Axes]]:
    """A grid for `count` small plots, of which the first `MAX_PANELS` are drawn."""
    shown = min(count, MAX_PANELS)
    columns = 2 if shown == 4 else min(shown, 3)
    rows = math.ceil(shown / columns)
    figure = blank(rows * height + (1.1 if columns == 1 else 0.4))
    if shown < count:
        figure.suptitle(f"The first {shown} of {count}; the result holds all", fontsize=9)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(shown)]


def legend_below(figure: Figure, axes: Axes, columns: int = 4) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)


def floats(values: Sequence[Any]) -> Floats:
    """Null becomes NaN, which matplotlib leaves as a gap."""
    return np.array(values, dtype=np.float64)


def say(axes: Axes, message: str) -> None:
    """Write across a plot that has nothing to show."""
    box = {"facecolor": "white", "edgecolor": "none"}
    axes.text(0.5, 0.5, message, transform=axes.transAxes, ha="center", color=GREY, bbox=box)
