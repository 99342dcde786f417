"""The figures of a screen."""

import math
import re

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from markph.report import text
from markph.report.common import sieve_effects
from markph.report.figures import forest_plot
from markph.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PLAIN,
    Floats,
    Look,
    chosen,
    floats,
    say,
)
from markph.report.screen import screening
from markph.schemas.features import WHOLE
from markph.schemas.screen import ScreenedMark, ScreenResult

MAX_ROWS = 50
MAX_REGIONS = 12
_MAX_NAMED = 6
_SMALLEST = 1e-12
_CROWD = 1000
"""More points than this are drawn as one picture, which keeps the file small."""
_REGION_COLOURS = (BLUE, GREEN, "#e69f00", "#cc79a7")


def summary(result: ScreenResult, look: Look = PLAIN) -> Figure:
    """A row for each leading mark, with its three p-values on a log axis."""
    tested = screening.tested(result)
    shown = tested[: MAX_ROWS if len(tested) <= MAX_ROWS else MAX_ROWS // 2]
    figure, axes = look.single(1.7 + 0.17 * max(len(shown), 4))
    if not shown:
        axes.set_axis_off()
        say(axes, "No mark could be tested")
        return figure
    values = floats([(mark.p_value, mark.q_value, mark.fwer_p_value) for mark in shown])
    raw, fdr, fwer = strength = -np.log10(np.maximum(values, _SMALLEST)).T
    rows = np.arange(len(shown))
    axes.hlines(rows, 0, raw, color="#dde2e8", linewidth=1, zorder=1)
    axes.plot(raw, rows, "o", color=INK, markerfacecolor="white", label="Unadjusted p")
    axes.plot(fdr, rows, "|", color=ORANGE, markersize=9, markeredgewidth=1.6, label="q")
    axes.plot(fwer, rows, "D", color=BLUE, markersize=4, label="Family-wise p")
    alpha = result.settings.family_wise_threshold
    label = f"{text.share(alpha)} level"
    axes.axvline(-math.log10(alpha), color=GREY, linestyle="--", linewidth=1, label=label)

    decades = math.ceil(max(np.nanmax(strength), -math.log10(alpha)))
    powers = range(0, decades + 1, 1 if decades < 9 else 2)
    labels = [("≤ " if 10.0**-k <= _SMALLEST else "") + text.number(10.0**-k) for k in powers]
    axes.set_xticks(powers, labels)
    axes.set_xlim(-0.02 * decades, 1.03 * decades)
    families = len({mark.family for mark in tested}) > 1
    names = [
        text.shorten(mark.name, 30) + (f" ({text.shorten(mark.family, 14)})" if families else "")
        for mark in shown
    ]
    axes.set_yticks(rows, names)
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    part = f"\nThe first {len(shown)} of {len(tested):,} marks" if len(shown) < len(tested) else ""
    hypothesis, name = screening.ranking_test(result.settings)
    title = f"{text.HYPOTHESES[hypothesis]}: {text.TEST_TITLES[name]}"
    look.title(axes, (_title(result) if result.settings.sieve else title) + part)
    axes.set_xlabel(chosen(look.options.xlabel, "p-value (log scale)"))
    look.legend(figure, axes)
    return figure


def _title(result: ScreenResult) -> str:
    tested = text.count(len(screening.tested(result)), "mark")
    return f"{text.capital(screening.test_title(result))}: {tested}"


def forest(result: ScreenResult, look: Look = PLAIN) -> Figure:
    """Efficacy against each value of the flagged marks, as far as a page holds them."""
    marks, settings = screening.forest_marks(result), result.settings
    groups: list[forest_plot.Group] = []
    rows = 0
    for mark in marks:
        fits = mark.ve_by_value or []
        notes = sieve_effects.figure_notes(screening.named_effects(mark)) if fits else []
        rows += len(fits) + bool(fits) + len(notes)
        if rows > MAX_ROWS and groups:
            break
        remark = screening.p_values(mark, ";  ", "sieve " if settings.sieve else "")
        if fits:
            labels = screening.value_names(mark)
            groups.append(forest_plot.Group(labels, fits, mark.name, remark, notes))
    if screening.is_flagged(marks[0], settings):
        title = f"{len(groups)} of " if len(groups) < len(marks) else ""
        title += text.count(len(marks), "flagged mark")
    else:
        title = f"No mark is flagged; {len(groups)} of the strongest"
    return forest_plot.draw(
        groups, "Mark and value", settings.inference.level, title, look, settings.model
    )


def _strength(marks: list[ScreenedMark]) -> Floats:
    return -np.log10(np.maximum(floats([mark.p_value for mark in marks]), 1e-300))


def _points(axes: Axes, x: Floats, marks: list[ScreenedMark], result: ScreenResult) -> None:
    """Plot −log₁₀ p. A flagged mark's symbol shows whether efficacy rises or falls."""
    y = _strength(marks)
    flagged = np.array([screening.is_flagged(mark, result.settings) for mark in marks])
    crowded = len(marks) > _CROWD
    axes.plot(
        x[~flagged],
        y[~flagged],
        "o",
        color=INK,
        alpha=0.55,
        markersize=2.6 if crowded else 3.6,
        markeredgewidth=0,
        rasterized=crowded,
    )
    kinds = {
        "falls": ("v", ORANGE, "Flagged: VE falls with the mark"),
        "rises": ("^", BLUE, "Flagged: VE rises with the mark"),
        None: ("D", GREEN, "Flagged"),
    }
    for direction, (marker, colour, label) in kinds.items():
        these = flagged & np.array([mark.direction == direction for mark in marks])
        if these.any():
            axes.plot(x[these], y[these], marker, color=colour, markersize=5.5, label=label)


def positions(result: ScreenResult, look: Look = PLAIN) -> Figure:
    """−log₁₀ p along the sequence, over a track for each region."""
    marks = [mark for mark in screening.tested(result) if mark.position is not None]
    features = result.features
    regions = list(features.regions.items())[:MAX_REGIONS] if features else []
    regions = [(name, stretches) for name, stretches in regions if name != WHOLE]
    tracks = 0.16 * len(regions)
    if regions:
        figure, axes, below = look.with_strip(3.6 + tracks, tracks / (2.6 + tracks), below=True)
        _regions(axes, below, regions)
    else:
        (figure, axes), below = look.single(3.6), None
    (starts, ends), y = np.array([_span(mark) for mark in marks], float).T, _strength(marks)
    if (is_window := ends > starts).any():
        bars = y[is_window], starts[is_window], ends[is_window]
        axes.hlines(*bars, color=GREY, linewidth=0.8, alpha=0.6, rasterized=len(marks) > _CROWD)
    _points(axes, (starts + ends) / 2, marks, result)
    top = 1.12 * max(y.max(), 1, *_thresholds(axes, result, {mark.family for mark in marks}))
    low, high = starts.min(), ends.max()
    if features:
        low, high = min(features.settings.first, low), max(features.positions, high)
    margin = 0.015 * (high - low) + 0.5
    axes.set(xlim=(low - margin, high + margin), ylim=(0, top))
    axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    numbering = features and features.settings.numbering
    look.label(axes, title=_title(result), y="−log₁₀ p")
    look.label(
        below or axes, x="Position" + (f" in {text.shorten(numbering, 40)}" if numbering else "")
    )
    _name_peaks(axes, [mark for mark in marks if screening.is_flagged(mark, result.settings)])
    look.legend(figure, axes, 3)
    return figure


def _span(mark: ScreenedMark) -> tuple[int, int]:
    """The first and last position of a window, or a site's position twice."""
    first = mark.position or 0
    window = re.match(r"window\.(\d{1,9})-(\d{1,9})\.", mark.column)
    return first, first + (max(int(window[2]) - int(window[1]), 0) if window else 0)


def _regions(axes: Axes, below: Axes | None, regions: list[tuple[str, list[list[int]]]]) -> None:
    """Regions may overlap, so each is named on a track of its own, or else in the legend."""
    for row, (name, stretches) in enumerate(regions):
        colour = _REGION_COLOURS[row % len(_REGION_COLOURS)]
        spans = [(first - 0.5, last - first + 1) for first, last in stretches]
        shade = axes.broken_barh(spans, (0, 1), color=colour, alpha=0.14, linewidth=0)
        shade.set_transform(axes.get_xaxis_transform())
        if below:
            below.broken_barh(spans, (row - 0.32, 0.64), color=colour, linewidth=0.4)
        else:
            shade.set_label(text.shorten(name, 16))
    if below is None:
        return
    below.set_yticks(range(len(regions)), [text.shorten(name, 16) for name, _ in regions])
    below.set_ylim(len(regions) - 0.4, -0.5)
    below.tick_params(axis="y", length=0, labelsize=7)
    below.spines["left"].set_visible(False)
    axes.tick_params(axis="x", length=0)


def _thresholds(axes: Axes, result: ScreenResult, families: set[str]) -> list[float]:
    """Draw each family's line, unless the screen warns that it does not hold.

    Where a family mixes sides its threshold is two-sided, and the same statistic has half that
    p-value on one side.
    """
    sides = {(mark.family, screening.is_one_sided(mark)) for mark in screening.tested(result)}
    mixed = {family for family, one_sided in sides if (family, not one_sided) in sides}
    lines = [
        (family.name, -math.log10(family.p_threshold / (2 if family.name in mixed else 1)))
        for family in result.families
        if result.error_rate_held and family.p_threshold and family.name in families
    ]
    level = text.share(result.settings.family_wise_threshold)
    for dots, (name, height) in enumerate(lines):
        dashes = (0, (6, 2, *(1, 2) * dots))
        label = f"Family-wise {level}" + (
            f", {text.shorten(name, 14)}" if len(families) > 1 else ""
        )
        axes.axhline(height, color=GREY, linewidth=1, linestyle=dashes, label=label)
    return [height for _, height in lines]


def _name_peaks(axes: Axes, flagged: list[ScreenedMark]) -> None:
    """The positions of the strongest flagged marks, where a label has room."""
    low, high = axes.get_xlim()
    named: list[float] = []
    for mark, height in zip(flagged, _strength(flagged), strict=True):
        first, last = _span(mark)
        place, name = (first + last) / 2, f"{first}–{last}" if last > first else str(first)
        room = (0.1 if last > first else 0.05) * (high - low)
        if len(named) < _MAX_NAMED and all(abs(place - at) > room for at in named):
            named.append(place)
            offset = {"xytext": (0, 5), "textcoords": "offset points"}
            axes.annotate(name, (place, height), ha="center", fontsize=8, **offset)  # type: ignore[arg-type]


def qq(result: ScreenResult, look: Look = PLAIN) -> Figure:
    """The ordered p-values against the quantiles of the uniform distribution."""
    marks = sorted(screening.tested(result), key=lambda mark: mark.p_value or 0)
    figure, axes = look.single(4.4)
    expected = -np.log10((np.arange(len(marks)) + 0.5) / len(marks))
    end = 1.06 * expected[0]
    axes.plot([0, end], [0, end], color=GREY, linewidth=1, label="No mark matters")
    _points(axes, expected, marks, result)
    axes.set(xlim=(0, end), ylim=(0, max(end, 1.06 * _strength(marks)[0])))
    look.label(axes, _title(result), "Expected −log₁₀ p", "Observed −log₁₀ p")
    look.legend(figure, axes, 3)
    return figure
