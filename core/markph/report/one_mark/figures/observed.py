"""The marks that the events had."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from markph.report import text
from markph.report.common.units import MarkUnits, value_labels
from markph.report.figures.canvas import BLUE, GREY, INK, ORANGE, PLAIN, Floats, Look, floats
from markph.report.figures.scales import mark_axis
from markph.report.models.registry import model_curve
from markph.schemas.analysis import AnalysisResult
from markph.schemas.sample import ArmMarks

_GOLDEN = (5**0.5 - 1) / 2


def _arms(result: AnalysisResult, look: Look) -> list[tuple[str, ArmMarks, str]]:
    observed = result.observed_marks
    treated, control = look.arms
    return [(treated, observed.treated, BLUE), (control, observed.control, ORANGE)]


def _all_marks(result: AnalysisResult) -> list[float]:
    return result.observed_marks.treated.values + result.observed_marks.control.values


def span(result: AnalysisResult) -> tuple[float, float]:
    """The grid and the marks around it, but not outliers that would squeeze the curve."""
    model = model_curve(result)
    grid = result.marks or (model.marks if model else [0, 1])
    start, end = grid[0], grid[-1]
    width, marks = end - start, [*_all_marks(result), start, end]
    low, high = max(min(marks), start - 0.3 * width), min(max(marks), end + 0.3 * width)
    return low - 0.02 * width, high + 0.02 * width


def boxes(axes: Axes, result: AnalysisResult, look: Look) -> None:
    """A box and jittered points for each arm, with a count of those off either end."""
    low, high = axes.get_xlim()
    for place, (_, arm, colour) in enumerate(_arms(result, look)):
        marks = floats(arm.values)
        if not marks.size:
            continue
        jitter = 0.5 * (np.arange(marks.size) * _GOLDEN % 1 - 0.5)
        size = 3 if marks.size < 300 else 1.8
        style = {"color": colour, "markersize": size, "alpha": 0.55, "markeredgewidth": 0}
        axes.plot(marks, place + jitter, "o^"[place], **style)  # type: ignore[arg-type]
        _box(axes, marks, place)
        for edge, beyond, side in ((low, marks < low, "left"), (high, marks > high, "right")):
            if beyond.any():
                about = "≈" if arm.count > marks.size else ""
                amount = f"{about}{round(beyond.mean() * arm.count):,}"
                label = f" ← {amount}" if side == "left" else f"{amount} →"
                axes.text(edge, place - 0.36, label, ha=side, fontsize=7, color=GREY)
    noun = "marked event" if result.sample.missing_marks else "event"
    names = [f"{name}\n{text.count(arm.count, noun)}" for name, arm, _ in _arms(result, look)]
    axes.set_yticks([0, 1], names)
    axes.set_xlim(low, high)
    axes.set_ylim(1.55, -0.6)
    axes.tick_params(length=0, labelbottom=False)
    axes.spines[:].set_visible(False)


def _box(axes: Axes, marks: Floats, place: int) -> None:
    """Tukey's box. `Axes.boxplot` is not used, because it loads pyplot and a window toolkit."""
    (box,) = boxplot_stats(marks)
    quartiles, ends = np.array([box["q1"], box["q3"]]), np.array([box["whislo"], box["whishi"]])
    bottom, top = place - 0.33, place + 0.33
    style: dict[str, Any] = {"color": INK, "linewidth": 0.7}
    axes.plot(quartiles[[0, 0, 1, 1, 0]], [bottom, top, top, bottom, bottom], **style)
    axes.plot([quartiles, ends], [place, place], **style)
    axes.plot([ends, ends], [place - 0.15, place + 0.15], **style)
    axes.plot([box["med"]] * 2, [bottom, top], color=INK, linewidth=1.6, solid_capstyle="butt")


def histograms(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """The paper's Figure 4, for the mark."""
    fits = result.ve_by_value or []
    if result.is_category and fits[0].treated_events is not None:
        return _counts(result, look)
    figure, pair = look.grid(3.8, 2, 1, sharex=True, sharey=True)
    units = MarkUnits.of(result)
    distinct = np.unique(_all_marks(result) or [0.0])
    if distinct.size <= 12:
        width = 0.6 * (np.diff(distinct).min() if distinct.size > 1 else 1)
        width = max(width, np.ptp(distinct) / 100)
        centres, edges = distinct, np.append(distinct, np.inf)
    else:
        bins = int(np.clip(np.sqrt(len(_all_marks(result))) * 1.3, 8, 40))
        edges = np.linspace(distinct[0], distinct[-1], bins + 1)
        centres, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    for axes, (name, arm, colour) in zip(pair, _arms(result, look), strict=True):
        # Of very many marks the result keeps some, evenly spaced in rank.
        events = np.histogram(arm.values, edges)[0] * arm.count / max(len(arm.values), 1)
        axes.bar(centres, events, width, color=colour, edgecolor="white", linewidth=0.6)
        about = " (heights are approximate)" if arm.count > len(arm.values) else ""
        axes.set_title(f"{name}: {text.count(arm.count, 'marked event')}{about}")
        look.label(axes, y="Events")
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    mark_axis(pair[1], units, look, centres[0] - width, centres[-1] + width)
    if distinct.size <= 12 and (distinct.size == 2 or units.transform) and not look.options.xlim:
        pair[1].set_xticks(distinct, units.spelled(distinct))
    return figure


def _counts(result: AnalysisResult, look: Look) -> Figure:
    """A pair of bars for each value of a category."""
    fits, mark = result.ve_by_value or [], result.settings.model.mark
    figure, axes = look.single(1.3 + 0.36 * len(fits))
    places = np.arange(len(fits))
    counts = floats([(fit.treated_events, fit.control_events) for fit in fits]).T
    for (name, _, colour), events, shift, hatch in zip(
        _arms(result, look), counts, (-0.2, 0.2), ("", "////"), strict=True
    ):
        bars = axes.barh(
            places + shift, events, 0.4, color=colour, edgecolor="white", hatch=hatch, label=name
        )
        axes.bar_label(bars, fmt="{:,.0f}", padding=2, fontsize=8)
    labels = [text.shorten(label, 30) for label in value_labels(fits, mark.transform)]
    axes.set_yticks(places, labels)
    axes.tick_params(axis="y", length=0)
    axes.invert_yaxis()
    axes.margins(x=0.08)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    look.label(axes, x="Events", y=text.shorten(mark.column, 24))
    look.legend(figure, axes)
    return figure
