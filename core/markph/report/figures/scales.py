"""The axes of curves over the mark, and the curves themselves."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullLocator

from markph.report import text
from markph.report.common.units import MarkUnits
from markph.report.figures.canvas import BLUE, GREY, INK, PALE, Floats, Look, chosen, floats, say
from markph.schemas.base import Series
from markph.schemas.estimates import Band, Overall
from markph.schemas.faults import Fault, InputError
from markph.schemas.model import Transform

_MAX_TICKS = 8
_FAR = 1e15
"""Renderers fail on coordinates far outside the page."""


def mark_axis(
    axes: Axes, units: MarkUnits, look: Look, low: float, high: float, narrow: bool = False
) -> None:
    """Span `low` to `high` on the transformed scale, labelled in the column's own units."""
    if look.options.xlim:
        low, high = map(units.transformed, look.options.xlim)
        if not low < high:
            detail = f"These are not two different marks on the {units.transform} scale."
            raise InputError(Fault(pointer="/xlim", detail=detail))
    name = text.shorten(units.column, 20 if narrow else 60)
    axes.set_xlabel(chosen(look.options.xlabel, name + scale_name(units, "\n" if narrow else " ")))
    if units.transform is not None:
        axes.set_xticks(*mark_ticks(units, low, high, 5 if narrow else _MAX_TICKS))
    axes.set_xlim(low, high)


def scale_name(units: MarkUnits, joint: str = " ") -> str:
    scale = (units.transform or "").removesuffix("10")
    return scale and f"{joint}({scale} scale)"


def mark_ticks(
    units: MarkUnits, low: float, high: float, most: int
) -> tuple[list[float], list[str]]:
    """Places on the transformed scale, and their labels in the column's own units."""
    assert units.transform is not None
    if units.transform == "rank":
        ticks = _rank_ticks(units, low, high, most)
    else:
        ticks = list(original_ticks(low, high, units.transform, most))
    return [units.transformed(tick) for tick in ticks], text.distinct_numbers(ticks, 6)


def _rank_ticks(units: MarkUnits, low: float, high: float, most: int) -> list[float]:
    """The events' marks nearest some evenly spaced ranks, rounded as far as keeps them there."""
    ranks = floats(units.ranks)
    edges = np.linspace(max(low, ranks[0]), min(high, ranks[-1]), most + 1)
    step, ticks, last = edges[1] - edges[0], [], -np.inf
    for nearest in np.abs(ranks - (edges[1:, None] + edges[:-1, None]) / 2).argmin(axis=1):
        rank, mark = ranks[nearest], units.values[nearest]
        if rank - last > 0.6 * step:
            rounded = (float(f"{mark:.{digits}g}") for digits in range(1, 18))
            ticks.append(next(r for r in rounded if abs(units.transformed(r) - rank) <= step / 5))
            last = rank
    return ticks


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
    """The range to show, in percent. VE is unbounded below, so extreme values are cut off."""
    known = estimates[np.isfinite(estimates)]
    if not known.size:
        tops = np.concatenate([[0.0], *limits])
        return min(-100, 1.5 * tops[tops > -_FAR].min()), 105
    everything = np.concatenate([known, *limits])
    curve_floor = min(0, max(known.min(), min(-200, 2 * float(np.quantile(known, 0.25)))))
    floor = max(min(np.nanmin(everything), 0), curve_floor - max(60, -0.3 * curve_floor))
    top = min(max(np.nanmax(everything), 100), 150)
    margin = 0.03 * (top - floor)
    return floor - margin, top + margin


def on_scale(ve: Series, look: Look) -> Floats:
    """Efficacies as they are drawn: in percent, or as hazard ratios."""
    if look.options.scale == "hazard_ratio":
        return np.clip(1 - floats(ve), 1 / _FAR, _FAR)
    return np.clip(100 * floats(ve), -_FAR, _FAR)


def band_on_scale(band: Band, look: Look) -> list[Floats]:
    return [on_scale(band.lower, look), on_scale(band.upper, look)]


def efficacy_label(look: Look) -> str:
    return (
        "Hazard ratio (log scale)" if look.options.scale == "hazard_ratio" else "Efficacy, VE (%)"
    )


def no_effect(look: Look) -> float:
    return 1 if look.options.scale == "hazard_ratio" else 0


def _ratio_range(estimates: Floats, limits: Iterable[Floats]) -> tuple[float, float]:
    """The estimates and 1, and the limits up to a factor of 20 beyond them."""
    usable = np.append(estimates[(estimates > 1 / _FAR) & (estimates < _FAR)], 1)
    everything = np.concatenate([usable, estimates, *limits])
    low = max(np.nanmin(everything), usable.min() / 20, 1e-9)
    high = min(np.nanmax(everything), usable.max() * 20, 1e9)
    return min(low, 0.5) / 1.12, max(high, 1.2) * 1.12


