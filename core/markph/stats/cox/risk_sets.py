"""The mean and covariance of the covariates over each event's risk set."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from markph.stats.cox.cell_sums import CACHED_VALUES, Scratch, triangle
from markph.stats.cox.risk_sums import plan_sums, row_terms
from markph.stats.cox.timeline import Timeline, build_timeline
from markph.stats.trial import Floats, Ints, Trial

_HELD_VALUES = 60_000_000
"""How many risk-set sums are held at once; further values of β go in later batches."""


@dataclass(frozen=True, eq=False)
class Moments:
    """Risk-set moments, with times on the first axis and values of β on the last."""

    log_total: Floats
    """log S⁰."""
    mean: Floats
    """S¹/S⁰."""
    spread: Floats
    """The upper triangle of J = S²/S⁰ - (S¹/S⁰)²."""

    def information(self, weights: Floats) -> Floats:
        """Σ weight * J, a matrix for each value of β, given weights by time."""
        return self.unpack(np.einsum("tg,tqg->gq", weights, self.spread))

    def unpack(self, triangles: Floats) -> Floats:
        """Symmetric matrices from the upper triangles on the last axis."""
        size = self.mean.shape[1]
        left, right = triangle(size)
        matrices = np.empty((*triangles.shape[:-1], size, size))
        matrices[..., left, right] = matrices[..., right, left] = triangles
        return matrices

    def variance_along(self, direction: Floats) -> Floats:
        """cᵀJc at each time, given a direction c for each value of β."""
        left, right = triangle(len(direction))
        outer = direction[left] * direction[right] * np.where(left == right, 1, 2)[:, None]
        variance: Floats = np.maximum(np.einsum("tqg,qg->tg", self.spread, outer), 0)
        return variance


class RiskSets:
    """A trial arranged for the partial likelihood.

    Covariates are centred within strata and scaled, and every β here is on that scale: divide by
    `scale` for the covariates' own units. Marks play no part, so a screen's marks can share one.
    """

    def __init__(self, trial: Trial, *, efron: bool = False) -> None:
        self.timeline: Timeline = build_timeline(trial)
        self.efron = efron and bool(self.timeline.failures.max() > 1)
        self.rows: Ints = np.flatnonzero(self.timeline.first < self.timeline.stop)
        """The rows that are in some risk set."""

        columns = trial.covariates.T.take(self.rows, axis=1)
        stratum = self.timeline.stratum[self.timeline.first[self.rows]]
        members = np.maximum(np.bincount(stratum), 1)
        self.centre: Floats = np.stack([np.bincount(stratum, z) / members for z in columns], axis=1)
        columns -= self.centre.T.take(stratum, axis=1)
        sd = np.sqrt(np.einsum("pn,pn->p", columns, columns) / len(self.rows))
        self.scale: Floats = np.where(sd > 0, sd, 1)
        columns /= self.scale[:, None]
        self.z: Floats = columns.T
        """The covariates of `rows`."""
        self.event_z: Floats = self.z[np.searchsorted(self.rows, self.timeline.event_rows)]
        self.span: Floats = np.ptp(columns, axis=1)

        first, stop = self.timeline.first[self.rows], self.timeline.stop[self.rows]
        self._sums = plan_sums(self.z, first, stop, self.timeline.origin)
        self.scratch = Scratch()
        """Inside `with scratch:`, each call overwrites the previous sums and moments."""
        self._latest: tuple[bytes, Moments] | None = None

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.scale)

    def batches(self, count: int) -> Iterator[slice]:
        """Split `count` values of β into batches whose sums fit in memory."""
        rows = 3 * len(self.event_z) if self.efron else len(self.timeline.times)
        held = count * rows * (self.size + 1) * (self.size + 2) // 2
        turns = -(-held // _HELD_VALUES)
        width = -(-count // turns)
        return (slice(start, start + width) for start in range(0, count, width))

    def moments(self, beta: Floats) -> Moments:
        """The moments at each column of `beta`; not finite where a risk overflows."""
        with np.errstate(over="ignore", divide="ignore", invalid="ignore", under="ignore"):
            # Until this block ends: numpy copies strided rows that are short beside its buffer.
            np.setbufsize(1024)
            sums = self.sums(beta)
            slab = max(1, CACHED_VALUES // sums[0].size)
            for start in range(0, len(sums), slab):
                _to_moments(sums[start : start + slab], self.size)
            sums = self.average_ties(sums)
        return Moments(sums[:, 0], sums[:, 1 : self.size + 1], sums[:, self.size + 1 :])

    def moments_at(self, beta: Floats) -> Moments:
        """The moments at one β. The latest are kept, since many steps start from the Cox fit."""
        if self._latest is None or self._latest[0] != beta.tobytes():
            self._latest = beta.tobytes(), deepcopy(self.moments(beta[:, None]))
        return self._latest[1]

    def sums(self, beta: Floats) -> Floats:
        """S⁰, S¹ and S² of each time or, with Efron's ties, of one risk set for each event."""
        sums = self._sums(beta, self.scratch)
        if not self.efron:
            return sums
        times = self.timeline.event_times
        failing = self.timeline.by_time(row_terms(self.event_z, beta))[times]
        failing *= self.failed_share[:, None, None]
        return np.subtract(sums[times], failing, out=failing)

    def average_ties(self, values: Floats) -> Floats:
        """Average values of the risk sets of `sums` within each time."""
        if not self.efron:
            return values
        total = self.timeline.by_time(values)
        total /= self.timeline.failures.reshape(-1, *[1] * (values.ndim - 1))
        return total

    @cached_property
    def failed_share(self) -> Floats:
        """0, 1/d, ... for d tied events: the fraction of them that each Efron risk set omits."""
        times, failures = self.timeline.event_times, self.timeline.failures
        rank = np.empty(len(times))
        rank[np.argsort(times, kind="stable")] = np.arange(len(times))
        share: Floats = (rank - (np.cumsum(failures) - failures)[times]) / failures[times]
        return share

    def residuals(self, mean: Floats) -> Floats:
        """r = Z - S¹/S⁰, events by coefficients by values of β, from `Moments.mean`."""
        return self.event_z[:, :, None] - mean[self.timeline.event_times]


def _to_moments(sums: Floats, size: int) -> None:
    """Turn S⁰, S¹ and S² into log S⁰, the mean and J, in place."""
    sums[:, 1:] *= 1 / sums[:, :1]
    np.log(sums[:, 0], out=sums[:, 0])
    mean = sums[:, 1 : size + 1]
    start = size + 1
    for k in range(size):
        sums[:, start : start + size - k] -= mean[:, k : k + 1] * mean[:, k:]
        start += size - k
