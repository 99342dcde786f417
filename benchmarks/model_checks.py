"""The goodness-of-fit test's size under equation (13), and its power when efficacy wanes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import markph
from benchmarks.study import MODEL, frame, options, percent, print_table, rejects, repeat
from markph.stats.simulation.scenarios import SCENARIOS, simulate_trial
from markph.stats.trial import Trial


def waning_trial(subjects: int, early_ve: float, generator: np.random.Generator) -> Trial:
    """M1, except that the treated are protected by `early_ve` until time 0.5, and not after."""
    trial = simulate_trial(SCENARIOS["M1"], subjects, 0.5, 0, generator)
    slowed = np.minimum(trial.time / (1 - early_ve), trial.time + 0.5 * early_ve)
    failure = np.where(trial.covariates[:, 0] > 0, slowed, trial.time)
    censoring = generator.exponential(3, subjects)
    return replace(trial, time=np.minimum(failure, censoring), event=failure <= censoring)


def replicate(scenario: str | float, subjects: int, number: int) -> dict[str, Any]:
    """`scenario` names one of the paper's models, or is the early efficacy of a waning one."""
    generator = np.random.default_rng([*str(scenario).encode(), subjects, number])
    if isinstance(scenario, str):
        trial = simulate_trial(SCENARIOS[scenario], subjects, 0.5, 0.25, generator)
    else:
        trial = waning_trial(subjects, scenario, generator)
    result = markph.analyze(
        frame(trial, x=generator.standard_normal(subjects)),
        model=MODEL | {"covariates": ["x"]},
        smoothing={"interval": [0.1, 0.9], "grid_points": 26},
        inference={"draws": 500, "seed": number},
        include=["goodness_of_fit"],
    )
    assert result.goodness_of_fit is not None
    checks = result.goodness_of_fit.covariates.items()
    return {name: rejects(check.p_value) for name, check in checks}


def main() -> None:
    chosen = options(__doc__, 1000)
    cells: list[tuple[str | float, int]] = [("M1", 500), ("M6", 500), ("M8", 500), ("M6", 1500)]
    cells += [(0.3, 500), (0.5, 500), (0.7, 500)]
    rows = []
    for scenario, subjects in cells:
        found = repeat(partial(replicate, scenario, subjects), chosen.replicates, chosen.processes)
        name = scenario if isinstance(scenario, str) else f"VE {scenario:.0%}, then none"
        rows.append([name, subjects, percent(found["arm"]), percent(found["x"])])
    print_table(["model", "n", "treatment", "inert covariate"], rows)


if __name__ == "__main__":
    main()
