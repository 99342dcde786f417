"""The figures of a simulation: the paper's Figures 1 to 3, and power."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markph.report import text
from markph.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    PLAIN,
    Floats,
    Look,
    floats,
    say,
)
from markph.report.simulation.rates import rates_of, title_of
from markph.schemas.simulation import Rate, SimulatedCurve, SimulationResult

_HOLLOW = {"linestyle": "--", "markerfacecolor": "white"}
_TESTS: dict[str, dict[str, Any]] = {
    "sieve": {"color": INK, "marker": "o"},
    "sieve_falls": {"color": INK, "marker": "v", **_HOLLOW},
    "sieve_rises": {"color": INK, "marker": "^", "linestyle": ":"},
    "score_trend": {"color": ORANGE, "marker": "o"},
    "score_general": {"color": BLUE, "marker": "s"},
    "score_monotone": {"color": GREEN, "marker": "^"},
    "general": {"color": BLUE, "marker": "s", **_HOLLOW},
    "monotone": {"color": GREEN, "marker": "^", **_HOLLOW},
    "monotone_grid": {"color": ORANGE, "marker": "D", **_HOLLOW},
    "overall": {"color": GREY, "marker": "x", "linestyle": ":"},
}


def _by_curve(
    figure: Figure, grid: list[Axes], result: SimulationResult, look: Look, units: bool = True
) -> Iterator[tuple[Axes, SimulatedCurve, float]]:
    """A panel each for β, VE and CV, with the factor that puts VE in percent."""
    curves = result.curves
    titles = (
        "Log hazard ratio, β",
        "Efficacy, VE" + (" (%)" if units else ""),
        "Cumulative efficacy, CV",
    )
    for axes, title, curve, scale in zip(
        grid, titles, (curves.beta, curves.ve, curves.cv), (1, 100, 1), strict=True
    ):
        axes.set(title=title, xlim=(curves.marks[0], curves.marks[-1]))
        look.label(axes, x="Mark")
        if all(value is None for value in curve.mean):
            say(axes, "No estimable trial")
        yield axes, curve, scale
    look.legend(figure, grid[0])


def estimates(result: SimulationResult, look: Look = PLAIN) -> Figure:
    (figure, grid), marks = look.grid(2.8, 1, 3), result.curves.marks
    for axes, curve, scale in _by_curve(figure, grid, result, look):
        truth, mean, sd = scale * floats([curve.truth, curve.mean, curve.sd])
        axes.plot(marks, truth, color=INK, label="Truth")
        axes.plot(marks, mean, "--", color=ORANGE, label="Mean estimate")
        axes.fill_between(marks, mean - sd, mean + sd, color=PALE, linewidth=0, label="± 1 sd")
    return figure


def standard_errors(result: SimulationResult, look: Look = PLAIN) -> Figure:
    (figure, grid), marks = look.grid(2.8, 1, 3), result.curves.marks
    for axes, curve, scale in _by_curve(figure, grid, result, look):
        axes.plot(marks, scale * floats(curve.sd), color=INK, label="Sd of the estimates")
        axes.plot(
            marks, scale * floats(curve.mean_se), "--", color=ORANGE, label="Mean standard error"
        )
        axes.set_ylim(0, 1.1 * abs(axes.get_ylim()[1]))
    return figure


def coverage(result: SimulationResult, look: Look = PLAIN) -> Figure:
    (figure, grid), level = look.grid(2.8, 1, 3, sharey=True), result.settings.inference.level
    trials = max(result.replicates - result.not_estimable, 1)
    noise = 200 * (level * (1 - level) / trials) ** 0.5
    lowest = 100 * level - max(5, noise)
    for axes, curve, _ in _by_curve(figure, grid, result, look, units=False):
        covered = 100 * floats(curve.coverage)
        axes.plot(result.curves.marks, covered, color=INK, label="Coverage")
        axes.axhline(
            100 * level, color=ORANGE, linestyle="--", label=f"Nominal {text.share(level)}"
        )
        bounds = (100 * level - noise, 100 * level + noise)
        axes.axhspan(*bounds, color=PALE, linewidth=0, label="± 2 Monte Carlo standard errors")
        lowest = np.nanmin(covered, initial=lowest)
        axes.set_ylim(lowest - 1, 100.5)
    look.label(grid[0], y="Pointwise coverage (%)")
    return figure


def _percentages(rates: list[Rate]) -> tuple[Floats, Floats]:
    shares, errors = 100 * floats([(rate.rate, rate.se) for rate in rates]).T
    return shares, 2 * errors


def power(result: SimulationResult, look: Look = PLAIN) -> Figure:
    return _by_size(result, look) if len(result.power_curve) > 1 else _by_test(result, look)


def _rates(result: SimulationResult, hypothesis: text.Hypothesis) -> dict[str, list[Rate]]:
    """Each test's rate at every size."""
    tests = [rates_of(size, hypothesis) for size in result.power_curve]
    return {name: [each[name] for each in tests] for name in tests[0]}


def _nominal(result: SimulationResult) -> tuple[float, dict[str, Any]]:
    style = {"color": GREY, "linewidth": 0.8, "zorder": 1, "label": "Nominal level"}
    return 100 * (1 - result.settings.inference.level), style


def _by_size(result: SimulationResult, look: Look) -> Figure:
    figure, pair = look.grid(4.2, 1, 2, sharey=True)
    subjects, (alpha, nominal) = [size.subjects for size in result.power_curve], _nominal(result)
    for axes, (hypothesis, title) in zip(pair, text.HYPOTHESES.items(), strict=True):
        for name, rates in _rates(result, hypothesis).items():
            style = {"markersize": 4, "linewidth": 1.2, "elinewidth": 0.6, **_TESTS[name]}
            axes.errorbar(subjects, *_percentages(rates), label=title_of(name), **style)
        axes.axhline(alpha, **nominal)
        axes.set(title=f"Tests of {title.lower()}", ylim=(-2, 102))
        look.label(axes, x="Subjects")
    look.label(pair[0], y="Trials that reject (%)")
    look.legend(figure, pair[::-1], columns=2)
    return figure


def _by_test(result: SimulationResult, look: Look) -> Figure:
    tests = {hypothesis: _rates(result, hypothesis) for hypothesis in text.HYPOTHESES}
    heights = [len(rates) for rates in tests.values()]
    figure, pair = look.grid(4.4, 2, 1, sharex=True, height_ratios=heights)
    alpha, nominal = _nominal(result)
    for axes, (hypothesis, rates) in zip(pair, tests.items(), strict=True):
        shares, errors = _percentages([series[0] for series in rates.values()])
        axes.errorbar(shares, range(len(rates)), xerr=errors, fmt="o", color=BLUE, markersize=4)
        axes.axvline(alpha, **nominal)
        axes.set_yticks(range(len(rates)), [title_of(name) for name in rates])
        axes.set_title(f"Tests of {text.HYPOTHESES[hypothesis].lower()}")
        axes.set(xlim=(-3, 103), ylim=(len(rates) - 0.5, -0.5))
    look.label(pair[1], x="Trials that reject (%)")
    look.legend(figure, pair)
    return figure
