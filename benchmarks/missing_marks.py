"""The four treatments of missing marks, when missingness depends on the arm and an auxiliary.

Trials follow equation (13), with 1,500 subjects and 25% censoring. The auxiliary A is the mark plus
normal noise of sd 0.1, and an event has a mark with probability expit(1.8 - 0.9 z - 1.8 A).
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
from markph.stats.scenarios import SCENARIOS, simulate_trial, true_cv

_PREDICTORS = {"missing_predictors": ["arm", "a"]}
TREATMENTS: dict[str, dict[str, Any]] = {
    "censor": {"missing": "censor"},
    "drop": {"missing": "drop"},
    "ipw": {"missing": "ipw", **_PREDICTORS},
    "aipw": {"missing": "aipw", "auxiliary": ["a"], **_PREDICTORS},
    "aipw, wrong predictors": {"missing": "aipw", "auxiliary": ["a"]},
}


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
    sieve["aipw, `multiplier` law"] = run("M6", "aipw", "multiplier")
    header = ["missing", "largest bias", "sd", "mean se", "pointwise", "VE band", "CV band"]
    print_table(header, [[name, *accuracy(found)] for name, found in sieve.items()])

    for scenario, null in (("M1", "no_efficacy"), ("M5", "constant_efficacy")):
        sizes = {treatment: run(scenario, treatment) for treatment in ("ipw", "aipw")}
        names = [name for name in sizes["ipw"] if name.startswith(null)]
        print(f"{scenario}, {percent(sizes['ipw']['missing'])}% of marks missing\n")
        rows = [[name, *(percent(found[name]) for found in sizes.values())] for name in names]
        print_table(["test", *sizes], rows)


if __name__ == "__main__":
    main()
