"""The size of the contrasts when efficacy is constant, and marks vary with time and stratum.

Every trial has a design of its own, drawn at random, so each rate is an average over designs.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.main_table import MISSING, draw_truth
from benchmarks.study import Measures, options, percent, print_table, repeat
from markph.analysis.one_mark.prepared import weighting_for
from markph.stats.cox.cause_specific import joint_effects
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.events import Events
from markph.stats.inference.contrasts import differences, equality_test, ordered_test
from markph.stats.inference.resampling import Draws, normal_quantile
from markph.stats.trial import Trial

MEASURES = {"wald": "Wald test rejects", "ordered": "Ordered test rejects", "pairs": "Pairs cover"}
SMALL_TRIAL = 250


def one_trial(missing: str, number: int) -> dict[str, float]:
    generator = np.random.default_rng([number, MISSING.index(missing)])
    truth = replace(draw_truth("constant", generator), values=int(generator.integers(2, 5)))
    table = truth.draw(generator, lose_marks=missing != "none")
    trial = Trial(
        time=table["time"].to_numpy(),
        event=table["event"].to_numpy(),
        mark=table["mark"].to_numpy(),
        covariates=table.select("arm", "x").to_numpy(),
        stratum=np.unique(table["stratum"], return_inverse=True)[1],
        missing_predictors=table.filter("event").select("arm", "time").to_numpy(),
    )
    events = Events(trial, RiskSets(trial), weighting_for(trial, missing))
    chosen = (events.marks[:, None] == np.arange(truth.values)).astype(float)
    estimate, covariance = joint_effects(events, chosen)
    if np.isnan(estimate).any():
        return dict.fromkeys(MEASURES, np.nan) | {"events": len(chosen)}
    difference, se = differences(estimate, covariance, *np.tril_indices(truth.values, -1))
    return {
        "wald": equality_test(estimate, covariance, 0.95).p_value <= 0.05,
        "ordered": ordered_test(estimate, covariance, Draws(999, number, 0.95)).p_value <= 0.05,
        "pairs": float(np.mean(np.abs(difference) <= normal_quantile(0.95) * se)),
        "events": len(chosen),
    }


def study(missing: str, trials: int, processes: int = 1) -> Measures:
    return repeat(partial(one_trial, missing), trials, processes)


def main() -> None:
    chosen = options(__doc__, 2000)
    found = [study(missing, chosen.replicates, chosen.processes) for missing in MISSING]
    rows = [
        [
            title,
            *(f"{percent(f[name])} ({percent(f[name][f['events'] < SMALL_TRIAL])})" for f in found),
        ]
        for name, title in MEASURES.items()
    ]
    rows.append(
        ["No test, for an empty cell", *(percent(np.isnan(f["wald"]) * 1.0) for f in found)]
    )
    print_table([f"All trials (under {SMALL_TRIAL} events)", "All marks", "`ipw`", "`aipw`"], rows)


if __name__ == "__main__":
    main()
