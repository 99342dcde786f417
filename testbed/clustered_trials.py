"""Trials whose events are dependent: households, villages, outbreaks and repeated episodes.

Each cluster has sources of exposure. A source has a strength, a time and a strain of its own, and
its exposures come as a Poisson process. The treatment prevents the same share of them at all marks
and times. In a trial of first events, a subject whose first is prevented is censored there, which
keeps the marginal hazard ratio at exactly 1 − VE however the subjects' risks differ.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import polars as pl

from markph.stats.trial import Bools, Ints


@dataclass(frozen=True)
class ClusteredDesign:
    """Follow-up lasts a year, with 10% dropout."""

    clusters: int
    subjects: int = 2000
    events: int = 250
    """Expected, if nobody dropped out and every episode counted."""
    efficacy: float = 0.5
    size_spread: float = 0.4
    """The coefficient of variation of the clusters' sizes."""
    sources: int = 1
    frailty: float = 0.25
    """The variance of a source's strength, whose mean is 1."""
    correlation: float = 0.3
    """Of the marks of two exposures from one source."""
    duration: float = 10
    """The standard deviation of the times of a source's exposures, in years."""
    randomised: Literal["clusters", "pairs", "subjects"] = "clusters"
    allocation: float = 0.5
    episodes: bool = False

    @property
    def model(self) -> dict[str, Any]:
        """The model of the trial's table, but for its mark."""
        model = {"time": "stop", "event": "event", "treatment": "arm", "cluster": "cluster"}
        strata = ["pair"] if self.randomised == "pairs" else []
        return (
            model
            | {"strata": strata}
            | ({"entry": "start", "subject": "id"} if self.episodes else {})
        )


DESIGNS = {
    "Households": ClusteredDesign(500, frailty=6, correlation=0.9, duration=0.02),
    "20 villages": ClusteredDesign(20),
    "20 villages in pairs": ClusteredDesign(20, randomised="pairs"),
    "24 villages, subjects randomised": ClusteredDesign(24, randomised="subjects"),
    "40 villages": ClusteredDesign(40),
    "60 villages with outbreaks": ClusteredDesign(
        60, sources=2, frailty=2, correlation=0.7, duration=0.04
    ),
    "Frail children": ClusteredDesign(400, 400, 500, size_spread=0, frailty=1, episodes=True),
}


def draw_design(generator: np.random.Generator) -> ClusteredDesign:
    """A trial of 20 to 60 villages, each of whose features is drawn independently."""
    return ClusteredDesign(
        clusters=2 * int(generator.integers(10, 31)),
        events=round(np.exp(generator.uniform(np.log(100), np.log(500)))),
        efficacy=generator.uniform(0.2, 0.8),
        size_spread=generator.uniform(0, 0.8),
        sources=int(generator.integers(1, 4)),
        frailty=generator.uniform(0.05, 1.5),
        correlation=generator.uniform(0, 0.8),
        duration=generator.choice([0.04, 0.15, 10]),
        randomised=generator.choice(["clusters", "clusters", "pairs", "subjects"]),
        allocation=generator.choice([1 / 2, 1 / 2, 2 / 3]),
        episodes=generator.random() < 0.25,
    )


def clustered_trial(
    design: ClusteredDesign, generator: np.random.Generator, marks: int = 1
) -> pl.DataFrame:
    """A table whose marks `mark_0`, `mark_1`, ... are standard normal."""
    cluster = _clusters(design, generator)
    treated = _arms(design, cluster, generator)
    who, source = _exposures(design, cluster, treated, generator)
    sources = design.clusters * design.sources
    time = (generator.random(sources)[source] + generator.normal(0, design.duration, len(who))) % 1
    end = np.minimum(generator.exponential(9.5, len(cluster)), 1)
    order = np.lexsort((time, who))
    order = order[(time < end[who])[order]]
    if not design.episodes:
        order = order[np.diff(who[order], prepend=-1) > 0]
        end[who[order]] = time[order]
    order = order[generator.random(len(order)) >= design.efficacy * treated[who[order]]]
    who, source, time = who[order], source[order], time[order]
    drawn = design.correlation**0.5 * generator.standard_normal((marks, sources))[:, source]
    drawn += (1 - design.correlation) ** 0.5 * generator.standard_normal((marks, len(who)))

    censored = np.arange(len(cluster))
    if not design.episodes:
        censored = np.delete(censored, who)
    subject, stop = np.r_[who, censored], 365 * np.r_[time, end[censored]]
    columns = {"id": subject, "cluster": cluster[subject], "pair": cluster[subject] // 2}
    columns |= {"arm": treated[subject], "stop": stop, "event": np.arange(len(stop)) < len(who)}
    columns |= {f"mark_{k}": np.r_[mark, censored * np.nan] for k, mark in enumerate(drawn)}
    table = pl.DataFrame(columns, nan_to_null=True).sort("id", "stop")
    is_later = pl.col("id") == pl.col("id").shift()
    return table.with_columns(start=pl.when(is_later).then(pl.col("stop").shift()).otherwise(0))


def _clusters(design: ClusteredDesign, generator: np.random.Generator) -> Ints:
    sizes = np.exp(np.log1p(design.size_spread**2) ** 0.5 * generator.normal(size=design.clusters))
    sizes = np.maximum(np.round(sizes * design.subjects / sizes.sum()), 1).astype(int)
    return np.arange(design.clusters).repeat(sizes)


def _arms(design: ClusteredDesign, cluster: Ints, generator: np.random.Generator) -> Bools:
    """Clusters are in no order, so the first of them, or of each pair, may be the treated."""
    if design.randomised == "subjects":
        return generator.random(len(cluster)) < design.allocation
    if design.randomised == "pairs":
        return np.equal(cluster % 2, 0)
    return cluster < round(design.allocation * design.clusters)


def _exposures(
    design: ClusteredDesign, cluster: Ints, treated: Bools, generator: np.random.Generator
) -> tuple[Ints, Ints]:
    """The subject and the source of each exposure."""
    shape = design.clusters, design.sources
    strength = generator.gamma(1 / design.frailty, design.frailty, shape)
    rates = strength[cluster].ravel() / (1 - design.efficacy * treated).sum()
    counts = generator.poisson(rates * design.events / design.sources)
    who, own = np.divmod(np.arange(len(rates)).repeat(counts), design.sources)
    return who, cluster[who] * design.sources + own
