"""Analysing a trial whose truth is known, and tallying how the analysis did."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from markph.analysis import estimates
from markph.analysis.estimates import TEST_NAMES, number, series
from markph.analysis.one_mark.fitting import fit_events
from markph.analysis.one_mark.sieve_tests import cases_of, sieve_outcomes, time_trend_outcome
from markph.analysis.progress import Progress, silent
from markph.analysis.settings import landmarks_for
from markph.schemas import simulation as schema
from markph.schemas.settings import Inference, Smoothing
from markph.stats.events import Events
from markph.stats.inference.resampling import Draws, Outcome
from markph.stats.kernel import efficacy
from markph.stats.kernel.grid import Grid
from markph.stats.kernel.local_fit import LocalFit
from markph.stats.trial import Floats

_BANDS = ("ve", "cv", "cv_test_grid")
_CURVES = ("beta", "ve", "cv")
_TESTS = (*TEST_NAMES, "overall", "time_trend")
_RATES = (*_TESTS, *_BANDS)


@dataclass(eq=False)
class Tally:
    """Sums over trials. Tallies add up, so it does not matter who ran which."""

    counts: Floats
    """Trials, their events, and the trials that are estimable at every mark."""
    rates: Floats
    """For each of `_RATES`: how often it happened, and how often it could have."""
    curves: Floats
    """The sums of estimate, estimate², se and coverage, for each of `_CURVES` at each mark."""

    @classmethod
    def empty(cls, grid_points: int) -> Self:
        return cls(
            np.zeros(3), np.zeros((len(_RATES), 2)), np.zeros((4, len(_CURVES), grid_points))
        )

    def add(self, other: "Tally") -> None:
        for field in fields(self):
            getattr(self, field.name)[...] += getattr(other, field.name)

    def record(self, name: str, happened: bool | np.bool_) -> None:
        self.rates[_RATES.index(name)] += (happened, 1)

    def rate(self, name: str) -> schema.Rate:
        happened, trials = self.rates[_RATES.index(name)]
        rate = happened / (trials or np.nan)
        se = np.sqrt(rate * (1 - rate) / (trials or np.nan))
        return schema.Rate(rate=number(rate), se=number(se), trials=int(trials))


def judge_trial(
    events: Events,
    grid: Grid,
    truth: Floats,
    smoothing: Smoothing,
    inference: Inference,
    draws: Draws,
    progress: Progress = silent,
) -> Tally:
    """Run an analysis and compare it with `truth`: β, VE and CV on the grid."""
    tally = Tally.empty(grid.size)
    tally.counts[:2] = 1, len(events.marks)
    fit = fit_events(events, smoothing, grid, progress)
    local = fit.curves.local if fit.curves else None
    outcomes = estimates.outcomes_of(
        events, fit.scores, local, inference, draws, lambda done: progress("resampling", done)
    )
    cases = cases_of(events, fit, inference.sieve_adjustment)
    outcomes |= sieve_outcomes(cases, events.marks, inference.level)
    outcomes |= time_trend_outcome(cases, inference.level)
    outcomes["overall"] = estimates.wald_test(fit.overall, inference.level)
    for name in _TESTS:
        p_value = outcomes.get(name, Outcome()).p_value
        if not np.isnan(p_value):
            tally.record(name, p_value <= 1 - inference.level + 1e-12)
    if local is not None and local.estimable.all():
        tally.counts[2] = 1
        _judge_curves(tally, events, local, truth, inference, outcomes)
    return tally


def _judge_curves(
    tally: Tally,
    events: Events,
    fit: LocalFit,
    truth: Floats,
    inference: Inference,
    outcomes: dict[str, Outcome],
) -> None:
    found = estimates.curve_estimates(events, fit, inference, outcomes)
    estimate = np.stack([fit.beta[0], found.ve.estimate, found.cv.estimate])
    se = np.stack([found.se[0], found.ve.se, found.cv.se])
    beta_limits = efficacy.limits(fit.beta[0], found.z * found.se[0])
    limits = np.stack([beta_limits, found.ve.pointwise, found.cv.pointwise], axis=1)
    tally.curves[:] = estimate, estimate**2, se, _covers(limits, truth)

    tally.record("ve", _covers(found.ve.simultaneous, truth[1]).all())
    if "cv_band.interval" in outcomes:
        grid = fit.smoother.grid
        error, unit = found.cv.estimate - truth[2], efficacy.cv_band_unit(fit)
        tally.record(
            "cv", np.abs(error / unit).max() <= outcomes["cv_band.interval"].critical_value
        )
        at_tests = grid.interpolation(landmarks_for(inference, grid).marks)
        largest = np.abs(at_tests @ error / (at_tests @ unit)).max()
        tally.record("cv_test_grid", largest <= outcomes["cv_band.test_grid"].critical_value)


def _covers(limits: Floats, truth: Floats) -> Floats:
    """1 where the interval covers the truth. A limit that overflowed is NaN, and covers it."""
    covered: Floats = 1.0 - ((limits[0] > truth) | (limits[1] < truth))
    return covered


def summarise_tally(tally: Tally, subjects: int, grid: Grid, truth: Floats) -> schema.SizeSummary:
    trials, events, estimable = tally.counts
    mean, square, se, coverage = tally.curves / (estimable or np.nan)
    correction = estimable / (estimable - 1) if estimable > 1 else np.nan
    sd = np.sqrt(np.maximum(square - mean**2, 0) * correction)
    curves = {
        name: schema.SimulatedCurve(
            truth=series(truth[k]),
            mean=series(mean[k]),
            sd=series(sd[k]),
            mean_se=series(se[k]),
            coverage=series(coverage[k]),
        )
        for k, name in enumerate(_CURVES)
    }
    by_test = {
        null: {test: tally.rate(f"{null}.{test}") for test in tests}
        for null, tests in estimates.ALTERNATIVES.items()
    }
    return schema.SizeSummary(
        subjects=subjects,
        replicates=int(trials),
        mean_events=events / trials,
        not_estimable=int(trials - estimable),
        rejection=schema.Rejection(
            **by_test, overall=tally.rate("overall"), time_trend=tally.rate("time_trend")
        ),
        coverage=schema.Coverage(**{name: tally.rate(name) for name in _BANDS}),
        curves=schema.SimulatedCurves(marks=series(grid.points), **curves),
    )
