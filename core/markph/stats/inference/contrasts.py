"""Comparisons of the log hazard ratios α_j against the values of a mark."""

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc, fdtri

from markph.stats.inference.resampling import Draws, Outcome, Process, resample
from markph.stats.trial import Floats, Ints


def differences(
    estimate: Floats, covariance: Floats, later: Ints, earlier: Ints
) -> tuple[Floats, Floats]:
    """α_j − α_k for each j in `later` and k in `earlier`, and its standard error."""
    variance = covariance.diagonal()
    spread = variance[later] + variance[earlier] - 2 * covariance[later, earlier]
    return estimate[later] - estimate[earlier], np.sqrt(np.where(spread > 0, spread, np.nan))


def equality_test(
    estimate: Floats, covariance: Floats, level: float, degrees: float = np.inf
) -> Outcome:
    """Wald's χ² test that all α_j are equal, with one degree of freedom fewer than values.

    If the covariance has finite `degrees`, the statistic is referred to Hotelling's T².
    """
    if (steps := _standard_steps(estimate, covariance)) is None:
        return Outcome()
    z, correlation = steps
    statistic = float(z @ np.linalg.solve(correlation, z))
    if np.isinf(degrees):
        p_value, critical = chdtrc(len(z), statistic), chdtri(len(z), 1 - level)
        return Outcome(statistic, float(p_value), float(critical))
    if (left := degrees - len(z) + 1) <= 0:
        return Outcome()
    scale = len(z) * degrees / left
    p_value, critical = fdtrc(len(z), left, statistic / scale), fdtri(len(z), left, level)
    return Outcome(statistic, float(p_value), float(scale * critical))


def ordered_test(estimate: Floats, covariance: Floats, draws: Draws) -> Outcome:
    """The smallest (α_j − α_{j−1})/se, referred to its distribution when all α_j are equal.

    This is the test of Heng, Sun and Gilbert's R package cmprskPH.
    """
    if (steps := _standard_steps(estimate, covariance)) is None:
        return Outcome()
    z, correlation = steps
    smallest = Process(correlation, lambda drawn: drawn.min(axis=0)[None], {"ordered": z.min()})
    return resample([smallest], draws, len(z))["ordered"]


def _standard_steps(estimate: Floats, covariance: Floats) -> tuple[Floats, Floats] | None:
    """(α_j − α_{j−1})/se and its correlation matrix. None if that is unknown or singular."""
    steps = np.diff(np.diff(covariance, axis=0), axis=1)
    if np.isnan(steps).any() or np.linalg.matrix_rank(steps, hermitian=True) < len(steps):
        return None
    se = np.sqrt(steps.diagonal())
    return np.diff(estimate) / se, steps / np.outer(se, se)
