"""The look that all figures share, and their saving as files."""

import io
import math
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from markph.report import text
from markph.report.screen.screening import InScreen
from markph.schemas.display import FigureFormat, FigureOptions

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
    "axes.titley": 1.0,  # Otherwise the axes are measured three more times, to place the title.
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


def save(draw: Callable[[], Figure], format: FigureFormat, dpi: int | None = None) -> bytes:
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
        dpi = 150 if format == "svg" else dpi or 300
        figure = draw()
        _lay_out(figure, format, dpi)
        figure.savefig(output, format=format, dpi=dpi, metadata=_UNDATED[format])
    return output.getvalue()


def _lay_out(figure: Figure, format: FigureFormat, dpi: int) -> None:
    """Place the axes for good. Left to do that itself, `savefig` draws the whole figure twice."""
    figure.set_dpi(dpi)
    if engine := figure.get_layout_engine():
        with matplotlib.rc_context({"savefig.format": format}):  # Its writer measures the text.
            engine.execute(figure)
        figure.set_layout_engine(None)


def show(draw: Callable[[], Figure], own_style: bool) -> Figure:
    """Draw a figure that stays open. On the caller's axes it keeps the caller's style."""
    style = _STYLE if own_style else {"text.parse_math": False}
    with _drawing, matplotlib.style.context(style):
        return draw()


@dataclass(frozen=True)
class Look:
    """Where a figure is drawn, and what the user asked to have changed in it."""

    options: FigureOptions = field(default_factory=FigureOptions)
    axes: Axes | None = None
    """The caller's axes. A figure of several panels draws them inside these."""
    new_figure: Callable[..., Figure] = Figure
    screened: InScreen | None = None
    """The screen whose adjusted p-values head the figure of one of its marks."""

    @property
    def arms(self) -> tuple[str, str]:
        return text.printable(self.options.treated), text.printable(self.options.control)

    def single(self, height: float) -> tuple[Figure, Axes]:
        figure, (axes,) = self.grid(height, 1, 1)
        return figure, axes

    def with_strip(
        self, height: float, share: float, below: bool = False
    ) -> tuple[Figure, Axes, Axes | None]:
        """A plot, and a strip that shares its horizontal axis. The caller's axes get no strip."""
        if self.axes is not None:
            return *self.single(height), None
        figure = self.new_figure(figsize=(WIDTH, height), layout="constrained")
        order = slice(None, None, -1 if below else 1)
        ratios = [share, 1 - share][order]
        strip, axes = figure.subplots(2, sharex=True, height_ratios=ratios)[order]
        figure.sca(axes)
        return figure, axes, strip

    def grid(
        self,
        height: float,
        rows: int,
        columns: int,
        *,
        count: int | None = None,
        sharex: bool = False,
        sharey: bool = False,
        height_ratios: Sequence[float] | None = None,
    ) -> tuple[Figure, list[Axes]]:
        """The first `count` panels of a grid, row by row."""
        cells = range(count or rows * columns)
        if self.axes is None:
            figure = self.new_figure(figsize=(WIDTH, height), layout="constrained")
            places = figure.add_gridspec(rows, columns, height_ratios=height_ratios)
            grid = [figure.add_subplot(places[cell]) for cell in cells]
            figure.sca(grid[0])
        else:
            root = self.axes.get_figure(root=True)
            assert root is not None
            figure, grid = root, _inside(self.axes, rows, columns, cells)
        for cell, axes in enumerate(grid[1:], start=1):
            if sharex:
                axes.sharex(grid[0])
            if sharey:
                axes.sharey(grid[0])
                axes.tick_params(labelleft=not cell % columns)
        for axes in grid[:-columns] if sharex else []:
            axes.tick_params(labelbottom=False)
        return figure, grid

    def panels(
        self, count: int, height: float = 2.3, sharey: bool = False
    ) -> tuple[Figure, list[Axes]]:
        """A grid for `count` small plots, of which the first `MAX_PANELS` are drawn."""
        shown = min(count, MAX_PANELS)
        columns = 2 if shown == 4 else min(shown, 3)
        rows = math.ceil(shown / columns)
        height = rows * height + (1.1 if columns == 1 else 0.4)
        figure, grid = self.grid(height, rows, columns, count=shown, sharey=sharey)
        if shown < count and self.axes is None:
            figure.suptitle(f"The first {shown} of {count}; the result holds all", fontsize=9)
        return figure, grid

    def title(self, axes: Axes, title: str) -> None:
        """A figure's heading, which the user may leave out; a panel's name is not one."""
        if self.options.title:
            axes.set_title(title)

    def label(
        self, axes: Axes, title: str | None = None, x: str | None = None, y: str | None = None
    ) -> None:
        """Name the axes given, with the user's labels and limits in place of the figure's."""
        options = self.options
        if title is not None:
            self.title(axes, title)
        if x is not None:
            axes.set_xlabel(chosen(options.xlabel, x))
            if options.xlim:
                axes.set_xlim(options.xlim)
        if y is not None:
            axes.set_ylabel(chosen(options.ylabel, y))
            if options.ylim:
                axes.set_ylim(options.ylim)

    def label_left(self, grid: list[Axes], y: str) -> None:
        """Name the vertical axis of the first panel in each row."""
        for axes in grid:
            first = axes.get_position().x0 == grid[0].get_position().x0
            self.label(axes, y=y)
            axes.yaxis.label.set_visible(first)

    def legend(self, figure: Figure, axes: Axes | Sequence[Axes], columns: int = 4) -> None:
        """One legend for these axes: under a figure of ours, and inside the caller's axes."""
        entries = {
            label: handle
            for panel in ([axes] if isinstance(axes, Axes) else axes)
            for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
        }
        if not entries:
            return
        if self.axes is None:
            columns = math.ceil(len(entries) / math.ceil(len(entries) / columns))
            figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
        else:
            panels = [axes] if isinstance(axes, Axes) else axes
            panels[0].legend(entries.values(), entries, fontsize="small")


PLAIN = Look()


def _inside(axes: Axes, rows: int, columns: int, cells: range) -> list[Axes]:
    """Make panels as insets of the caller's axes, which leaves the caller's layout unchanged."""
    if rows * columns == 1:
        return [axes]
    axes.set_axis_off()
    width, height = 1 / (1.3 * columns - 0.3), 1 / (1.5 * rows - 0.5)
    return [
        axes.inset_axes((1.3 * width * column, 1 - height * (1 + 1.5 * row), width, height))
        for row, column in (divmod(cell, columns) for cell in cells)
    ]


def chosen(label: str | None, default: str) -> str:
    return default if label is None else text.printable(label)


def floats(values: Sequence[Any]) -> Floats:
    """Convert to an array in which None is NaN, which matplotlib draws as a gap."""
    return np.array(values, dtype=np.float64)


def say(axes: Axes, message: str) -> None:
    """Write across a plot that has nothing to show."""
    box = {"facecolor": "white", "edgecolor": "none"}
    axes.text(0.5, 0.5, message, transform=axes.transAxes, ha="center", color=GREY, bbox=box)
