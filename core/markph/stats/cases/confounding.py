"""Whether a mark and efficacy both go with time, the strata or a covariate."""

from collections.abc import Iterator

import numpy as np
from scipy.special import fdtrc, ndtr

from markph.stats.cases.case_table import CaseTable, time_columns
from markph.stats.cases.event_sets import event_sets
from markph.stats.cases.groups import Groups
from markph.stats.inference.influence import design_effect
from markph.stats.trial import Bools, Floats, Ints

MARK_LEVEL = 0.05
"""For the mark going with a factor, shared among the factors."""
EFFICACY_LEVEL = 0.2
"""For efficacy going with it. Lenient, since a trend too weak to prove can still bias a curve."""


def find_confounding(cases: CaseTable, marks: Floats, shares: Ints) -> Bools:
    """Rows of `marks` by factors: the time, the strata, then each covariate. A row is one of
    `shares` that stand for one mark.

    The mark's rank is regressed on each factor, and the F test says whether it goes with it. The
    arm is then tested along the fitted values, the one direction in which the factor can pass for
    the mark. μ does not know an event's covariates, so for them this finds uneven allocation as
    well as uneven efficacy. With units, both statistics are scaled by their design effects.
    """
    mark_p, arm_p = np.ones((2, len(marks), 2 + cases.covariates.shape[1]))
    for rows, events in event_sets(~np.isnan(marks) & cases.informative, stack=cases.unit is None):
        own = cases.take(events)
        has_both_arms = own.treated.any(axis=-1) & ~own.treated.all(axis=-1)
        if not has_both_arms.any():
            continue
        ranks = own.ranks(marks[rows[:, None], events])
        for factor, fitted, degrees in _regressions(own, ranks):
            mark_p[rows, factor] = _f_test(ranks, fitted, degrees * has_both_arms, own.unit)
            arm_p[rows, factor] = _score_test(fitted, own.treated, own.chance, own.unit)
    factors = (cases.time is not None) + bool(np.ptp(cases.stratum)) + cases.covariates.shape[1]
    goes_with: Bools = mark_p < MARK_LEVEL / max(factors, 1) / shares[:, None]
    goes_with &= arm_p < EFFICACY_LEVEL
    return goes_with


def _regressions(cases: CaseTable, ranks: Floats) -> Iterator[tuple[int, Floats, Ints]]:
    """Each factor's number, the ranks' fitted values, and its degrees of freedom.

    A factor that is constant in one table of a stack has no degrees of freedom there.
    """
    if cases.time is not None and np.ptp(cases.time):
        yield 0, *_cubic_fit(ranks, cases.time)
    if np.ptp(cases.stratum):
        strata = Groups(cases.stratum)
        means = strata.sums(ranks) / np.maximum(strata.sizes, 1)
        yield 1, strata.spread(means), np.count_nonzero(strata.sizes, axis=-1) - 1
    for at, covariate in enumerate(np.moveaxis(cases.covariates, -1, 0)):
        if np.ptp(covariate):
            yield 2 + at, *_cubic_fit(ranks, covariate)


def _cubic_fit(ranks: Floats, factor: Floats) -> tuple[Floats, Ints]:
    """The projection on a cubic in the factor's rank, which follows a line, a U or a step."""
    columns = time_columns(factor)
    centred = columns - columns.mean(axis=-2, keepdims=True)
    basis, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    is_kept = (sizes > 1e-8 * sizes[..., :1]) & (np.ptp(factor, axis=-1, keepdims=True) > 0)
    return np.matvec(basis, is_kept * np.vecmat(ranks, basis)), is_kept.sum(axis=-1)


def _f_test(ranks: Floats, fitted: Floats, degrees: Ints, unit: Ints | None) -> Floats:
    """1 where the factor or the error has no degrees of freedom."""
    left = ranks.shape[1] - 1 - degrees
    unexplained = np.maximum(((ranks - fitted) ** 2).sum(axis=1), 1e-12)
    if unit is not None:
        unexplained *= design_effect((fitted * (ranks - fitted)).T, unit)
    ratio = (fitted**2).sum(axis=1) / np.maximum(degrees, 1) * left / unexplained
    return np.where((degrees > 0) & (left > 0), fdtrc(degrees, left, ratio), 1.0)


def _score_test(values: Floats, treated: Bools, chance: Floats, unit: Ints | None) -> Floats:
    """Two-sided, of each row of `values` in a logistic model of the arm with offset logit μ."""
    variance = chance * (1 - chance)
    centred = values - (np.vecdot(values, variance) / variance.sum(axis=-1))[:, None]
    sd = np.sqrt(np.vecdot(centred**2, variance) + 1e-12)
    if unit is not None:
        sd *= np.sqrt(design_effect((centred * (treated - treated.mean())).T, unit))
    p_values: Floats = 2 * ndtr(-np.abs(np.vecdot(centred, treated - chance)) / sd)
    return p_values
