"""A forest plot: a table of efficacies, with their intervals drawn in its middle."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath
from matplotlib.ticker import MaxNLocator

from markph.report import text
from markph.report.common.cells import cases
from markph.report.figures import scales
from markph.report.figures.canvas import BLUE, GREY, INK, Look, chosen
from markph.schemas.estimates import EfficacyAtValue, Overall
from markph.schemas.model import Design

_FONT_SIZE = 7.5
_GAP = 9
"""Points between columns."""
_TITLE_HEIGHT = 30
"""Points from the plot up to its title, over the columns' headings."""
_INDENT = "   "
_SPARSE_SE = 0.75
"""The standard error of a log hazard ratio from about four events in each arm."""


@dataclass(frozen=True)
class Group:
    """Rows that belong together, under a line of their own if they have a name."""

    labels: Sequence[str]
    fits: Sequence[Overall]
    name: str = ""
    remark: str = ""
    notes: Sequence[str] = ()
    """Lines to write under its rows."""


def draw(
    groups: list[Group], heading: str, level: float, title: str, look: Look, model: Design
) -> Figure:
    fits = [fit for group in groups for fit in group.fits]
    left, right = _columns(groups, fits, heading, level, look, model)
    places, named, notes, row = [], [], [], 0.0
    for group in groups:
        if group.name:
            named.append((row + 0.3, group))
            row += 1.3
        places += [row + index for index in range(len(group.fits))]
        row += len(group.fits)
        notes += [(row + index, note) for index, note in enumerate(group.notes)]
        row += len(group.notes)
    figure, axes = look.single(1.15 + 0.2 * row)
    axes.set_ylim(row - 0.3, -0.7)
    axes.set_yticks([])
    axes.spines[["left", "top", "right"]].set_visible(False)
    _intervals(axes, fits, places, look)

    start = -sum(_width(column) + _GAP for column in left)
    offset = start
    for index, column in enumerate(left):
        width = _width(column)
        _write(
            axes, column, places, 0, offset + (width if index else 0), "right" if index else "left"
        )
        offset += width + _GAP
    end = 0.0
    for column in right:
        end += _width(column) + _GAP
        _write(axes, column, places, 1, end, "right")
    if figure.get_layout_engine() is None:
        _make_room(figure, axes, -start, end)
    for place, group in named:
        _cell(axes, text.shorten(group.name, 36), (0, place), start, ha="left", weight="bold")
        _cell(axes, group.remark, (1, place), end, ha="right", style="italic")
    for place, note in notes:
        _cell(axes, note, (1, place), end, ha="right", style="italic")
    if look.options.title:
        above = {"xycoords": "axes fraction", "textcoords": "offset points"}
        axes.annotate(title, (0, 1), (start, _TITLE_HEIGHT), fontsize=9, **above)  # type: ignore[arg-type]
    return figure


def _make_room(figure: Figure, axes: Axes, left: float, right: float) -> None:
    """Narrow a caller's axes by the points that the text takes, when no layout will."""
    x, y, width, height = axes.get_position().bounds
    left, right = (points / 72 / figure.get_figwidth() for points in (left, right))
    headings = min(_TITLE_HEIGHT / 72 / figure.get_figheight(), height / 2)
    if left + right < 0.9 * width:
        axes.set_position((x + left, y, width - left - right, height - headings))


