"""The size of a sieve effect: a ratio of hazard ratios, with limits from the sieve test."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import logit

from markph.stats.cases.arm_model import fit_arm_model
from markph.stats.cases.case_table import CaseTable, centred_ranks
from markph.stats.cases.logistic import LogisticFit, fit_logistic
from markph.stats.cases.sieve import score_columns
from markph.stats.trial import Bools, Floats

_FARTHEST = 12.0
"""A log ratio beyond this is as good as infinite."""
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class SieveEffect:
    """Log ratios of hazard ratios, positive when efficacy is lower. NaN where there is none."""

    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    statistic: float = np.nan
    """The sieve test's r*, for a ratio of 1."""


def effect_across_quartiles(cases: CaseTable, marks: Floats, z: float) -> SieveEffect:
    """With g = 2 R(mark), which compares the mark's third quartile with its first."""
    used = ~np.isnan(marks) & cases.informative
    if not used.any():
        return SieveEffect()
    return sieve_effect(cases.take(used), 2 * centred_ranks(marks[used]), z)


def effect_of_value(
    cases: CaseTable, marks: Floats, value: float, reference: float, z: float
) -> SieveEffect:
    """With g = 1 for `value` and 0 for `reference`, among the events that have one of the two."""
    used = np.isin(marks, [value, reference]) & cases.informative
    return sieve_effect(cases.take(used), (marks[used] == value).astype(float), z)


def sieve_effect(cases: CaseTable, column: Floats, z: float) -> SieveEffect:
    """With `column` as g."""
    model = fit_arm_model(cases)
    if model is None:
        return SieveEffect()
    column = column - column.mean()

    def score(fit: LogisticFit) -> tuple[float, float]:
        found = score_columns(cases, fit, column[None])
        return (found.score[0], found.statistic[0]) if len(found.score) else (np.nan, np.nan)

    return invert_test(model, cases.treated, logit(cases.chance), column, score, z)


def invert_test(
    model: LogisticFit,
    treated: Bools,
    offset: Floats,
    column: Floats,
    score: Callable[[LogisticFit], tuple[float, float]],
    z: float,
) -> SieveEffect:
    """With βg added to the null model's offset: the β at which U = 0, and those at which r* = ±z.

    `score` gives U and r* at a fit, or NaN. Every search starts from β = 0, so the limits exclude
    it just when the test rejects.
    """
    design, statistic = model.design, score(model)[1]
    if np.isnan(statistic):
        return SieveEffect()
    drift = model.information.solve(design.transposed_times(model.variance * column))
    starts = {0.0: model.coefficients}

    @cache
    def test(beta: float) -> tuple[float, float]:
        """U and r*."""
        near = min(starts, key=lambda known: abs(known - beta))
        start = starts[near] - (beta - near) * drift
        fit = fit_logistic(design, treated, offset + beta * column, model.weight, start)
        if fit is None or np.isnan((found := score(fit))[0]):
            return np.nan, np.nan
        starts[beta] = fit.coefficients
        return found

    se = min((model.unexplained(column[None])[0] ** 2 @ model.variance) ** -0.5, 1)
    return SieveEffect(
        estimate=np.nan
        if _is_separated(column[treated], column[~treated])
        else _root(lambda beta: test(beta)[0], statistic * se),
        lower=_root(lambda beta: test(beta)[1] - z, (statistic - z) * se),
        upper=_root(lambda beta: test(beta)[1] + z, (statistic + z) * se),
        statistic=statistic,
    )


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
    """The secant method, which bisects when a step leaves the bracket or does not shrink.

    NaN if the model cannot be fitted on the way. SciPy's solvers are not used, because importing
    them takes longer than a whole analysis.
    """
    last, here, step = inner, outer, np.inf
    while abs(step) > _TOLERANCE and (value := function(here)) != 0:
        if np.isnan(value):
            return np.nan
        if np.sign(value) == np.sign(function(inner)):
            inner = here
        else:
            outer = here
        rise = value - function(last)
        secant = value * (last - here) / rise if rise else np.inf
        is_sound = (here + secant - inner) * (here + secant - outer) <= 0
        step = secant if is_sound and abs(secant) < abs(step) / 2 else (inner + outer) / 2 - here
        last, here = here, here + step
    return float(here)
