"""What the simulation studies share: running replicates, and printing tables."""

import argparse
import multiprocessing
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from typing import Any, TypeAlias, TypeVar

import numpy as np
import polars as pl

from markph.runtime.processes import ONE_THREAD
from markph.schemas.analysis import AnalysisResult
from markph.schemas.estimates import Band
from markph.stats.trial import Floats, Trial

T = TypeVar("T")
R = TypeVar("R")

Measures: TypeAlias = dict[str, Floats]
"""Each measure, with one row per replicate. NaN where a replicate has none."""

MODEL = {"time": "time", "event": "event", "mark": "mark", "treatment": "arm"}


def options(description: str | None, replicates: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--replicates", type=int, default=replicates)
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    return parser.parse_args()


def single_threaded_pool(processes: int) -> ProcessPoolExecutor:
    """A pool of new single-threaded processes, since thread counts are read at import."""
    os.environ.update(ONE_THREAD)
    return ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"))


def in_parallel(work: Callable[[T], R], items: Sequence[T], processes: int) -> list[R]:
    if processes == 1:
        return [work(item) for item in items]
    with single_threaded_pool(processes) as pool:
        return list(pool.map(work, items, chunksize=len(items) // 100 + 1))


def repeat(
    replicate: Callable[[int], Mapping[str, Any]], count: int, processes: int = 1
) -> Measures:
    """Run replicates 0, 1, ..., each of which seeds itself from its number."""
    rows = in_parallel(replicate, range(count), processes)
    return {name: np.array([row[name] for row in rows], dtype=float) for name in rows[0]}


def frame(trial: Trial, **columns: Floats) -> pl.DataFrame:
    own = {"time": trial.time, "event": trial.event, "mark": trial.mark}
    return pl.DataFrame({**own, "arm": trial.covariates[:, 0], **columns}, nan_to_null=True)


def rejects(p_value: float | None) -> bool | None:
    return None if p_value is None else p_value <= 0.05


def rejections(result: AnalysisResult) -> dict[str, bool | None]:
    """Whether each test rejects at 5%."""
    return {
        f"{null}.{name}": rejects(test.p_value)
        for null in ("no_efficacy", "constant_efficacy")
        for name, test in getattr(result.tests, null)
    }


def covers(band: Band, truth: Floats) -> Floats:
    """Whether the band covers the truth at each mark, as 1 or 0; NaN where there is no band."""
    lower, upper = np.array([band.lower, band.upper], dtype=float)
    return np.where(np.isnan(upper), np.nan, ~((lower > truth) | (upper < truth)))


def percent(values: Floats) -> str:
    return "" if np.isnan(values).all() else f"{100 * np.nanmean(values):.1f}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in chain([header, ["---"] * len(header)], rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
