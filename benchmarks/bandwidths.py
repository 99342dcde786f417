"""The cross-validated bandwidth against the default: error of VE, type I error and coverage."""

from functools import partial
from typing import Any

import numpy as np

import markph
from benchmarks.study import MODEL, covers, frame, options, percent, print_table, rejections, repeat
from markph.stats.simulation.scenarios import SCENARIOS, simulate_trial

NULLS = {"M1": "no_efficacy", "M5": "constant_efficacy"}


def replicate(scenario: str, bandwidth: str | None, number: int) -> dict[str, Any]:
    generator = np.random.default_rng([list(SCENARIOS).index(scenario), number])
    result = markph.analyze(
        frame(simulate_trial(SCENARIOS[scenario], 500, 0.5, 0.25, generator)),
        model=MODEL,
        smoothing={"bandwidth": bandwidth, "interval": [0.1, 0.9], "grid_points": 51},
        inference={"draws": 500, "seed": number},
    )
    assert result.ve is not None
    truth = -np.expm1(SCENARIOS[scenario].log_hazard_ratio(np.array(result.marks)))
    error = np.array(result.ve.estimate, dtype=float) - truth
    return rejections(result) | {
        "bandwidth": result.settings.smoothing.bandwidth,
        "ise": np.trapezoid(error**2, result.marks),
        "ve": covers(result.ve.simultaneous, truth).min(),
    }


def main() -> None:
    chosen = options(__doc__, 1000)
    rows = []
    for scenario in ("M1", "M5", "M6", "M8", "crossing"):
        for bandwidth in (None, "cv"):
            one = partial(replicate, scenario, bandwidth)
            found = repeat(one, chosen.replicates, chosen.processes)
            sizes = [
                percent(found[f"{NULLS[scenario]}.{test}"]) if scenario in NULLS else ""
                for test in ("general", "monotone", "monotone_grid")
            ]
            median, error = (
                f"{np.median(found['bandwidth']):.2f}",
                f"{np.nanmean(found['ise']):.4f}",
            )
            rows.append(
                [scenario, bandwidth or "rule", median, error, percent(found["ve"]), *sizes]
            )
    header = ["model", "bandwidth", "median h", "ISE of VE", "VE band", "T_a", "T_m1", "T_m2"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
