"""The size of a sieve effect: a ratio of hazard ratios, with limits from the sieve test."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import logit

from markph.stats.cases.arm_model import arm_model_among
from markph.stats.cases.case_table import CaseTable, centred_ranks
from markph.stats.cases.logistic import LogisticFit, fit_logistic
from markph.stats.cases.saddlepoint import deviates
from markph.stats.cases.sieve import score_terms
from markph.stats.trial import Bools, Floats

_FARTHEST = 12.0
"""A log ratio beyond this is as good as infinite."""
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class SieveEffect:
    """Log ratios of hazard ratios, positive when efficacy is lower. NaN where there is none."""

    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    statistic: float = np.nan
    """The sieve test's r*, for a ratio of 1."""


@dataclass(frozen=True, eq=False)
class Score:
    """U, which is distributed as Σ a_i (Y_i − p_i)."""

    value: float
    terms: Floats
    probability: Floats

    @cached_property
    def statistic(self) -> float:
        """r*."""
        return float(deviates(self.terms[None], self.probability, np.array([self.value]))[0])


def effect_across_quartiles(cases: CaseTable, marks: Floats, z: float) -> SieveEffect:
    """With g = 2 R(mark), which compares the mark's third quartile with its first."""
    used = ~np.isnan(marks) & cases.informative
    if not used.any():
        return SieveEffect()
    return sieve_effect(cases, used, 2 * centred_ranks(marks[used]), z)


def effect_of_value(
    cases: CaseTable, marks: Floats, value: float, reference: float, z: float
) -> SieveEffect:
    """With g = 1 for `value` and 0 for `reference`, among the events that have one of the two."""
    used = np.isin(marks, [value, reference]) & cases.informative
    return sieve_effect(cases, used, (marks[used] == value).astype(float), z)


def sieve_effect(cases: CaseTable, used: Bools, column: Floats, z: float) -> SieveEffect:
    """With `column` as g, for the events that are `used`."""
    model = arm_model_among(cases, np.flatnonzero(used))
    if model is None:
        return SieveEffect()
    cases, column = cases.take(used), column - column.mean()

    def score(fit: LogisticFit) -> Score | None:
        varies, terms, value = score_terms(cases, fit, column[None])
        return Score(value[0], terms[0], fit.probability) if varies[0] else None

    return invert_test(model, cases.treated, logit(cases.chance), column, score, z)


def invert_test(
    model: LogisticFit,
    treated: Bools,
    offset: Floats,
    column: Floats,
    score: Callable[[LogisticFit], Score | None],
    z: float,
) -> SieveEffect:
    """With βg added to the null model's offset: the β at which U = 0, and those at which r* = ±z.

    Every search starts from β = 0, so the limits exclude it just when the test rejects.
    """
    if (null := score(model)) is None or np.isnan(statistic := null.statistic):
        return SieveEffect()
    tangents = {0.0: _tangent(model, column)}

    @cache
    def score_at(beta: float) -> Score | None:
        if beta == 0:
            return null
        near = min(tangents, key=lambda known: abs(known - beta))
        coefficients, slope = tangents[near]
        start = coefficients + (beta - near) * slope
        fit = fit_logistic(model.design, treated, offset + beta * column, model.weight, start)
        if fit is None or (found := score(fit)) is None:
            return None
        tangents[beta] = _tangent(fit, column)
        return found

    def value_at(beta: float) -> float:
        return found.value if (found := score_at(beta)) else np.nan

    def statistic_at(beta: float) -> float:
        return found.statistic if (found := score_at(beta)) else np.nan

    se = min((model.unexplained(column[None])[0] ** 2 @ model.variance) ** -0.5, 1)
    is_separated = _is_separated(column[treated], column[~treated])
    return SieveEffect(
        estimate=np.nan if is_separated else _root(value_at, statistic * se),
        lower=_root(lambda beta: statistic_at(beta) - z, (statistic - z) * se),
        upper=_root(lambda beta: statistic_at(beta) + z, (statistic + z) * se),
        statistic=statistic,
    )


def _tangent(fit: LogisticFit, column: Floats) -> tuple[Floats, Floats]:
    """The coefficients and their derivative in β, from which a fit at a nearby β is started."""
    slope = -fit.information.solve(fit.design.transposed_times(fit.variance * column))
    return fit.coefficients, slope


def _is_separated(treated: Floats, control: Floats) -> bool:
    """Whether the arms do not overlap in g, as with an empty cell: the ratio is 0 or infinite."""
    return bool(treated.min() >= control.max() or control.min() >= treated.max())


def _root(function: Callable[[float], float], guess: float) -> float:
    """The zero of a decreasing function that is met first from 0; NaN if none is within reach."""
    side, inner = np.sign(function(0.0)), 0.0
    outer = side * np.clip(1.1 * abs(guess), 0.01, _FARTHEST)
    while side * function(outer) > 0:
        if abs(outer) >= _FARTHEST:
            return np.nan
        inner, outer = outer, side * min(1.5 * abs(outer) + 0.1, _FARTHEST)
    return _zero_between(function, inner, outer)


def _zero_between(function: Callable[[float], float], inner: float, outer: float) -> float:
    """Inverse cubic interpolation, which bisects when a step leaves the bracket or does not shrink.

    The error is judged by two interpolations of lower degree, since one may agree by chance. NaN if
    the model cannot be fitted on the way. SciPy's solvers are not used, because importing them
    takes longer than a whole analysis.
    """
    points, here, step, error = [(inner, function(inner))], outer, np.inf, np.inf
    while error > _TOLERANCE and (value := function(here)) != 0:
        if np.isnan(value):
            return np.nan
        if np.sign(value) == np.sign(function(inner)):
            inner = here
        else:
            outer = here
        points = [(here, value), *points[:3]]
        there = _interpolated_zero(points)
        rougher = [_interpolated_zero(points[:-fewer] or points[:1]) for fewer in (1, 2)]
        if not ((there - inner) * (there - outer) <= 0 and abs(there - here) < step / 2):
            there, rougher = (inner + outer) / 2, [here]
        here, step, error = there, abs(there - here), max(abs(there - each) for each in rougher)
    return float(here)


def _interpolated_zero(points: list[tuple[float, float]]) -> float:
    """x at y = 0 on the polynomial x(y) through the points (x, y), by Neville's recursion."""
    if len(points) == 1:
        return float(points[0][0])
    head, tail = _interpolated_zero(points[:-1]), _interpolated_zero(points[1:])
    first, last = float(points[0][1]), float(points[-1][1])
    return head + (tail - head) * first / (first - last) if first != last else np.nan
