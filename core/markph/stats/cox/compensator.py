"""The jumps of the cumulative baseline hazard (5), from which compensators are built."""

from dataclasses import dataclass

import numpy as np

from markph.stats.cox.risk_sets import RiskSets
from markph.stats.trial import Floats


@dataclass(frozen=True, eq=False)
class Jumps:
    """What one event adds to (5), and so to the compensators: times by grid points.

    `hazard` is 1/S⁰ and `drift` is cᵀS¹/(S⁰)², each as a pair: the jump for any row at risk, and
    the part of it that Efron's method removes for the rows that fail at that time.
    """

    hazard: Floats
    drift: Floats
    mean: Floats
    """cᵀS¹/S⁰."""


def jumps(risk_sets: RiskSets, beta: Floats, direction: Floats) -> Jumps:
    """The jumps at each column of `beta`, along the matching column of `direction`."""
    shape = (len(risk_sets.timeline.times), beta.shape[1])
    found = Jumps(np.zeros((2, *shape)), np.zeros((2, *shape)), np.empty(shape))
    for batch in risk_sets.batches(beta.shape[1]):
        sums = risk_sets.sums(beta[:, batch])
        hazard = 1 / sums[:, 0]
        mean = (
            np.einsum("tpg,pg->tg", sums[:, 1 : risk_sets.size + 1], direction[:, batch]) * hazard
        )
        found.mean[:, batch] = risk_sets.average_ties(mean)
        for pair, values in ((found.hazard, hazard), (found.drift, hazard * mean)):
            pair[0, :, batch] = risk_sets.average_ties(values)
            if risk_sets.efron:
                pair[1, :, batch] = risk_sets.average_ties(values * risk_sets.failed_share[:, None])
    return found
