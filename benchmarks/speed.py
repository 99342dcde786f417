"""The library's speed, as ratios of CPU time on one thread. Needs R with `survival`.

python -m benchmarks.speed [--amp ../shared/trials/amp.csv] [--only r|scaling|draws]
"""

import argparse
import json
import resource
import subprocess
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count, product
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import markph
from benchmarks.study import single_threaded_pool
from markph.analysis import Prepared, fit, infer, prepare
from markph.analysis.estimates import outcomes_of
from markph.analysis.one_mark.prepared import SharedRiskSets
from markph.analysis.settings import draws_for
from markph.schemas.analysis import AnalysisRequest
from markph.stats.cox.ordinary_fit import fit_cox
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.events import Events
from markph.stats.kernel.local_fit import Smoother, solve
from markph.stats.trial import Trial
from markph.stats.weighting import Weighting
from markph.tables import as_table
from testbed.large_trials import large_trial

HERE = Path(__file__).parent
VACCINE_TRIAL = HERE.parent / "tests" / "data" / "reference" / "vaccine_trial.csv"
AMP = HERE.parents[1] / "shared" / "trials" / "amp.csv"
METHODS = ("wiener", "multiplier", "smoothed_multiplier")


def best(work: Callable[[], object], repeats: int) -> float:
    """CPU seconds. The garbage collector stays on, as it is for a user."""
    return min(timeit.repeat(work, "gc.enable()", time.process_time, repeats, number=1))


def best_in_turns(*timers: Callable[[], float], rounds: int) -> list[float]:
    """Each timer's best time. They alternate, so that a busy machine slows them all equally."""
    return [min(each) for each in zip(*([t() for t in timers] for _ in range(rounds)), strict=True)]


def request_beside(table: Path) -> dict[str, Any]:
    request: dict[str, Any] = json.loads(table.with_suffix(".expected.json").read_text())["request"]
    return request


def prepared_for(data: object, request: dict[str, Any]) -> Prepared:
    return prepare(as_table(data), AnalysisRequest(**request))


def r_baseline(prepared: Prepared, repeats: int) -> tuple[float, list[float]]:
    """R's seconds for β̂ alone, with the data in memory, and its β̂₁."""
    trial, smoothing = prepared.data.trial, prepared.request.smoothing
    columns = {"time": trial.time, "mark": trial.mark, "stratum": trial.stratum}
    columns |= {f"z{k}": z for k, z in enumerate(trial.covariates.T)}
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        pl.DataFrame(columns, nan_to_null=True).write_csv(file.name)
        numbers = map(str, (*(smoothing.interval or ()), smoothing.bandwidth, repeats))
        output = subprocess.check_output(["Rscript", HERE / "baseline.R", file.name, *numbers])
    seconds, *beta = map(float, output.split())
    return seconds, beta


def coefficients_alone(trial: Trial, smoother: Smoother) -> None:
    """Only the work that R is timed on: no variances, covariances or score tests."""
    events = Events(trial, RiskSets(trial), Weighting())
    (overall,) = fit_cox(events.risk_sets, events.constant)
    assert overall is not None
    solve(events, smoother, overall.beta)


def compare_with_r(name: str, data: object, request: dict[str, Any], repeats: int) -> None:
    """The whole fit stage from the arrays, β̂ alone, and a whole analysis with every default.

    Analyses with the same seed share their normals, so the analysis is also timed with new seeds.
    """
    prepared = prepared_for(data, request)
    curves = fit(prepared).curves
    assert curves is not None
    trial, local = prepared.data.trial, curves.local

    def r_seconds() -> float:
        seconds, beta = r_baseline(prepared, repeats)
        if not np.abs(local.beta[0] - beta).max() < 1e-6:
            raise SystemExit(f"{name}: markph and R differ")
        return seconds

    analyze, seeds = partial(markph.analyze, data, model=request["model"]), count(1)
    r, stage, alone, whole, reseeded = best_in_turns(
        r_seconds,
        lambda: best(lambda: fit(replace(prepared, shared=SharedRiskSets())), repeats),
        lambda: best(lambda: coefficients_alone(trial, local.smoother), repeats),
        lambda: best(analyze, repeats),
        lambda: best(lambda: analyze(seed=next(seeds)), repeats),
        rounds=max(4, repeats),
    )
    print(
        f"{name}: R {r * 1e3:.0f} ms; fit {stage * 1e3:.1f} ms, {r / stage:.1f} times quicker "
        f"(target 5); β̂ alone {alone * 1e3:.1f} ms, {r / alone:.1f} times; analyze "
        f"{whole * 1e3:.0f} ms, {r / whole:.2f} times (target 1.5); with a new seed each time "
        f"{reseeded * 1e3:.0f} ms, {r / reseeded:.2f} times"
    )


