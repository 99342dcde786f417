"""Trials with the complications of real ones: waning, regions, confounding, high efficacy.

3,000 subjects in two regions are followed for a year, with 10% dropout. Exposures come as a Poisson
process, each with a mark, and a treated subject is infected by one with probability 1 − VE.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from scipy.special import expit

from markph.stats.trial import Floats

SUBJECTS = 3000


@dataclass(frozen=True, eq=False)
class Exposures:
    """One entry per exposure. Time is on the calendar, from 0 to 1."""

    time: Floats
    region: Floats
    x: Floats
    generator: np.random.Generator

    def gamma(self) -> Floats:
        return self.generator.gamma(3, size=len(self.time))

    def normal(self) -> Floats:
        return self.generator.standard_normal(len(self.time))

    def coin(self, chance: Floats | float) -> Floats:
        return (self.generator.random(len(self.time)) < chance).astype(float)


Ratio: TypeAlias = Callable[[Exposures, Floats], Floats | float]


def constant(ve: float) -> Ratio:
    return lambda _exposures, _marks: 1 - ve


@dataclass(frozen=True)
class Complication:
    """How a trial differs from a plain one."""

    events: int = 170
    marks: Callable[[Exposures], Floats] = Exposures.gamma
    hazard_ratio: Ratio = field(default_factory=lambda: constant(0.5))
    allocation: Callable[[Floats, Floats], Floats | float] = lambda _region, _x: 0.5
    covariate_effect: float = 0.4
    sequenced: tuple[float, float] = (1, 1)
    """The probability of having a mark, for a control and for a treated event."""
    household: int = 1
    """How many subjects share an arm and all their exposures."""
    seasons: int = 0
    """With any, exposures come in that many waves."""
    unblinded: bool = False
    """Subjects enrol over the first half year, and 90% of controls leave in the next quarter."""
    visits: int = 365
    """How often in the year an event can be found."""
    model: dict[str, Any] = field(default_factory=dict)
    """What the analysis adds to the four columns."""


def complicated_trial(kind: Complication, generator: np.random.Generator) -> pl.DataFrame:
    """A trial with about `kind.events` events."""
    count = SUBJECTS // kind.household
    region, x = generator.integers(2, size=count).astype(float), generator.standard_normal(count)
    treated = generator.random(count) < kind.allocation(region, x)
    risk = np.exp(kind.covariate_effect * x)
    enrolled = generator.integers(183, size=count) if kind.unblinded else np.zeros(count, int)

    def infections(exposed: int) -> tuple[Any, Floats, Floats]:
        who = generator.choice(count, exposed, p=risk / risk.sum())
        found = Exposures(_times(kind.seasons, exposed, generator), region[who], x[who], generator)
        marks = kind.marks(found)
        took = generator.random(exposed) < np.where(
            treated[who], kind.hazard_ratio(found, marks), 1
        )
        took &= found.time > enrolled[who] / 365
        return who[took], found.time[took], marks[took]

    share = len(infections(2000)[0]) / 2000
    who, time, marks = infections(generator.poisson(1.09 * kind.events / kind.household / share))
    end = np.minimum(enrolled / 365 + generator.exponential(9.5, count), 1)
    if kind.unblinded:
        leaves = ~treated & (generator.random(count) < 0.9)
        end[leaves] = np.minimum(end, generator.uniform(0.5, 0.75, count))[leaves]
    followed = end.copy()
    np.minimum.at(followed, who, time)
    mark, is_first = np.full(count, np.nan), time == followed[who]
    mark[who[is_first]] = marks[is_first]
    mark[generator.random(count) > np.array(kind.sequenced)[treated.astype(int)]] = np.nan
    days = np.ceil(kind.visits * followed) * (365 / kind.visits) - enrolled
    columns = {"time": days, "event": followed < end, "mark": mark}
    if kind.unblinded:
        columns["enrolled"] = enrolled
    columns |= {"arm": treated, "region": region, "site": np.arange(count) % 60, "x": x}
    members = np.arange(count).repeat(kind.household)
    return pl.DataFrame({name: cells[members] for name, cells in columns.items()}, nan_to_null=True)


def _times(seasons: int, count: int, generator: np.random.Generator) -> Floats:
    if not seasons:
        return generator.random(count)
    times: Floats = (
        generator.integers(seasons, size=count) + generator.beta(6, 6, count)
    ) / seasons
    return times


def _arriving(at: float) -> Callable[[Exposures], Floats]:
    """The marks when a distant variant takes over within weeks."""
    return lambda found: found.normal() + 3 * found.coin(expit(40 * (found.time - at)))


def _by_region(found: Exposures) -> Floats:
    return found.normal() + 1.5 * found.region


def _lognormal(found: Exposures) -> Floats:
    return np.exp(1.5 * found.normal())


NO_SIEVE_EFFECT = {
    "Plain, 30 events": Complication(30),
    "Plain, 60 events": Complication(60),
    "Plain, 170 events": Complication(),
    "Plain, with strata and a covariate": Complication(
        model={"strata": ["region"], "covariates": ["x"]}
    ),
    "Plain, 60 strata": Complication(model={"strata": ["site"]}),
    "Plain, cases only": Complication(model={"allocation": 0.5, "time": None}),
    "VE wanes from 90% to 40% as a variant takes over": Complication(
        300,
        marks=lambda found: found.normal() + 3 * found.coin(expit(10 * (found.time - 0.5))),
        hazard_ratio=lambda found, _: 0.1 + 0.5 * found.time,
    ),
    "VE is 70% and 40% in two strata whose marks differ": Complication(
        300,
        marks=_by_region,
        hazard_ratio=lambda found, _: 0.3 + 0.3 * found.region,
        model={"strata": ["region"]},
    ),
    "Allocation differs by region, which is a covariate": Complication(
        marks=_by_region,
        allocation=lambda region, _: 0.25 + 0.5 * region,
        model={"covariates": ["region"]},
    ),
    "Not randomised, and the confounder is a covariate": Complication(
        marks=lambda found: found.normal() + 0.5 * found.x,
        allocation=lambda _, x: expit(x),
        model={"covariates": ["x"]},
    ),
    "VE 95%": Complication(hazard_ratio=constant(0.95)),
    "VE 95%, and 1% of events have the rare value": Complication(
        marks=lambda found: found.coin(0.01), hazard_ratio=constant(0.95)
    ),
    "VE 90%, `ipw`, 60% and 80% sequenced": Complication(
        hazard_ratio=constant(0.9),
        sequenced=(0.8, 0.6),
        model={"mark": {"column": "mark", "missing": "ipw"}},
    ),
    "VE 70%, four categories": Complication(
        marks=lambda found: np.floor(found.gamma() / 2).clip(0, 3),
        hazard_ratio=constant(0.7),
        model={"mark": {"column": "mark", "type": "category"}},
    ),
    "Two seasons with different strains, and VE wanes from 90% to 10%": Complication(
        1150,
        marks=lambda found: found.coin(np.where(found.time < 0.5, 0.05, 0.95)),
        hazard_ratio=lambda found, _: 0.1 + 0.8 * found.time,
        seasons=2,
    ),
    "A booster lifts VE from 30% to 90% as a variant arrives": Complication(
        600,
        marks=_arriving(0.5),
        hazard_ratio=lambda found, _: np.where(found.time < 0.5, 0.7, 0.1),
    ),
    "VE falls from 90% to 10% in one region, and the mark drifts only there": Complication(
        600,
        marks=lambda found: found.normal() + 4 * found.time * found.region,
        hazard_ratio=lambda found, _: 0.1 + 0.8 * np.where(found.region, found.time, 0.5),
        model={"strata": ["region"]},
    ),
    "VE and the mark are both U-shaped in a covariate": Complication(
        600,
        marks=lambda found: found.normal() + np.minimum(found.x**2, 3),
        hazard_ratio=lambda found, _: 0.2 + 0.25 * np.minimum(found.x**2, 3),
        model={"covariates": ["x"]},
    ),
    "Controls leave at unblinding as a variant arrives, with `origin`": Complication(
        300, marks=_arriving(0.65), unblinded=True, model={"origin": "enrolled"}
    ),
}
SIEVE_EFFECT = {
    "Gamma marks": Complication(hazard_ratio=lambda _, marks: np.exp(-1.6 + 0.27 * marks)),
    "Lognormal marks": Complication(
        marks=_lognormal, hazard_ratio=lambda _, marks: 0.35 * marks**0.35
    ),
}
HOUSEHOLDS = Complication(household=3)
UNBLINDED_WITHOUT_ORIGIN = Complication(300, marks=_arriving(0.65), unblinded=True)
