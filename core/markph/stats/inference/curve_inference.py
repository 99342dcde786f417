"""A fit's confidence bands and tests, all from one set of draws."""

from dataclasses import dataclass

import numpy as np

from markph.stats.events import Events
from markph.stats.inference.paper_tests import Landmarks, PaperStatistics
from markph.stats.inference.resampling import Draws, Outcome, Process, normal_test, resample
from markph.stats.inference.score_tests import PERCENTILES, NullModel, Scores
from markph.stats.kernel import efficacy
from markph.stats.kernel.local_fit import LocalFit
from markph.stats.newton import Checkpoint, carry_on


@dataclass(frozen=True, eq=False)
class HypothesisScores:
    """The scores of one hypothesis; None where there are none."""

    general: Scores | None = None
    monotone: Scores | None = None


def hypothesis_scores(null: NullModel | None) -> HypothesisScores:
    return HypothesisScores() if null is None else HypothesisScores(null.general(), null.monotone())


@dataclass(frozen=True, eq=False)
class CurveInference:
    """A fit, and how its curves are to be tested."""

    events: Events
    fit: LocalFit
    method: str
    points: Landmarks


def draw_outcomes(
    scores: dict[str, HypothesisScores],
    curves: CurveInference | None,
    draws: Draws,
    checkpoint: Checkpoint = carry_on,
) -> dict[str, Outcome]:
    """Every test that exists, as `hypothesis.test`, with `ve_band` and the two `cv_band`s."""
    processes = [
        found.general.supremum(f"{hypothesis}.score_general")
        for hypothesis, found in scores.items()
        if found.general is not None
    ]
    width = PERCENTILES
    if curves is not None:
        width = max(width, curves.fit.smoother.grid.size)
        processes += _curve_processes(curves, lambda done: checkpoint(done / 2))
    outcomes = resample(processes, draws, width, lambda done: checkpoint((1 + done) / 2))

    if curves is not None and efficacy.has_independent_increments(curves.events, curves.method):
        for name in outcomes.keys() & {f"{hypothesis}.monotone_grid" for hypothesis in scores}:
            outcomes[name] = normal_test(outcomes[name].statistic, draws.level)
    for hypothesis, found in scores.items():
        if found.monotone is not None:
            score = found.monotone.values[0]
            outcomes[f"{hypothesis}.score_monotone"] = normal_test(
                score, draws.level, degrees=draws.degrees
            )
            if hypothesis == "constant_efficacy":
                trend = normal_test(score, draws.level, two_sided=True, degrees=draws.degrees)
                outcomes[f"{hypothesis}.score_trend"] = trend
    return outcomes


def _curve_processes(curves: CurveInference, checkpoint: Checkpoint) -> list[Process]:
    fit = curves.fit
    processes = [efficacy.ve_process(fit)] if fit.estimable.any() else []
    if not fit.rho[-1] > 0:
        return processes
    marks = curves.events.pooled_marks()
    covariance = efficacy.cv_covariance(curves.events, fit, curves.method, checkpoint)
    covariance /= np.square(fit.rho[-1])
    grid, clock = fit.smoother.grid, efficacy.clock(fit)
    statistics = PaperStatistics(grid, clock, curves.points, marks, covariance)
    observed = statistics(efficacy.cumulative_efficacy(fit)[:, None] / fit.rho[-1])[:, 0]
    named = dict(zip(statistics.names, observed, strict=True))
    if curves.events.units is not None:
        linearised = statistics(efficacy.linearised_efficacy(fit)[:, None] / fit.rho[-1])[:, 0]
        pairs = zip(statistics.names, linearised, strict=True)
        named |= {name: value for name, value in pairs if name.startswith("no_efficacy")}
    return [*processes, Process(covariance, statistics, named)]
