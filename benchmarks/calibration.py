"""Size, power and coverage on realistic trials, with every setting at its default."""

from functools import partial
from typing import Any

import numpy as np

import markph
from benchmarks.study import (
    MODEL,
    covers,
    frame,
    options,
    percent,
    print_table,
    rejections,
    rejects,
    repeat,
)
from testbed.realistic_trials import EFFICACIES, realistic_trial

EVENTS = (60, 170, 350)


def replicate(efficacy: str, events: int, number: int, draws: int = 10_000) -> dict[str, Any]:
    truth = EFFICACIES[efficacy]
    generator = np.random.default_rng([list(EFFICACIES).index(efficacy), events, number])
    trial = realistic_trial(truth, events, generator)
    result = markph.analyze(
        frame(trial, x=trial.covariates[:, 1]),
        model=MODEL | {"covariates": ["x"]},
        inference={"seed": number, "draws": draws},
    )
    assert result.ve is not None
    assert result.cv is not None
    marks, codes = np.array(result.marks), {warning.code for warning in result.warnings}
    return rejections(result) | {
        "overall": rejects(result.overall.p_value),
        "VE, pointwise": covers(result.ve.pointwise, truth.ve(marks)).mean(),
        "VE, simultaneous": covers(result.ve.simultaneous, truth.ve(marks)).min(),
        "CV, pointwise": covers(result.cv.pointwise, truth.cv(marks))[1:].mean(),
        "CV, simultaneous": covers(result.cv.simultaneous, truth.cv(marks)).min(),
        **{code: code in codes for code in ("sparse_window", "bandwidth_widened", "not_estimable")},
        "events": result.sample.events / 100,
    }


def main() -> None:
    chosen = options(__doc__, 2000)
    cells = {
        f"{efficacy}, {events}": repeat(
            partial(replicate, efficacy, events), chosen.replicates, chosen.processes
        )
        for efficacy in EFFICACIES
        for events in EVENTS
    }
    names = next(iter(cells.values()))
    rows = [[name, *(percent(cell[name]) for cell in cells.values())] for name in names]
    print_table(["efficacy, events", *cells], rows)


if __name__ == "__main__":
    main()
