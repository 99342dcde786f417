"""Time and memory of an analysis in which one of 40 clusters has half of all the events."""

import time
import tracemalloc

import numpy as np
import polars as pl

import markph
from benchmarks.study import print_table
from testbed.clustered_trials import ClusteredDesign, clustered_trial

EVENTS = (2_000, 8_000, 32_000)


def measure(events: int) -> tuple[int, float, float]:
    """The largest cluster's events, the CPU seconds, and the peak of traced memory in MB."""
    design = ClusteredDesign(78, subjects=5 * events, events=events, efficacy=0, size_spread=0)
    table = clustered_trial(design, np.random.default_rng(0))
    table = table.with_columns(pl.when(pl.col("cluster") % 2 == 0).then("cluster").otherwise(-1))
    model = design.model | {"mark": "mark_0"}
    start = time.process_time()
    markph.analyze(table, model=model)
    seconds = time.process_time() - start
    tracemalloc.start()
    markph.analyze(table, model=model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return len(table.filter("event", cluster=-1)), seconds, peak / 1e6


def main() -> None:
    measure(200)
    rows = [
        [f"{n:,}", f"{seconds:.1f}", f"{peak:.0f}"] for n, seconds, peak in map(measure, EVENTS)
    ]
    print_table(["events in the largest cluster", "CPU seconds", "peak MB"], rows)


if __name__ == "__main__":
    main()
