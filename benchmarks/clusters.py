"""Size and coverage with `cluster`: households, villages, outbreaks and repeated episodes.

There is never a sieve effect. Every second trial has no efficacy either, and the tests of no
efficacy are counted in those, as is efficacy by cumulative incidence.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

import markph
from benchmarks.study import (
    Measures,
    covers,
    options,
    percent,
    print_table,
    rejections,
    rejects,
    repeat,
)
from markph.schemas.analysis import AnalysisResult
from markph.stats.trial import Floats
from testbed.clustered_trials import DESIGNS, ClusteredDesign, clustered_trial, draw_design

RANDOM_DESIGNS, SCREENED_MARKS = 20, 20
_QUICK: dict[str, Any] = {"inference": {"draws": 399}, "smoothing": {"grid_points": 21}}


def _missed(fits: list[Any], truth: float) -> float:
    """The share of the fits whose limits leave out the truth."""
    missed = [
        (fit.lower is not None and fit.lower > truth)
        or (fit.upper is not None and fit.upper < truth)
        for fit in fits
    ]
    return float(np.mean(missed)) if missed else np.nan


def _by_mark_and_time(result: AnalysisResult, truth: float) -> dict[str, Any]:
    assert result.mark_and_time is not None
    curves = [each.ve for each in result.mark_and_time.log_hr]
    pointwise = [covers(ve.pointwise, np.array(truth)) for ve in curves]
    simultaneous = [covers(ve.simultaneous, np.array(truth)) for ve in curves]
    return {
        "mark_and_time, pointwise": 1 - np.mean(pointwise),
        "mark_and_time, simultaneous": 1 - np.min(simultaneous),
        "mark_and_time, lack of fit": rejects(result.mark_and_time.lack_of_fit_p_value),
    }


def _of_a_number(table: pl.DataFrame, design: ClusteredDesign) -> dict[str, Any]:
    result = markph.analyze(
        table, model=design.model | {"mark": "mark_0"}, include=["mark_and_time"], **_QUICK
    )
    assert result.ve is not None
    assert result.cv is not None
    assert result.tests.time_trend is not None
    truth = np.full(len(result.marks), design.efficacy)
    cumulative = truth * (np.array(result.marks) - result.marks[0])
    tests = {
        name: None if design.efficacy and name.startswith("no_") else rejected
        for name, rejected in rejections(result).items()
    }
    return tests | {
        "time_trend": rejects(result.tests.time_trend.p_value),
        "confounded": any(warning.code == "confounded" for warning in result.warnings),
        **_by_mark_and_time(result, design.efficacy),
        "overall": _missed([result.overall], design.efficacy),
        "ve_over_time": _missed(result.ve_over_time or [], design.efficacy),
        "ve.pointwise": 1 - covers(result.ve.pointwise, truth).mean(),
        "ve.simultaneous": 1 - covers(result.ve.simultaneous, truth).min(),
        "cv.pointwise": 1 - covers(result.cv.pointwise, cumulative)[1:].mean(),
        "cv.simultaneous": 1 - covers(result.cv.simultaneous, cumulative).min(),
    }


def _of_a_category(table: pl.DataFrame, design: ClusteredDesign) -> dict[str, Any]:
    table = table.with_columns(value=(pl.col("mark_1") > -0.2).cast(int) + (pl.col("mark_1") > 0.7))
    result = markph.analyze(
        table,
        model=design.model | {"mark": "value"},
        include=["contrasts"] + ([] if design.episodes else ["cumulative_incidence"]),
        curves=False,
        **_QUICK,
    )
    assert result.contrasts is not None
    at = result.cumulative_incidence.at if result.cumulative_incidence else []
    values = [value for each in at for value in each.values if not design.efficacy]
    return {
        "cumulative_incidence, VE": _missed(values, 0),
        "cumulative_incidence, ratios": _missed([pair for each in at for pair in each.ratios], 1),
        "ve_by_value": _missed(result.ve_by_value or [], design.efficacy),
        "contrasts.pairs": _missed(result.contrasts.pairs, 1),
        "contrasts.wald": rejects(result.contrasts.wald.p_value),
        "contrasts.ordered": rejects(result.contrasts.ordered.p_value),
    }


def _of_a_screen(table: pl.DataFrame, design: ClusteredDesign) -> dict[str, Any]:
    """Half of the marks have two values, the rarer with a share of 2% to 50%."""
    cuts = np.linspace(0, 2, SCREENED_MARKS // 2)
    table = table.with_columns((pl.col(f"mark_{k}") > cut).cast(int) for k, cut in enumerate(cuts))
    result = markph.screen(
        table, model=design.model | {"marks": "mark_*"}, analyses=0, curves=False, **_QUICK
    )
    tested = [mark.p_value <= 0.05 for mark in result.marks if mark.p_value is not None]
    return {
        "screen, each mark": np.mean(tested),
        "screen, family-wise": any(mark.flagged_by for mark in result.marks),
    }


def replicate(design: ClusteredDesign, seed: int, number: int) -> dict[str, Any]:
    """Whether each test rejects at 5%, and each 95% interval or band misses the truth."""
    design = replace(design, efficacy=design.efficacy * (number % 2))
    table = clustered_trial(design, np.random.default_rng([seed, number]), SCREENED_MARKS)
    return _of_a_number(table, design) | _of_a_category(table, design) | _of_a_screen(table, design)


def errors(design: ClusteredDesign, seed: int, replicates: int, processes: int = 1) -> Measures:
    return repeat(partial(replicate, design, seed), replicates, processes)


def _worst(by_design: list[Floats]) -> str:
    worst = max(by_design, key=np.nanmean)
    se = np.nanstd(worst) / np.sqrt(np.count_nonzero(~np.isnan(worst)))
    return f"{percent(worst)} ± {100 * se:.1f}"


def main() -> None:
    chosen = options(__doc__, 1000)
    run = partial(errors, processes=chosen.processes)
    named = [run(design, seed, chosen.replicates) for seed, design in enumerate(DESIGNS.values())]
    rows = [[name, *(percent(each[name]) for each in named)] for name in named[0]]
    print_table(["", *DESIGNS], rows)
    seeds = range(len(DESIGNS), len(DESIGNS) + RANDOM_DESIGNS)
    drawn = [run(draw_design(np.random.default_rng(k)), k, chosen.replicates // 10) for k in seeds]
    by_name = {name: [each[name] for each in drawn] for name in drawn[0]}
    rows = [[name, percent(np.concatenate(own)), _worst(own)] for name, own in by_name.items()]
    print_table(["Designs drawn at random", "mean", "worst"], rows)


if __name__ == "__main__":
    main()
