"""Coverage where the curve misleads: marks that are very skewed, or that have few values."""

from functools import partial
from typing import Any

import numpy as np

import markph
from benchmarks.study import MODEL, covers, options, percent, print_table, repeat
from testbed.complicated_trials import SIEVE_EFFECT, Complication, Exposures, complicated_trial

SKEWED = {
    "Lognormal, as it is": ("Lognormal marks", None),
    "Lognormal, `log`": ("Lognormal marks", "log"),
    "Lognormal, `rank`": ("Lognormal marks", "rank"),
    "Gamma, as it is": ("Gamma marks", None),
}
MATCHED_VE = 0.8
HAMMING = Complication(
    marks=lambda found: found.generator.integers(7, size=len(found.time)).astype(float),
    hazard_ratio=lambda _, marks: np.where(marks == 0, 1 - MATCHED_VE, 0.7),
)


def skewed(name: str, transform: str | None, number: int) -> dict[str, Any]:
    kind, generator = SIEVE_EFFECT[name], np.random.default_rng([len(name), number])
    result = markph.analyze(
        complicated_trial(kind, generator),
        model=MODEL | {"mark": {"column": "mark", "transform": transform}},
        inference={"draws": 1000, "seed": number},
    )
    assert result.ve is not None
    marks = np.array(result.marks_original)
    truth = 1 - np.minimum(kind.hazard_ratio(Exposures(marks, marks, marks, generator), marks), 1)
    return {
        "VE band covers": covers(result.ve.simultaneous, truth).min(),
        "`skewed_mark`": any(notice.code == "skewed_mark" for notice in result.warnings),
    }


def discrete(number: int) -> dict[str, Any]:
    """Whether each interval covers the efficacy against an exact match."""
    result = markph.analyze(
        complicated_trial(HAMMING, np.random.default_rng(number)),
        model=MODEL,
        smoothing={"interval": [0, 3], "grid_points": 4},
        inference={"draws": 100},
    )
    assert result.ve is not None
    assert result.ve_by_value is not None
    own = result.ve_by_value[0]
    return {
        "the curve at 0": covers(result.ve.pointwise, np.array(MATCHED_VE))[0],
        "`ve_by_value`": own.lower is not None and own.lower <= MATCHED_VE <= (own.upper or 1),
    }


def main() -> None:
    chosen = options(__doc__, 1000)
    run = partial(repeat, count=chosen.replicates, processes=chosen.processes)
    found = {name: run(partial(skewed, *cell)) for name, cell in SKEWED.items()}
    rows = [[name, *map(percent, each.values())] for name, each in found.items()]
    print_table(["marks", *found["Gamma, as it is"]], rows)
    matched = run(discrete)
    print_table(list(matched), [list(map(percent, matched.values()))])


if __name__ == "__main__":
    main()
