"""The sieve test against `score_trend`, alone and in screens, on trials with complications."""

import contextlib
import zlib
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

import markph
from benchmarks.screen_error import score_trend_screen
from benchmarks.study import MODEL, options, percent, print_table, rejects, repeat
from markph.analysis import prepare
from markph.schemas.analysis import AnalysisRequest
from markph.stats.trial import Floats
from markph.tables import as_table
from testbed.complicated_trials import (
    HOUSEHOLDS,
    NO_SIEVE_EFFECT,
    SIEVE_EFFECT,
    UNBLINDED_WITHOUT_ORIGIN,
    Complication,
    complicated_trial,
    constant,
)

TRIALS = NO_SIEVE_EFFECT | SIEVE_EFFECT
TRIALS |= {
    "Unblinding, without `origin`": UNBLINDED_WITHOUT_ORIGIN,
    "Households of three": HOUSEHOLDS,
}
SCREENS = {
    "VE 90%; 200 two-valued marks, 3 to 6 events at the rarer": (
        Complication(hazard_ratio=constant(0.9)),
        (3, 6),
    ),
    "VE 95%; 200 two-valued marks, 1 to 3 events at the rarer": (
        Complication(hazard_ratio=constant(0.95)),
        (1, 3),
    ),
    **{
        f"{name}; 40 marks": (NO_SIEVE_EFFECT[name], None)
        for name in NO_SIEVE_EFFECT
        if name.endswith(("events", "takes over", "differ", "is a covariate"))
    },
}
"""Each with the range of events at the rarer value, or None for noisy copies of the mark."""


def _generator(name: str, number: int) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(name.encode()), number])


def one_mark(name: str, number: int) -> dict[str, Any]:
    """A trial whose mark does not vary has no result, and is left out of every rate."""
    kind = TRIALS[name]
    found = dict.fromkeys(["score_trend", "sieve", "sieve_falls", "sieve_rises", "confounded"])
    with contextlib.suppress(markph.InputError):
        result = markph.analyze(
            complicated_trial(kind, _generator(name, number)),
            model=MODEL | kind.model,
            curves=False,
            inference={"draws": 1000 if "categories" in name else 100, "seed": number},
        )
        tests, codes = dict(result.tests.constant_efficacy), {w.code for w in result.warnings}
        return {
            test: rejects(tests[test].p_value) if test in tests else test in codes for test in found
        }
    return found


def _marks(own: Floats, rare: tuple[int, int] | None, generator: np.random.Generator) -> Floats:
    if rare is None:
        noisy: Floats = own + own.std() * generator.standard_normal((40, len(own)))
        noisy[20:] = noisy[20:] > np.quantile(noisy, 0.7)
        return noisy
    counts = generator.integers(rare[0], rare[1] + 1, size=(200, 1))
    return generator.permuted(np.arange(len(own)) < counts, axis=1).astype(float)


def many_marks(name: str, number: int) -> dict[str, Any]:
    (kind, rare), generator = SCREENS[name], _generator(name, number)
    table = complicated_trial(kind, generator)
    event, design = table["event"].to_numpy(), MODEL | kind.model
    on_events = _marks(table["mark"].to_numpy()[event], rare, generator)
    marks = np.full((len(on_events), len(event)), np.nan)
    marks[:, event] = on_events
    wide = table.hstack(pl.DataFrame(marks, orient="col", nan_to_null=True))
    model = {key: value for key, value in design.items() if key != "mark"} | {"marks": "column_*"}
    result = markph.screen(
        wide, model=model, curves=False, inference={"draws": 1000, "seed": number}
    )
    events = prepare(as_table(table), AnalysisRequest(model=design, curves=False)).events
    each = [replace(events, trial=replace(events.trial, mark=mark)) for mark in marks]
    return {
        "score_trend": (score_trend_screen(each, number)[0] <= 0.05).any(),
        "sieve": any(rejects(row.fwer_p_value) for row in result.marks),
        "any q under 0.05": any(rejects(row.resampled_q_value) for row in result.marks),
    }


def main() -> None:
    chosen = options(__doc__, 2000)
    for heading, replicate, cells, count in (
        ("trial", one_mark, TRIALS, chosen.replicates),
        ("screen", many_marks, SCREENS, chosen.replicates // 2),
    ):
        found = (repeat(partial(replicate, name), count, chosen.processes) for name in cells)
        rows = (
            [name, *map(percent, each.values())] for name, each in zip(cells, found, strict=True)
        )
        print_table([heading, *replicate(next(iter(cells)), 0)], rows)


if __name__ == "__main__":
    main()
