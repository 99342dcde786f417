"""The method written out slowly, one event and one subject at a time, to test the real one."""

import numpy as np
import polars as pl
from scipy.optimize import root

from markph.stats.cox.ordinary_fit import fit_cox
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.events import Events
from markph.stats.kernel.grid import Grid
from markph.stats.kernel.local_fit import Smoother, solve, summarise
from markph.stats.trial import Trial
from markph.stats.weighting import Weighting


def messy_trial(seed, subjects=60, *, start_stop=True, continuous=True, unmarked=0.1):
    """Unsorted, with tied times, two strata, rounded and missing marks, and two rows a subject."""
    rng = np.random.default_rng(seed)
    visits = 2 if start_stop else 1
    subject = np.repeat(np.arange(subjects), visits)
    lengths = rng.integers(1, 9, (subjects, visits))
    stop = (rng.integers(0, 3, (subjects, 1)) + np.cumsum(lengths, axis=1)).ravel().astype(float)
    event = (np.arange(len(subject)) % visits == visits - 1) & (rng.random(len(subject)) < 0.8)
    marked = event & (rng.random(len(subject)) >= unmarked)
    x = rng.normal(5, 2, len(subject)) if continuous else rng.integers(0, 3, len(subject))
    order = rng.permutation(len(subject))
    return Trial(
        time=stop[order],
        event=event[order],
        mark=np.where(marked, rng.random(len(subject)).round(2), np.nan)[order],
        covariates=np.column_stack([subject % 2, x]).astype(float)[order],
        entry=(stop - lengths.ravel())[order] if start_stop else None,
        stratum=(subject // 2 % 2)[order],
        subject=subject[order],
    )


def as_request(trial):
    """A messy trial as a table and a model."""
    columns = {"id": trial.subject, "time": trial.time, "event": trial.event, "mark": trial.mark}
    columns |= {"arm": trial.covariates[:, 0], "x": trial.covariates[:, 1], "site": trial.stratum}
    model = {"time": "time", "event": "event", "mark": "mark", "treatment": "arm", "subject": "id"}
    model |= {"covariates": ["x"], "strata": ["site"]}
    if trial.entry is not None:
        columns["start"], model["entry"] = trial.entry, "start"
    return pl.DataFrame(columns, nan_to_null=True), model


def real_fit(trial, bandwidth=0.4, points=5, *, efron=False, weighting=None):
    """The code under test, on [0.1, 0.9]."""
    events = Events(trial, RiskSets(trial, efron=efron), weighting or Weighting())
    smoother = Smoother(Grid(0.1, 0.9, points), bandwidth)
    (overall,) = fit_cox(events.risk_sets, np.ones((len(events.marks), 1)))
    start = np.zeros(events.risk_sets.size) if overall is None else overall.beta
    return events, summarise(events, smoother, solve(events, smoother, start))


class Literal:
    def __init__(self, trial, bandwidth=0.4, points=5, *, efron=False):
        self.trial, self.z, self.efron = trial, trial.covariates, efron
        self.bandwidth, self.grid = bandwidth, np.linspace(0.1, 0.9, points)
        self.marked = np.flatnonzero(~np.isnan(trial.mark))

    def risk_sets(self, i):
        """How much each row counts, in each risk set that event i is averaged over."""
        trial = self.trial
        at_risk = trial.time >= trial.time[i]
        if trial.entry is not None:
            at_risk &= trial.entry < trial.time[i]
        if trial.stratum is not None:
            at_risk &= trial.stratum == trial.stratum[i]
        failing = at_risk & trial.event & (trial.time == trial.time[i])
        d = failing.sum() if self.efron else 1
        return [at_risk - failing * k / d for k in range(d)]

    def chances(self, i, beta):
        risks = [share * np.exp(self.z @ beta) for share in self.risk_sets(i)]
        return [risk / risk.sum() for risk in risks]

    def loglik(self, i, beta):
        totals = [share @ np.exp(self.z @ beta) for share in self.risk_sets(i)]
        return self.z[i] @ beta - np.mean(np.log(totals))

    def r(self, i, beta):
        return self.z[i] - np.mean([p @ self.z for p in self.chances(i, beta)], axis=0)

    def j(self, i, beta):
        spreads = [np.cov(self.z.T, aweights=p, bias=True) for p in self.chances(i, beta)]
        return np.atleast_2d(np.mean(spreads, axis=0))

    def k(self, i, v):
        return (
            max(0, 0.75 * (1 - ((self.trial.mark[i] - v) / self.bandwidth) ** 2)) / self.bandwidth
        )

    def beta(self, v, without=None):
        terms = [i for i in self.marked if i != without and self.k(i, v)]
        score = lambda beta: sum(self.k(i, v) * self.r(i, beta) for i in terms)  # noqa: E731
        return root(score, np.zeros(self.z.shape[1]), tol=1e-13).x

    def inverse(self, v, beta):
        return np.linalg.inv(sum(self.k(i, v) * self.j(i, beta) for i in self.marked))

    def neighbours(self):
        """Each event in [a, b], with each grid point around it and that point's share."""
        step = self.grid[1] - self.grid[0]
        for i in self.marked:
            mark = self.trial.mark[i]
            for g, v in enumerate(self.grid):
                if self.grid[0] - 1e-9 <= mark <= self.grid[-1] + 1e-9 and abs(mark - v) < step:
                    yield i, g, 1 - abs(mark - v) / step

    def counted(self, i):
        """The grid points v with V_i <= v."""
        return self.trial.mark[i] <= self.grid + 1e-9

    def martingale_steps(self, i, beta):
        """For each risk set of event i: each row's dM, and the mean of Z."""
        own = np.arange(len(self.z)) == i
        chances = self.chances(i, beta)
        return [((own - p) / len(chances), p @ self.z) for p in chances]