def against_r(amp: Path) -> None:
    compare_with_r("vaccine_trial", VACCINE_TRIAL, request_beside(VACCINE_TRIAL), 10)
    if amp.exists():
        compare_with_r("AMP", amp, request_beside(amp), 10)
    else:
        print("AMP: not run, since --amp names no file")
    compare_with_r("100,000 rows", *large_trial(100_000), 1)


def growth(start_stop: bool, method: str) -> None:
    def timer(rows: int) -> Callable[[], float]:
        table, request = large_trial(rows, start_stop=start_stop)
        request |= {"inference": {"method": method}}
        return lambda: best(lambda: markph.analyze(table, **request), 1)

    small, large = best_in_turns(timer(100_000), timer(1_000_000), rounds=3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(
        f"100,000 to 1,000,000 rows, {method}{', start/stop' if start_stop else ''}: {small:.2f} s "
        f"to {large:.2f} s, {large / small:.1f} times (target 12), {peak:.2f} GB (target 2)"
    )


def drawing(subjects: int, draws: int) -> tuple[float, float, float]:
    """Seconds of the draws, then seconds and peak megabytes of all that follows the fit."""
    table, request = large_trial(subjects, event_share=0.5 if subjects < 10_000 else 0.02)
    prepared = prepared_for(table, request | {"inference": {"draws": draws}})
    fitted, inference = fit(prepared), prepared.request.inference
    assert fitted.curves is not None
    given = prepared.events, fitted.scores, fitted.curves.local, inference, draws_for(inference)
    repeats = 10 if draws <= 10_000 else 1
    alone = best(lambda: outcomes_of(*given), repeats)
    stage = best(lambda: infer(prepared, fitted), repeats)
    new_seed = prepared.request.model_copy(
        update={"inference": inference.model_copy(update={"seed": 1})}
    )
    tracemalloc.start()
    infer(replace(prepared, request=new_seed), fitted)  # so that its normals are counted
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return alone, stage, peak


def draws() -> None:
    small, large, many = drawing(500, 10_000), drawing(1_000_000, 10_000), drawing(500, 1_000_000)
    print(
        f"10,000 draws, 500 against 1,000,000 subjects: {small[0] * 1e3:.0f} ms and "
        f"{large[0] * 1e3:.0f} ms, {large[0] / small[0]:.2f} times (target 1.5); all that follows "
        f"the fit: {small[1] * 1e3:.0f} ms and {large[1] * 1e3:.0f} ms\n"
        f"memory, 10,000 against 1,000,000 draws: {small[2]:.1f} MB and {many[2]:.1f} MB"
    )


def in_new_process(work: Callable[..., Any], *arguments: object) -> None:
    """Peak memory belongs to a process, so each measure has its own."""
    with single_threaded_pool(1) as pool:
        pool.submit(work, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--amp", type=Path, default=AMP)
    parser.add_argument("--only", choices=["r", "scaling", "draws"])
    options = parser.parse_args()
    if options.only in (None, "r"):
        in_new_process(against_r, options.amp)
    if options.only in (None, "draws"):
        in_new_process(draws)
    if options.only in (None, "scaling"):
        for start_stop, method in product((False, True), METHODS):
            in_new_process(growth, start_stop, method)


if __name__ == "__main__":
    main()
