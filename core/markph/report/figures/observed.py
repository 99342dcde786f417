"""The marks that the events had."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from markph.report import text
from markph.report.figures.canvas import BLUE, GREY, INK, ORANGE, blank, floats
from markph.report.figures.scales import mark_axis
from markph.schemas.analysis import AnalysisResult
from markph.schemas.sample import ArmMarks

_GOLDEN = (5**0.5 - 1) / 2


def _arms(result: AnalysisResult) -> list[tuple[str, ArmMarks, str]]:
    observed = result.observed_marks
    return [("Treated", observed.treated, BLUE), ("Control", observed.control, ORANGE)]


def _all_marks(result: AnalysisResult) -> list[float]:
    return result.observed_marks.treated.values + result.observed_marks.control.values


def span(result: AnalysisResult) -> tuple[float, float]:
    """The grid and the marks around it, but not outliers that would squeeze the curve."""
    start, end = result.marks[0], result.marks[-1]
    width, marks = end - start, [*_all_marks(result), start, end]
    low, high = max(min(marks), start - 0.3 * width), min(max(marks), end + 0.3 * width)
    return low - 0.02 * width, high + 0.02 * width


def boxes(axes: Axes, result: AnalysisResult) -> None:
    """A box and jittered points for each arm, with a count of those off either end."""
    low, high = span(result)
    for place, (_, arm, colour) in enumerate(_arms(result)):
        marks = floats(arm.values)
        if not marks.size:
            continue
        jitter = 0.5 * (np.arange(marks.size) * _GOLDEN % 1 - 0.5)
        size = 3 if marks.size < 300 else 1.8
        style = {"color": colour, "markersize": size, "alpha": 0.55, "markeredgewidth": 0}
        axes.plot(marks, place + jitter, "o^"[place], **style)  # type: ignore[arg-type]
        axes.boxplot(
            marks,
            positions=[place],
            orientation="horizontal",
            widths=0.66,
            capwidths=0.3,
            showfliers=False,
            manage_ticks=False,
            medianprops={"color": INK, "linewidth": 1.6},
            **{
                f"{part}props": {"color": INK, "linewidth": 0.7}
                for part in ("box", "whisker", "cap")
            },  # type: ignore[arg-type]
        )
        for edge, beyond, side in ((low, marks < low, "left"), (high, marks > high, "right")):
            if beyond.any():
                about = "≈" * (arm.count > marks.size)
                amount = f"{about}{round(beyond.mean() * arm.count):,}"
                label = f" ← {amount}" if side == "left" else f"{amount} →"
                box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
                axes.text(edge, place - 0.28, label, ha=side, fontsize=7, color=GREY, bbox=box)
    axes.set_yticks([0, 1], [f"{name} ({arm.count:,})" for name, arm, _ in _arms(result)])
    axes.set_ylim(1.55, -0.6)
    axes.tick_params(length=0, labelbottom=False)
    axes.spines[:].set_visible(False)


def histograms(result: AnalysisResult) -> Figure:
    """The paper's Figure 4, for the mark."""
    figure = blank(3.8)
    mark = result.settings.model.mark
    distinct = np.unique(_all_marks(result) or [0.0])
    if distinct.size <= 12:
        width = 0.6 * (np.diff(distinct).min() if distinct.size > 1 else 1)
        width = max(width, np.ptp(distinct) / 100)
        centres, edges = distinct, np.append(distinct, np.inf)
    else:
        bins = int(np.clip(np.sqrt(len(_all_marks(result))) * 1.3, 8, 40))
        edges = np.linspace(distinct[0], distinct[-1], bins + 1)
        centres, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    pair = figure.subplots(2, sharex=True)
    for axes, (name, arm, colour) in zip(pair, _arms(result), strict=True):
        # Of very many marks the result keeps some, evenly spaced in rank.
        events = np.histogram(arm.values, edges)[0] * arm.count / max(len(arm.values), 1)
        axes.bar(centres, events, width, color=colour, edgecolor="white", linewidth=0.6)
        about = " (heights are approximate)" * (arm.count > len(arm.values))
        axes.set_title(f"{name}: {text.count(arm.count, 'marked event')}{about}")
        axes.set_ylabel("Events")
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    mark_axis(pair[1], mark, centres[0] - width, centres[-1] + width)
    if distinct.size == 2:
        labels = text.distinct_numbers(text.to_original(v, mark.transform) for v in distinct)
        pair[1].set_xticks(distinct, labels)
    return figure
