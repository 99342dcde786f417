"""The four methods for missing marks, when missingness depends on the arm and an auxiliary.

Trials follow equation (13), with 1,500 subjects and 25% censoring. The auxiliary A is the mark plus
normal noise of sd 0.1, and an event has a mark with probability expit(1.8 - 0.9 z - 1.8 A).

A second study has the rare events of `testbed.realistic_trials`, and efficacy so high that few
treated events have a mark.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

import markph
from benchmarks.study import (
    MODEL,
    Measures,
    covers,
    frame,
    options,
    percent,
    print_table,
    rejections,
    repeat,
)
from markph.stats.simulation.scenarios import SCENARIOS, simulate_trial, true_cv
from markph.stats.trial import Floats, Trial
from testbed.realistic_trials import Efficacy, realistic_trial

_PREDICTORS = {"missing_predictors": ["arm", "a"]}
TREATMENTS: dict[str, dict[str, Any]] = {
    "censor": {"missing": "censor"},
    "drop": {"missing": "drop"},
    "ipw": {"missing": "ipw", **_PREDICTORS},
    "aipw": {"missing": "aipw", "auxiliary": ["a"], **_PREDICTORS},
    "aipw, wrong predictors": {"missing": "aipw", "auxiliary": ["a"]},
}
FEW_EVENTS = [
    (0.5, 170, "ipw"),
    (0.5, 170, "aipw"),
    (0.9, 100, None),
    (0.9, 100, "ipw"),
    (0.9, 100, "aipw"),
    (0.95, 100, "ipw"),
]
"""The second study's efficacy, expected number of events and treatment of missing marks."""


def replicate(
    scenario: str, treatment: str, number: int, method: str = "smoothed_multiplier"
) -> dict[str, Any]:
    generator = np.random.default_rng([list(SCENARIOS).index(scenario), number])
    truth = SCENARIOS[scenario]
    trial = simulate_trial(truth, 1500, 0.5, 0.25, generator)
    auxiliary = trial.mark + generator.normal(0, 0.1, len(trial.mark))
    chance = expit(1.8 - 0.9 * trial.covariates[:, 0] - 1.8 * auxiliary)
    seen = generator.random(len(chance)) < chance
    result = markph.analyze(
        frame(replace(trial, mark=np.where(seen, trial.mark, np.nan)), a=auxiliary),
        model=MODEL | {"mark": {"column": "mark", **TREATMENTS[treatment]}},
        smoothing={"bandwidth": 0.15, "interval": [0.15, 0.85], "grid_points": 26},
        inference={"draws": 500, "seed": number, "method": method},
    )
    assert result.ve is not None
    assert result.cv is not None
    marks, fitted = np.array(result.marks), result.coefficients["arm"]
    beta = truth.log_hazard_ratio(marks)
    return rejections(result) | {
        "missing": 1 - seen[trial.event].mean(),
        "error": np.array(fitted.estimate, dtype=float) - beta,
        "se": fitted.se,
        "pointwise": covers(fitted, beta),
        "ve": covers(result.ve.simultaneous, -np.expm1(beta)).min(),
        "cv": covers(result.cv.simultaneous, true_cv(truth, marks[0], marks)).min(),
    }


def lose_marks(trial: Trial, generator: np.random.Generator) -> tuple[Trial, Floats]:
    """A realistic trial with a third of its marks missing, and the auxiliary A = mark + N(0, 1).

    An event keeps its mark with probability expit(2 - 0.6 z - 0.3 A).
    """
    auxiliary = generator.normal(trial.mark)
    chance = expit(2 - 0.6 * trial.covariates[:, 0] - 0.3 * auxiliary)
    seen = generator.random(len(chance)) < chance
    return replace(trial, mark=np.where(seen, trial.mark, np.nan)), auxiliary


def few_events(ve: float, events: int, treatment: str | None, number: int) -> dict[str, Any]:
    """With no `treatment` the same trial keeps all its marks."""
    generator = np.random.default_rng([round(100 * ve), events, number])
    truth = Efficacy(np.log1p(-ve), 0)
    complete = realistic_trial(truth, events, generator)
    trial, auxiliary = lose_marks(complete, generator)
    trial = trial if treatment else complete
    marked = (~np.isnan(trial.mark) * trial.covariates[:, 0]).sum()
    found: dict[str, Any] = dict.fromkeys(["pointwise", "ve", "cv", "sieve", "score_trend"], np.nan)
    if marked:
        result = markph.analyze(
            frame(trial, a=auxiliary),
            model=MODEL | {"mark": {"column": "mark", **TREATMENTS[treatment or "censor"]}},
            smoothing={"grid_points": 26},
            inference={"draws": 300, "seed": number},
        )
        assert result.ve is not None
        assert result.cv is not None
        marks, tests = np.array(result.marks), rejections(result)
        found = {
            "pointwise": covers(result.ve.pointwise, truth.ve(marks)).mean(),
            "ve": covers(result.ve.simultaneous, truth.ve(marks)).min(),
            "cv": covers(result.cv.simultaneous, truth.cv(marks)).min(),
            **{name: tests[f"constant_efficacy.{name}"] for name in ("sieve", "score_trend")},
        }
    return {"marked": marked, **found}


def few_events_table(replicates: int, processes: int) -> None:
    def row(ve: float, events: int, treatment: str | None) -> list[object]:
        found = repeat(partial(few_events, ve, events, treatment), replicates, processes)
        marked, name = found.pop("marked").mean(), treatment or "none missing"
        return [f"{ve:.0%}", events, name, f"{marked:.1f}", *map(percent, found.values())]

    header = ["VE", "events", "missing", "marked treated events", "pointwise", "VE band", "CV band"]
    print_table([*header, "sieve", "score_trend"], (row(*cell) for cell in FEW_EVENTS))


def accuracy(found: Measures) -> list[str]:
    coverage = 100 * np.nanmean(found["pointwise"], axis=0)
    return [
        f"{np.abs(np.nanmean(found['error'], axis=0)).max():.3f}",
        f"{np.nanstd(found['error'], axis=0).mean():.3f}",
        f"{np.nanmean(found['se']):.3f}",
        f"{coverage.min():.1f}–{coverage.max():.1f}",
        percent(found["ve"]),
        percent(found["cv"]),
    ]


def main() -> None:
    chosen = options(__doc__, 2000)

    def run(scenario: str, treatment: str, method: str = "smoothed_multiplier") -> Measures:
        one = partial(replicate, scenario, treatment, method=method)
        return repeat(one, chosen.replicates, chosen.processes)

    sieve = {treatment: run("M6", treatment) for treatment in TREATMENTS}
    print(f"M6, {percent(sieve['censor']['missing'])}% of marks missing\n")
    sieve["aipw, `multiplier` method"] = run("M6", "aipw", "multiplier")
    header = ["missing", "largest bias", "sd", "mean se", "pointwise", "VE band", "CV band"]
    print_table(header, [[name, *accuracy(found)] for name, found in sieve.items()])

    for scenario, null in (("M1", "no_efficacy"), ("M5", "constant_efficacy")):
        sizes = {treatment: run(scenario, treatment) for treatment in ("ipw", "aipw")}
        names = [name for name in sizes["ipw"] if name.startswith(null)]
        print(f"{scenario}, {percent(sizes['ipw']['missing'])}% of marks missing\n")
        rows = [[name, *(percent(found[name]) for found in sizes.values())] for name in names]
        print_table(["test", *sizes], rows)

    few_events_table(chosen.replicates // 2, chosen.processes)


if __name__ == "__main__":
    main()
