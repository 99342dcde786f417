"""A screen of a whole protein, as ratios of CPU time within one run. Needs R with `survival`.

python -m benchmarks.screen_speed [--amp ../shared/sequences/amp_subjects.csv]
"""

import argparse
import subprocess
import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

import markph
from benchmarks.speed import HERE, best, best_in_turns, in_new_process
from markph.schemas.screen import ScreenResult
from markph.tables import Table, as_table

AMP = HERE.parents[1] / "shared" / "sequences" / "amp_subjects.csv"
MARKS = 2000
MODEL = {
    "time": "time",
    "event": "event",
    "treatment": "arm",
    "strata": ["region"],
    "marks": "site*",
}
_R_SAMPLE = 100
"""R takes the same time for every mark, so it is timed on only this many."""


def follow_up(path: Path, copies: int = 1) -> pl.DataFrame:
    """AMP with its doses pooled. Copies are shifted in time, so that they add no ties."""
    amp = pl.read_csv(path).select(
        "region", time="hiv1survday", event="hiv1event", arm=(pl.col("tx") != "C3").cast(int)
    )
    shifted = [amp.with_columns(pl.col("time") + copy / copies) for copy in range(copies)]
    return pl.concat(shifted).with_row_index("id")


def features(trial: pl.DataFrame, marks: int, missing: float = 0) -> pl.DataFrame:
    """Marks, one row per event.

    Between 4% and 50% of events have the rarer value, and one mark in 20 has an unknown residue.
    Each mark is also unknown for its own share `missing` of the events.
    """
    generator, ids = np.random.default_rng(0), trial.filter(event=1)["id"]
    values = 1.0 * (generator.random((marks, len(ids))) < generator.uniform(0.04, 0.5, (marks, 1)))
    values[np.arange(0, marks, 20), generator.integers(40, size=marks // 20)] = np.nan
    values[generator.random(values.shape) < missing] = np.nan
    names = [f"site{mark}" for mark in range(marks)]
    return pl.DataFrame(values, names, orient="col", nan_to_null=True).with_columns(ids)


def screen(trial: Table, joined: Table, draws: int = 10_000) -> ScreenResult:
    return markph.screen(
        trial,
        join={"data": joined, "on": "id"},
        model=MODEL,
        include=["lunn_mcneil"],
        inference={"draws": draws},
    )


def timer(trial: pl.DataFrame, marks: int, missing: float = 0) -> Callable[[], float]:
    tables = as_table(trial), as_table(features(trial, marks, missing))
    return lambda: best(lambda: screen(*tables), 1)


def r_seconds(trial: pl.DataFrame, missing: float = 0) -> float:
    """R's time for `MARKS` marks. Stops if R's p-values are not markph's."""
    sample = features(trial, _R_SAMPLE, missing)
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        trial.join(sample, on="id", how="left").write_csv(file.name)
        script = HERE / "screen_speed.R"
        output = subprocess.check_output(["Rscript", script, file.name], stderr=subprocess.DEVNULL)
    seconds, *theirs = map(float, output.split())
    for row in screen(as_table(trial), as_table(sample), 100).marks:
        expected = theirs[int(row.name.removeprefix("site"))]
        if row.wald_p_value is not None and abs(row.wald_p_value - expected) > 1e-5:
            raise SystemExit(f"{row.name}: markph and R differ")
    return seconds * MARKS / _R_SAMPLE


def peak_megabytes(trial: pl.DataFrame, draws: int) -> float:
    tables = as_table(trial), as_table(features(trial, MARKS))
    tracemalloc.start()
    screen(*tables, draws)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return peak


def measure(path: Path) -> None:
    trial = follow_up(path)
    r, plain, r_gapped, gapped = best_in_turns(
        lambda: r_seconds(trial),
        timer(trial, MARKS),
        lambda: r_seconds(trial, 0.1),
        timer(trial, MARKS, 0.1),
        rounds=10,
    )
    base, wide, long = best_in_turns(
        timer(trial, MARKS), timer(trial, 10 * MARKS), timer(follow_up(path, 10), MARKS), rounds=3
    )
    print(
        f"{MARKS:,} marks: R {r:.1f} s, markph {plain:.2f} s, {r / plain:.1f} times quicker "
        "(target 50)\n"
        f"each missing for its own tenth of the events: R {r_gapped:.1f} s, markph {gapped:.2f} s, "
        f"{r_gapped / gapped:.1f} times quicker (target 15)\n"
        f"ten times the marks: {wide:.1f} s, {wide / base:.1f} times (target 12)\n"
        f"ten times the events: {long:.1f} s, {long / base:.1f} times (target 12)\n"
        f"memory, 10,000 against 100,000 draws: {peak_megabytes(trial, 10_000):.0f} MB and "
        f"{peak_megabytes(trial, 100_000):.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--amp", type=Path, default=AMP)
    in_new_process(measure, parser.parse_args().amp)


if __name__ == "__main__":
    main()
