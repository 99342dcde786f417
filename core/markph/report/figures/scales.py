"""The axes of curves over the mark, and the curves themselves."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from markph.report import text
from markph.report.figures.canvas import BLUE, GREY, INK, PALE, Floats, floats, say
from markph.schemas.estimates import Band
from markph.schemas.model import MarkColumn, Transform

_MAX_TICKS = 8


def mark_axis(axes: Axes, mark: MarkColumn, low: float, high: float, narrow: bool = False) -> None:
    """Span `low` to `high` on the transformed scale, labelled in the column's own units."""
    scale = {None: "", "logit": " (logit scale)"}.get(mark.transform, " (log scale)")
    scale = scale.replace(" ", "\n", 1) if narrow else scale
    axes.set_xlabel(text.shorten(mark.column, 20 if narrow else 60) + scale)
    if mark.transform is not None:
        ticks = original_ticks(low, high, mark.transform, 5 if narrow else _MAX_TICKS)
        axes.set_xticks(_transformed(ticks, mark.transform), text.distinct_numbers(ticks, 6))
    axes.set_xlim(low, high)


def original_ticks(low: float, high: float, transform: Transform, most: int) -> Floats:
    """Round values in original units, spread over `low` to `high` on the transformed scale."""
    start, end = (text.to_original(value, transform) for value in (low, high))
    first = math.floor(math.log10(max(start, 1e-300)))
    decades = np.arange(min(first, -9), max(math.ceil(math.log10(max(end, 1e-300))), 0) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        ticks: Floats = np.outer(10.0**decades, steps).ravel()
        if transform == "logit":
            tail = ticks[(ticks < 0.5) & (ticks > 1e-12)]
            ticks = np.concatenate([tail, [0.5], 1 - tail[::-1]])
        places = _transformed(ticks, transform)
        ticks = ticks[(places >= low - 1e-9) & (places <= high + 1e-9)]
        if ticks.size <= most:
            break
    if ticks.size < 3:
        ticks = floats(list(MaxNLocator(most - 1, steps=[1, 2, 5, 10]).tick_values(start, end)))
        ticks = ticks[(ticks >= start) & (ticks <= end) & (ticks > 0)]
        ticks = ticks[ticks < 1] if transform == "logit" else ticks
    return ticks[:: max(1, math.ceil(ticks.size / most))]


def _transformed(values: Floats, transform: Transform) -> Floats:
    if transform == "logit":
        return np.log(values / (1 - values))
    return np.log10(values) if transform == "log10" else np.log(values)


def efficacy_range(estimates: Floats, limits: Iterable[Floats]) -> tuple[float, float]:
    """The range to show, in percent: VE has no floor, and a plunge must not flatten the rest."""
    known = estimates[np.isfinite(estimates)]
    if not known.size:
        return -100, 105
    everything = np.concatenate([known, *limits])
    curve_floor = min(0, max(known.min(), min(-200, 2 * float(np.quantile(known, 0.25)))))
    floor = max(min(np.nanmin(everything), 0), curve_floor - max(60, -0.3 * curve_floor))
    top = min(max(np.nanmax(everything), 100), 150)
    margin = 0.03 * (top - floor)
    return floor - margin, top + margin


def efficacy_axis(axes: Axes, estimates: Floats, limits: list[Floats]) -> None:
    axes.set_ylabel("Efficacy, VE (%)")
    axes.axhline(0, color=GREY, linewidth=0.8)
    _cut(axes, efficacy_range(estimates, limits), [estimates, *limits])


def fit_range(axes: Axes, estimates: Floats, limits: list[Floats]) -> None:
    """Show the estimates, zero, and the limits up to a few times their usual width."""
    axes.axhline(0, color=GREY, linewidth=0.8)
    widths = np.abs(np.array(limits) - estimates)
    if not np.isfinite(widths).any():
        return
    reach = 3 * np.nanmedian(widths)
    low = min(0, max(np.nanmin([estimates, *limits]), np.nanmin(estimates) - reach))
    high = max(0, min(np.nanmax([estimates, *limits]), np.nanmax(estimates) + reach))
    if low < high:
        margin = 0.05 * (high - low)
        _cut(axes, (low - margin, high + margin), [estimates, *limits])


def _cut(axes: Axes, shown: tuple[float, float], curves: list[Floats]) -> None:
    axes.set_ylim(shown)
    values = np.concatenate(curves)
    if np.any((values < shown[0]) | (values > shown[1])):
        axes.annotate(
            "Values beyond the axis are cut off",
            (0, 0),
            (4, 3),
            xycoords="axes fraction",
            textcoords="offset points",
            color=GREY,
            fontsize=7,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        )


def limits_of(band: Band, scale: float = 1) -> list[Floats]:
    # Renderers fail on coordinates far outside the page.
    return [np.clip(scale * floats(limit), -1e15, 1e15) for limit in (band.lower, band.upper)]


def alone(values: Floats) -> list[bool]:
    """Which values have no neighbour, and so would not show as part of a line."""
    known = np.pad(np.isfinite(values), 1)
    return [bool(flag) for flag in known[1:-1] & ~known[:-2] & ~known[2:]]


def line(axes: Axes, marks: Floats, values: Floats, **style: Any) -> None:
    lone = alone(values)
    dots: dict[str, Any] = {"marker": "o", "markersize": 3, "markevery": lone} if any(lone) else {}
    axes.plot(marks, values, **dots, **style)


def estimate_with_band(
    axes: Axes, marks: Floats, estimates: Floats, limits: list[Floats], level: float
) -> None:
    """A curve over its shaded pointwise band, hatched where there is no estimate."""
    lower, upper = limits
    line(axes, marks, estimates, color=INK, linewidth=1.8, zorder=4, label="Estimate")
    axes.fill_between(
        marks, lower, upper, color=PALE, linewidth=0, label=f"{text.share(level)} pointwise"
    )
    lone = alone(lower)
    if any(lone):
        axes.vlines(marks[lone], lower[lone], upper[lone], color=PALE, linewidth=4, zorder=1)
    edges = np.concatenate([marks[:1], (marks[1:] + marks[:-1]) / 2, marks[-1:]])
    changes = np.flatnonzero(np.diff(np.pad(np.isnan(estimates), 1)))
    for index, (start, end) in enumerate(edges[changes].reshape(-1, 2)):
        label = None if index else "Not estimable"
        axes.axvspan(start, end, facecolor="none", hatch="///", linewidth=0, label=label)
    if np.isnan(estimates).all():
        say(axes, "Not estimable at any mark")


def simultaneous_band(
    axes: Axes, marks: Floats, limits: list[Floats], level: float, at: list[float] | None = None
) -> None:
    """Dashed lines or, for a band that holds only `at` some marks, a bar at each."""
    lower, upper = limits
    label = f"{text.share(level)} simultaneous"
    if np.isnan(lower).all():
        return
    if at:
        ends = [np.interp(at, marks, limit) for limit in limits]
        axes.vlines(at, ends[0], ends[1], color=BLUE, linewidth=1.1)
        label += ", at test marks"
        axes.plot(at * 2, np.concatenate(ends), "_", color=BLUE, markersize=7, label=label)
        return
    line(axes, marks, lower, color=BLUE, linewidth=1.1, linestyle="--", label=label)
    line(axes, marks, upper, color=BLUE, linewidth=1.1, linestyle="--")