def efficacy_scale(
    axis: Axis,
    look: Look,
    asked: tuple[float, float] | None,
    estimates: Floats,
    limits: list[Floats],
) -> tuple[float, float]:
    """Put an axis on the scale of efficacy or of the hazard ratio, and return the range to show."""
    if look.options.scale == "ve":
        return asked or efficacy_range(estimates, limits)
    name = "x" if axis is axis.axes.xaxis else "y"
    if asked and asked[0] <= 0:
        detail = "A hazard ratio is drawn on a log axis. Give limits above 0, such as 0.1 and 2."
        raise InputError(Fault(pointer=f"/{name}lim", detail=detail))
    low, high = asked or _ratio_range(estimates, limits)
    axis.axes.set(**{f"{name}scale": "log"})
    ticks = original_ticks(math.log(low), math.log(high), "log", 5 if name == "x" else 9)
    axis.set_ticks(ticks, text.distinct_numbers(ticks))
    axis.set_minor_locator(NullLocator())
    return low, high


def efficacy_axis(axes: Axes, look: Look, estimates: Floats, limits: list[Floats]) -> None:
    axes.set_ylabel(chosen(look.options.ylabel, efficacy_label(look)))
    axes.axhline(no_effect(look), color=GREY, linewidth=0.8)
    shown = efficacy_scale(axes.yaxis, look, look.options.ylim, estimates, limits)
    _cut(axes, shown, [estimates, *limits])


def shared_efficacy_axis(
    grid: list[Axes], look: Look, estimates: Floats, limits: list[Floats]
) -> None:
    """The same for panels that share their vertical axis, given the values of them all."""
    for axes in grid[:-1]:
        axes.axhline(no_effect(look), color=GREY, linewidth=0.8)
    efficacy_axis(grid[-1], look, estimates, limits)
    look.label_left(grid, efficacy_label(look))


def fit_range(axes: Axes, look: Look, estimates: Floats, limits: list[Floats]) -> None:
    """Show the estimates, zero, and the limits up to a few times their usual width."""
    axes.axhline(0, color=GREY, linewidth=0.8)
    if look.options.ylim:
        _cut(axes, look.options.ylim, [estimates, *limits])
        return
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
    """Set the vertical range. The note on what it hides stands outside, where it covers nothing."""
    axes.set_ylim(shown)
    values = np.concatenate(curves)
    if np.any((values < shown[0]) | (values > shown[1])):
        axes.annotate(
            "Cut off at the axis limits",
            (1, 0),
            (3, 0),
            xycoords="axes fraction",
            textcoords="offset points",
            rotation=90,
            va="bottom",
            color=GREY,
            fontsize=7,
        )


def limits_of(band: Band) -> list[Floats]:
    return [np.clip(floats(limit), -_FAR, _FAR) for limit in (band.lower, band.upper)]


def alone(values: Floats) -> list[bool]:
    """Which values have no neighbour, and so would not show as part of a line."""
    known = np.pad(np.isfinite(values), 1)
    return [bool(flag) for flag in known[1:-1] & ~known[:-2] & ~known[2:]]


def line(axes: Axes, marks: Floats, values: Floats, **style: Any) -> None:
    lone = alone(values)
    dots: dict[str, Any] = {"marker": "o", "markersize": 3, "markevery": lone} if any(lone) else {}
    axes.plot(marks, values, **dots, **style)


def estimate_with_band(
    axes: Axes,
    marks: Floats,
    estimates: Floats,
    limits: list[Floats],
    level: float,
    name: str = "Estimate",
) -> None:
    """A curve over its shaded pointwise band, hatched where there is no estimate."""
    lower, upper = limits
    line(axes, marks, estimates, color=INK, linewidth=1.8, zorder=4, label=name)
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


def fits_on_scale(fits: Sequence[Overall], look: Look) -> tuple[Floats, Floats, Floats]:
    """VE and its limits. With no control event, a large negative number stands for −∞."""
    unbounded = [-_FAR, -_FAR]
    rows = [
        [*(unbounded if text.is_unbounded(fit) else [fit.ve, fit.lower]), fit.upper] for fit in fits
    ]
    estimates, lower, upper = (on_scale([row[k] for row in rows], look) for k in range(3))
    return estimates, lower, upper


def within_reach(estimates: Floats) -> Floats:
    """Replace infinite estimates with NaN, since no axis can span them."""
    return np.where(np.abs(estimates) < _FAR, estimates, np.nan)
