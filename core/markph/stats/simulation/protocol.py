"""Trials as a protocol states them. Follow-up runs from time 0 to 1, with no dropout.

A control has the hazard λ f(v), and a treated subject λ f(v) (1 − VE(v) (1 − waning · t)).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from markph.stats.trial import Bools, Floats


@dataclass(frozen=True, eq=False)
class Protocol:
    attack_rate: float
    marks: Floats
    """The values that a mark can take, in increasing order."""
    shares: Floats
    """f: the proportion of the controls' events with each value."""
    hazard_ratio: Floats
    """1 − VE at each value, at time 0."""
    waning: float
    allocation: float

    @cached_property
    def hazard(self) -> float:
        """The controls' hazard λ."""
        return -float(np.log1p(-self.attack_rate))

    @cached_property
    def initial_ve(self) -> float:
        """Efficacy against all marks, at time 0."""
        return 1 - float(self.shares @ self.hazard_ratio)

    @property
    def overall_ve(self) -> float:
        """1 minus the ratio of the arms' cumulative hazards at the end."""
        return self.initial_ve * (1 - self.waning / 2)

    @cached_property
    def attack_rates(self) -> Floats:
        """The attack rates of the controls, then of the treated."""
        rates: Floats = -np.expm1(-self.hazard * np.array([1, 1 - self.overall_ve]))
        return rates

    @cached_property
    def event_rate(self) -> float:
        """The proportion of all subjects who have an event."""
        return float(self.attack_rates @ [1 - self.allocation, self.allocation])

    @property
    def treated_share(self) -> float:
        """The expected proportion of events that are in the treated arm."""
        return self.allocation * float(self.attack_rates[1]) / self.event_rate


@dataclass(frozen=True, eq=False)
class EventHistory:
    """A trial without its marks: one entry per event, in order of time."""

    time: Floats
    treated: Bools
    treated_at_risk: Floats
    """The proportion of each event's risk set that is treated."""


def hazard_ratios(marks: Floats, stated: Floats, ve: Floats) -> Floats:
    """Log-linear between the `stated` marks, which increase, and constant beyond them."""
    ratios: Floats = np.exp(np.interp(marks, stated, np.log1p(-ve)))
    return ratios


def draw_history(
    protocol: Protocol, subjects: int, events: int, generator: np.random.Generator
) -> EventHistory:
    """A trial given that `events` of its subjects have one. The rest are only counted."""
    treated = generator.random(events) < protocol.treated_share
    time = _event_times(protocol, treated, generator.random(events))
    order = np.argsort(time)
    time, treated = time[order], treated[order]
    spared = (1 - protocol.attack_rates) * [1 - protocol.allocation, protocol.allocation]
    to_the_end = generator.binomial(subjects - events, spared[1] / spared.sum())
    at_risk = to_the_end + np.cumsum(treated[::-1])[::-1]
    return EventHistory(time, treated, at_risk / (subjects - np.arange(events)))


def _event_times(protocol: Protocol, treated: Bools, uniform: Floats) -> Floats:
    """Solve (1 − e) t + e · waning · t² / 2 = Λ / λ, where e is the arm's initial efficacy."""
    reached = -np.log1p(-uniform * protocol.attack_rates[treated.astype(np.intp)]) / protocol.hazard
    efficacy = protocol.initial_ve * treated
    root = np.sqrt((1 - efficacy) ** 2 + 2 * efficacy * protocol.waning * reached)
    time: Floats = 2 * reached / (1 - efficacy + root)
    return time


def draw_marks(
    protocol: Protocol, history: EventHistory, sets: int, generator: np.random.Generator
) -> Floats:
    """Independent sets of marks for the same events, one row per set.

    With w = 1 − waning · t, a treated event's mark has a density proportional to (1 − w) f + w f ·
    HR: a mixture of the controls' distribution and that distribution tilted by the hazard ratio.
    """
    left = (1 - protocol.waning * history.time) * history.treated
    sieved_share = left * (1 - protocol.initial_ve) / (1 - left * protocol.initial_ve)
    sieved = generator.random((sets, len(left))) < sieved_share
    marks = generator.choice(protocol.marks, sieved.shape, p=protocol.shares)
    weights = protocol.shares * protocol.hazard_ratio
    marks[sieved] = generator.choice(protocol.marks, sieved.sum(), p=weights / weights.sum())
    return marks


def rough_statistic(protocol: Protocol) -> tuple[float, float]:
    """Approximately, the sieve statistic's mean divided by √events, and its standard deviation.

    They are those of a rank-sum test of the two arms' marks, with waning taken at its mean.
    """
    mean_ratio = 1 - (1 - protocol.hazard_ratio) * (1 - protocol.waning / 2)
    by_arm = np.stack(
        [protocol.shares, protocol.shares * mean_ratio / (protocol.shares @ mean_ratio)]
    )
    arms = np.array([1 - protocol.treated_share, protocol.treated_share])
    pooled = arms @ by_arm
    rank = np.cumsum(pooled) - pooled / 2 - 0.5
    means, null_variance = by_arm @ rank, max(pooled @ rank**2, 1e-300)
    variances = np.maximum(by_arm @ rank**2 - means**2, 0)
    drift = (means[1] - means[0]) * np.sqrt(arms.prod() / null_variance)
    return float(drift), float(np.sqrt(variances @ arms[::-1] / null_variance))
