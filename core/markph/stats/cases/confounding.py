"""Whether a mark and efficacy both go with time, the strata or a covariate."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.special import fdtrc, ndtr

from markph.stats.cases.case_table import CaseTable, time_columns
from markph.stats.cases.sieve import same_events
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
    for rows, events in same_events(~np.isnan(marks) & cases.informative):
        own = cases.take(events)
        if own.treated.all() or not own.treated.any():
            continue
        ranks = own.ranks(marks[np.ix_(rows, events)])
        for factor, fitted, degrees in _regressions(own, ranks):
            mark_p[rows, factor] = _f_test(ranks, fitted, degrees, own.unit)
            arm_p[rows, factor] = _score_test(fitted, own.treated, own.chance, own.unit)
    factors = (cases.time is not None) + bool(np.ptp(cases.stratum)) + cases.covariates.shape[1]
    goes_with: Bools = mark_p < MARK_LEVEL / max(factors, 1) / shares[:, None]
    goes_with &= arm_p < EFFICACY_LEVEL
    return goes_with


def _regressions(cases: CaseTable, ranks: Floats) -> Iterator[tuple[int, Floats, int]]:
    """Each factor's number, the ranks' fitted values, and its degrees of freedom."""
    if cases.time is not None and np.ptp(cases.time):
        yield 0, *_cubic_fit(ranks, cases.time)
    _, stratum, members = np.unique(cases.stratum, return_inverse=True, return_counts=True)
    if len(members) > 1:
        mean = csr_array((1 / members[stratum], (stratum, np.arange(len(stratum)))))
        yield 1, np.asarray(mean @ ranks.T)[stratum].T, len(members) - 1
    for at in np.flatnonzero(np.ptp(cases.covariates, axis=0) > 0).tolist():
        yield 2 + at, *_cubic_fit(ranks, cases.covariates[:, at])


def _cubic_fit(ranks: Floats, factor: Floats) -> tuple[Floats, int]:
    """The projection on a cubic in the factor's rank, which follows a line, a U or a step."""
    columns = time_columns(factor)
    basis, sizes, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    basis = basis[:, sizes > 1e-8 * sizes[0]]
    return ranks @ basis @ basis.T, basis.shape[1]


def _f_test(ranks: Floats, fitted: Floats, degrees: int, unit: Ints | None) -> Floats:
    left = ranks.shape[1] - 1 - degrees
    if left < 1:
        return np.ones(len(ranks))
    unexplained = np.maximum(((ranks - fitted) ** 2).sum(axis=1), 1e-12)
    if unit is not None:
        unexplained *= design_effect((fitted * (ranks - fitted)).T, unit)
    p_values: Floats = fdtrc(degrees, left, (fitted**2).sum(axis=1) / degrees * left / unexplained)
    return p_values


def _score_test(values: Floats, treated: Bools, chance: Floats, unit: Ints | None) -> Floats:
    """Two-sided, of each row of `values` in a logistic model of the arm with offset logit μ."""
    variance = chance * (1 - chance)
    centred = values - (values @ variance / variance.sum())[:, None]
    sd = np.sqrt(centred**2 @ variance + 1e-12)
    if unit is not None:
        sd *= np.sqrt(design_effect((centred * (treated - treated.mean())).T, unit))
    p_values: Floats = 2 * ndtr(-np.abs(centred @ (treated - chance)) / sd)
    return p_values
