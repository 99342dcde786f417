"""The columns that the sieve test adjusts for: step 2 of docs/sieve-test.md."""

import numpy as np

from markph.stats.cases.case_table import CaseTable, centred_ranks, standard_columns, time_columns
from markph.stats.trial import Floats, Ints

_MOST_PIECES = 24
_EVENTS_A_RUN = 30


def adjustment_columns(cases: CaseTable) -> tuple[Floats, Ints]:
    """The dense columns of X, the intercept first, and the group whose indicator each event has.

    In a stack, a column that only some of the tables have is 0 in the others.
    """
    covariates = cases.covariates
    if cases.since_origin is not None:
        covariates = np.concatenate([covariates, cases.since_origin[..., None]], axis=-1)
    columns = [np.ones((*cases.treated.shape, 1)), standard_columns(covariates)]
    if cases.adjustment == "cubic":
        columns += [] if cases.time is None else [time_columns(cases.time)]
        return np.concatenate(columns, axis=-1), cases.stratum
    pieces = spline_pieces(cases.treated.shape[-1])
    columns += _covariate_splines(np.moveaxis(covariates, -1, 0), pieces)
    if cases.time is None:
        return np.concatenate(columns, axis=-1), cases.stratum
    columns.append(linear_spline(cases.time, pieces))
    return np.concatenate(columns, axis=-1), runs(cases.stratum, cases.time)


def _covariate_splines(covariates: Floats, pieces: int) -> list[Floats]:
    """The covariates with more than two values share the pieces, and have at least two each."""
    low, high = covariates.min(axis=-1, keepdims=True), covariates.max(axis=-1, keepdims=True)
    many_valued = ((covariates > low) & (covariates < high)).any(axis=-1, keepdims=True)
    shares = many_valued * np.maximum(2, pieces // np.maximum(many_valued.sum(axis=0), 1))
    return [linear_spline(*each) for each in zip(covariates, shares, strict=True) if each[1].any()]


def spline_pieces(events: int) -> int:
    """K = ⌊√m/2 + ½⌋, held between 2 and 24."""
    return min(max(int(events**0.5 / 2 + 0.5), 2), _MOST_PIECES)


def linear_spline(values: Floats, pieces: int | Ints) -> Floats:
    """The columns max(0, 1 − |k (R(x) + ½) − j|) for j = 1…k: a linear spline of the rank."""
    place = pieces * (centred_ranks(values) + 0.5)
    columns: Floats = np.maximum(1 - np.abs(place[..., None] - np.arange(1, np.max(pieces) + 1)), 0)
    return columns


def runs(stratum: Ints, time: Floats) -> Ints:
    """Cut each stratum's events, in order of time, into runs of about 30. Ties stay together.

    A stratum with n events has B = max(1, ⌊n/30 + ½⌋) runs, and an event with e strictly earlier
    ones is in run ⌊eB/n⌋.
    """
    if stratum.ndim > 1:  # Each table of a stack is given strata of its own.
        apart = stratum + (stratum.max() + 1) * np.arange(len(stratum))[:, None]
        together = runs(apart.ravel(), time.ravel()).reshape(stratum.shape)
        together -= together.min(axis=1, keepdims=True)
        return together
    _, stratum, sizes = np.unique(stratum, return_inverse=True, return_counts=True)
    counts = np.maximum((2 * sizes + _EVENTS_A_RUN) // (2 * _EVENTS_A_RUN), 1)
    keys = stratum * len(time) + np.unique(time, return_inverse=True)[1]
    earlier = np.searchsorted(np.sort(keys), keys) - (np.cumsum(sizes) - sizes)[stratum]
    run: Ints = (np.cumsum(counts) - counts)[stratum] + earlier * counts[stratum] // sizes[stratum]
    return run
