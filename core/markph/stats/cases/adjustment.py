"""The columns that the sieve test adjusts for: step 2 of docs/sieve-test.md."""

import numpy as np

from markph.stats.cases.case_table import CaseTable, centred_ranks, standard_columns, time_columns
from markph.stats.trial import Floats, Ints

_MOST_PIECES = 24
_EVENTS_A_RUN = 30


def adjustment_columns(cases: CaseTable) -> tuple[Floats, Ints]:
    """The dense columns of X, the intercept first, and the group whose indicator each event has."""
    covariates = cases.covariates
    if cases.since_origin is not None:
        covariates = np.column_stack([covariates, cases.since_origin])
    columns = [np.ones((len(cases.treated), 1)), standard_columns(covariates)]
    if cases.adjustment == "cubic":
        columns += [] if cases.time is None else [time_columns(cases.time)]
        return np.hstack(columns), cases.stratum
    pieces = spline_pieces(len(cases.treated))
    is_inner = (covariates > covariates.min(axis=0)) & (covariates < covariates.max(axis=0))
    many_valued = covariates.T[is_inner.any(axis=0)]
    columns += [linear_spline(each, max(2, pieces // len(many_valued))) for each in many_valued]
    if cases.time is None:
        return np.hstack(columns), cases.stratum
    return np.hstack([*columns, linear_spline(cases.time, pieces)]), runs(cases.stratum, cases.time)


def spline_pieces(events: int) -> int:
    """K = ⌊√m/2 + ½⌋, held between 2 and 24."""
    return min(max(int(events**0.5 / 2 + 0.5), 2), _MOST_PIECES)


def linear_spline(values: Floats, pieces: int) -> Floats:
    """The columns max(0, 1 − |k (R(x) + ½) − j|) for j = 1…k: a linear spline of the rank."""
    place = pieces * (centred_ranks(values) + 0.5)
    columns: Floats = np.maximum(1 - np.abs(place[:, None] - np.arange(1, pieces + 1)), 0)
    return columns


def runs(stratum: Ints, time: Floats) -> Ints:
    """Cut each stratum's events, in order of time, into runs of about 30. Ties stay together.

    A stratum with n events has B = max(1, ⌊n/30 + ½⌋) runs, and an event with e strictly earlier
    ones is in run ⌊eB/n⌋.
    """
    _, stratum, sizes = np.unique(stratum, return_inverse=True, return_counts=True)
    counts = np.maximum((2 * sizes + _EVENTS_A_RUN) // (2 * _EVENTS_A_RUN), 1)
    keys = stratum * len(time) + np.unique(time, return_inverse=True)[1]
    earlier = np.searchsorted(np.sort(keys), keys) - (np.cumsum(sizes) - sizes)[stratum]
    run: Ints = (np.cumsum(counts) - counts)[stratum] + earlier * counts[stratum] // sizes[stratum]
    return run
