"""The weighted log partial likelihood (3), its score (4) and its information."""

from dataclasses import dataclass

import numpy as np

from markph.stats.cox.risk_sets import Moments, RiskSets
from markph.stats.trial import Floats, Ints


@dataclass(frozen=True, eq=False)
class Derivatives:
    """Log likelihoods, scores and informations, with one entry per likelihood."""

    value: Floats
    score: Floats
    information: Floats


class Likelihoods:
    """One likelihood for each column of `weights`, which weight events but not risk sets."""

    def __init__(self, risk_sets: RiskSets, weights: Floats) -> None:
        self.risk_sets = risk_sets
        self.count = weights.shape[1]
        self.span = risk_sets.span
        self._weights = risk_sets.timeline.by_time(weights)
        self._observed = weights.T @ risk_sets.event_z
        self.magnitude: Floats = np.abs(weights).T @ risk_sets.event_z**2
        """The scale of the terms that cancel on the diagonal when the information is singular."""

    def at_common(self, beta: Floats) -> Derivatives:
        """Every likelihood at the same β, which needs only one pass over the risk sets."""
        moments = self.risk_sets.moments_at(beta)
        weights, mean = self._weights.T, moments.mean[:, :, 0]
        return Derivatives(
            value=self._observed @ beta - weights @ moments.log_total[:, 0],
            score=self._observed - weights @ mean,
            information=moments.unpack(weights @ moments.spread[:, :, 0]),
        )

    def at(self, beta: Floats, which: Ints) -> Derivatives:
        """The likelihoods `which`, each at its own row of `beta`."""
        parts = [
            self._from_moments(self.risk_sets.moments(beta[batch].T), beta[batch], which[batch])
            for batch in self.risk_sets.batches(len(which))
        ]
        return Derivatives(*map(np.concatenate, zip(*parts, strict=True)))

    def _from_moments(self, moments: Moments, beta: Floats, which: Ints) -> tuple[Floats, ...]:
        weights, observed = self._weights.take(which, axis=1), self._observed[which]
        return (
            (observed * beta).sum(axis=1) - np.einsum("tg,tg->g", weights, moments.log_total),
            observed - np.einsum("tg,tpg->gp", weights, moments.mean),
            moments.information(weights),
        )