def _columns(
    groups: list[Group], fits: list[Overall], heading: str, level: float, look: Look, model: Design
) -> tuple[list[list[str]], list[list[str]]]:
    """The columns of text either side of the plot, each with its heading first."""
    labels = [
        (_INDENT if group.name else "") + text.shorten(label, 20)
        for group in groups
        for label in group.labels
    ]
    values = [fit for fit in fits if isinstance(fit, EfficacyAtValue)]
    left = [[text.shorten(heading, 20), *labels]]
    if any(fit.treated_events is not None for fit in values):
        rates = ""
        if any(fit.treated_rate is not None for fit in values):
            rates = " (/100 PY)" if model.known_time_unit else " (rate)"
        counts = [
            cases(fit, model) if isinstance(fit, EfficacyAtValue) else ["", ""] for fit in fits
        ]
        left += [
            [f"{text.shorten(arm, 16)}\nevents{rates}", *(pair[index] for pair in counts)]
            for index, arm in enumerate(look.arms)
        ]
    as_ratio = look.options.scale == "hazard_ratio"
    name, spell = ("Hazard ratio", text.hazard_ratio) if as_ratio else ("VE", text.efficacy)
    right = [
        [f"{name} ({text.share(level)} CI)", *map(spell, fits)],
        ["p", *(text.p_value(fit.p_value) for fit in fits)],
    ]
    return left, right


def _intervals(axes: Axes, fits: list[Overall], rows: list[float], look: Look) -> None:
    places = np.array(rows)
    estimates, lower, upper = scales.fits_on_scale(fits, look)
    sets_axis = np.array([not _is_sparse(fit) for fit in fits])
    sets_axis |= not sets_axis.any()
    reach, limits = scales.within_reach(estimates)[sets_axis], [lower[sets_axis], upper[sets_axis]]
    low, high = scales.efficacy_scale(axes.xaxis, look, look.options.xlim, reach, limits)
    ends = np.clip([lower, upper], low, high)
    null = np.full(places.size, scales.no_effect(look))  # In pieces, clear of the groups' lines.
    axes.vlines(null, places - 0.55, places + 0.7, color=GREY, linewidth=0.8)
    axes.hlines(places, *ends, color=BLUE, linewidth=1.4)
    inside = (estimates >= low) & (estimates <= high)
    of_value = np.array([isinstance(fit, EfficacyAtValue) for fit in fits])
    for chosen_rows, marker, label in ((of_value, "s", "Estimate"), (~of_value, "D", "Overall")):
        shown = np.where(inside, estimates, np.nan)[chosen_rows]
        axes.plot(shown, places[chosen_rows], marker, color=INK, markersize=4.5, label=label)
    for edge, beyond, marker in (
        (low, (lower < low) | (upper < low), "<"),
        (high, (lower > high) | (upper > high), ">"),
    ):
        tips = places[beyond]
        if tips.size:  # The layout would make room for an empty line at the figure's corner.
            axes.plot([edge] * tips.size, tips, marker, color=BLUE, markersize=4, clip_on=False)
    if look.options.scale == "ve":
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axes.set_xlim(low, high)
    axes.set_xlabel(chosen(look.options.xlabel, scales.efficacy_label(look)))


def _is_sparse(fit: Overall) -> bool:
    """Whether a row is too imprecise to set the axis, on which it may then end in an arrow."""
    return fit.se is None or fit.se > _SPARSE_SE


def _width(column: list[str]) -> float:
    """The width of a column of text, in points."""
    measure = TextToPath().get_text_width_height_descent
    lines = [(line, "bold") for line in column[0].split("\n")]
    lines += [(cell, "normal") for cell in set(column[1:]) if cell]
    return max(
        measure(line, FontProperties(size=_FONT_SIZE, weight=weight), False)[0]
        for line, weight in lines
    )


def _write(
    axes: Axes, column: list[str], places: list[float], side: int, offset: float, align: str
) -> None:
    _cell(axes, column[0], (side, -0.7), offset, ha=align, va="bottom", weight="bold")
    for cell, place in zip(column[1:], places, strict=True):
        _cell(axes, cell, (side, place), offset, ha=align)


def _cell(axes: Axes, words: str, at: tuple[float, float], offset: float, **style: Any) -> None:
    """Text at a row, `offset` points from the plot's left or right edge."""
    axes.annotate(
        words,
        at,
        (offset, 0),
        xycoords=("axes fraction", "data"),
        textcoords="offset points",
        annotation_clip=False,
        fontsize=_FONT_SIZE,
        **{"va": "center", **style},
    )
