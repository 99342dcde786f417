"""Designs of trials drawn at random, none with a sieve effect, and sets of events from them.

Chosen designs flatter a test. Here each complication is drawn independently of the others. Events
are rare, so an event is in the treated arm with odds of the allocation times the hazard ratio.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from markph.stats.cases.case_table import CaseTable
from markph.stats.trial import Floats, Ints

SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "none": np.zeros_like,
    "line": lambda x: x,
    "U": lambda x: (x**2 - 1) / 2**0.5,
    "step": lambda x: np.sign(x - 0.3),
}


@dataclass(frozen=True, eq=False)
class RandomDesign:
    """Time runs from 0 to 1. Effects on efficacy are on the log hazard ratio, and effects on the
    mark are in standard deviations of its noise. An effect that was not drawn is 0."""

    events: int
    stratum_shares: Floats
    allocation: float
    efficacy: float
    waves: Floats
    """The peaks of the epidemic. With none, events are even in time."""
    waning: Floats
    """By stratum."""
    booster_time: float
    booster_jump: float
    covariate_shape: str
    covariate_on_efficacy: float
    covariate_on_mark: float
    mark_drift: float
    mark_by_stratum: Floats
    takeover_time: float
    takeover_jump: float
    is_two_valued: bool

    def log_hazard_ratio(self, time: Floats, stratum: Ints, covariate: Floats) -> Floats:
        log_ratio: Floats = (
            np.log1p(-self.efficacy)
            + self.waning[stratum] * (time - 0.5)
            + self.booster_jump * (time > self.booster_time)
            + self.covariate_on_efficacy * SHAPES[self.covariate_shape](covariate)
        )
        return log_ratio


def draw_design(generator: np.random.Generator) -> RandomDesign:
    def sometimes(low: float, high: float) -> float:
        return generator.uniform(low, high) if generator.random() < 0.5 else 0.0

    strata = int(generator.choice([1, 1, 2, 3, 5, 10, 25]))
    own_waning = generator.uniform(0, 2, strata) if generator.random() < 0.5 else np.ones(strata)
    booster_time, other_time = generator.uniform(0.25, 0.75, 2)
    return RandomDesign(
        events=round(np.exp(generator.uniform(np.log(60), np.log(1200)))),
        stratum_shares=generator.dirichlet(np.full(strata, 3.0)),
        allocation=generator.choice([1 / 2, 1 / 2, 2 / 3, 3 / 4]),
        efficacy=generator.uniform(0, 0.9),
        waves=generator.uniform(0.1, 0.9, generator.integers(4)),
        waning=sometimes(0.5, 2) * own_waning,
        booster_time=booster_time,
        booster_jump=-sometimes(0.5, 1.5),
        covariate_shape=generator.choice(list(SHAPES)),
        covariate_on_efficacy=generator.uniform(0.2, 0.7),
        covariate_on_mark=generator.uniform(0.3, 1),
        mark_drift=sometimes(1, 3),
        mark_by_stratum=sometimes(0.5, 1.5) * generator.standard_normal(strata),
        takeover_time=generator.choice([booster_time, other_time]),
        takeover_jump=sometimes(1, 3),
        is_two_valued=generator.random() < 0.5,
    )


def draw_events(
    design: RandomDesign, marks: int, generator: np.random.Generator, correlation: float = 0
) -> tuple[CaseTable, Floats]:
    """The events of one trial, and some marks of them as rows. Given the time, stratum and
    covariate, no mark depends on the arm, and the marks have this `correlation`."""
    count = design.events
    stratum: Ints = generator.choice(len(design.waning), count, p=design.stratum_shares)
    time, covariate = _draw_times(design, generator), generator.standard_normal(count)
    shaped = SHAPES[design.covariate_shape](covariate)
    log_ratio = design.log_hazard_ratio(time, stratum, covariate)
    treated = generator.random(count) < expit(logit(design.allocation) + log_ratio)
    expected = (
        design.mark_drift * time
        + design.mark_by_stratum[stratum]
        + design.takeover_jump * (time > design.takeover_time)
        + design.covariate_on_mark * shaped
    )
    drawn = expected + correlation**0.5 * generator.standard_normal(count)
    drawn = drawn + (1 - correlation) ** 0.5 * generator.standard_normal((marks, count))
    cases = CaseTable(
        treated=treated,
        chance=np.full(count, design.allocation),
        time=np.ceil(365 * time),
        covariates=covariate[:, None][:, : design.covariate_shape != "none"],
        stratum=stratum,
        weight=np.ones(count),
    )
    return cases, (drawn > expected.mean()).astype(float) if design.is_two_valued else drawn


def _draw_times(design: RandomDesign, generator: np.random.Generator) -> Floats:
    if not len(design.waves):
        return generator.random(design.events)
    times: Floats = generator.normal(generator.choice(design.waves, design.events), 0.07) % 1
    return times
