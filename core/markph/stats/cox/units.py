"""The independent units of a trial, and how much few of them bias and blur a sandwich variance.

The correction is that of Bell and McCaffrey (2002). It is worked out in a Poisson model with an
intercept for each stratum and no effects, so it depends on the design and not on the mark.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from markph.stats.cox.risk_sets import RiskSets
from markph.stats.cox.running_sums import SpanSums
from markph.stats.trial import Floats, Ints

_LEAST_KEPT = 0.01
"""A unit that all but determines a coefficient is taken to keep this share of its variance."""


@dataclass(frozen=True, eq=False)
class Units:
    """Sets of rows, such as villages, that are independent of one another."""

    of_row: Ints
    inflation: Floats
    """Coefficients by units: 1/√(1 − h), where the fit takes the share h of the term's variance."""
    degrees: Floats
    """For each coefficient, the degrees of freedom of Student's t."""


def find_units(risk_sets: RiskSets, unit: Ints) -> Units:
    """`unit` has a code for each row of the trial."""
    timeline, rows = risk_sets.timeline, risk_sets.rows
    first, stop = timeline.first[rows], timeline.stop[rows]
    size = len(timeline.times) + 1
    at_risk = np.cumsum(np.bincount(first, minlength=size) - np.bincount(stop, minlength=size))
    hazard = timeline.failures / at_risk[:-1]
    expected = SpanSums(hazard[:, None], timeline.origin).over(first, stop)[:, 0]

    stratum = np.unique(timeline.stratum[first], return_inverse=True)[1]
    total = np.bincount(stratum, expected)
    means = np.stack([np.bincount(stratum, expected * z) / total for z in risk_sets.z.T], axis=1)
    z = risk_sets.z - means[stratum]
    values, vectors = np.linalg.eigh((z.T * expected) @ z)
    kept = values > 1e-10 * total.sum()
    whitening = vectors[:, kept] / np.sqrt(values[kept])
    white, count = z @ whitening, unit.max() + 1

    def correct(direction: Floats) -> tuple[Floats, float]:
        influence = white @ direction
        weight, own = expected * influence, unit[rows]
        by_stratum = csr_array(
            (weight / np.sqrt(total[stratum]), (own, stratum)), (count, len(total))
        )
        by_unit = csr_array((weight, (own, np.arange(len(own)))), (count, len(own)))
        fitted = hstack([by_stratum, csr_array(by_unit @ white)], format="csr")
        return _correction(by_unit @ influence, fitted)

    inflation, degrees = zip(*map(correct, whitening), strict=True)
    return Units(unit, np.stack(inflation), np.array(degrees))


def _correction(variance: Floats, fitted: csr_array) -> tuple[Floats, float]:
    """The units' terms have the covariance Γ = diag(`variance`) − FFᵀ, where F is `fitted`.

    Inflated, their sum of squares is unbiased, with Satterthwaite's (tr Γ)²/tr Γ² as its degrees
    of freedom.
    """
    taken = (fitted**2).sum(axis=1)
    leverage = np.divide(taken, variance, out=np.zeros(len(taken)), where=variance > 0)
    inflation = np.maximum(1 - leverage, _LEAST_KEPT) ** -0.5
    fitted = csr_array(fitted * inflation[:, None])
    gram = fitted.T @ fitted if fitted.shape[1] < fitted.shape[0] else fitted @ fitted.T
    between = (gram**2).sum() - ((taken * inflation**2) ** 2).sum()
    squares = (variance**2).sum() + max(between, 0)
    return inflation, max(variance.sum() ** 2 / squares, 1) if squares > 0 else 1
