"""Size and coverage with several pathogens in a case, and fewer of them in treated cases."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from scipy.special import ndtri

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
from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.sieve import sieve_statistics
from markph.stats.trial import Floats
from testbed.mixed_trials import DESIGNS, MODEL, MixedDesign, mixed_trial

SCREENED_MARKS, SHIFT, CUT = 20, 0.4, 0.5
PREVALENCES, _MARKS_A_TRIAL = (0.5, 0.3, 0.1, 0.02), 250
_QUICK: dict[str, Any] = {"inference": {"draws": 399}, "smoothing": {"grid_points": 21}}


def _join(pathogens: pl.DataFrame) -> dict[str, Any]:
    return {"data": pathogens, "on": "id", "several": "all", "weight": "reads"}


def _misses(fit: Any, truth: float) -> bool:
    return bool(
        (fit.lower is not None and fit.lower > truth)
        or (fit.upper is not None and fit.upper < truth)
    )


def _analyse(subjects: pl.DataFrame, pathogens: pl.DataFrame, **request: Any) -> AnalysisResult:
    model = MODEL | {"mark": "mark_0"}
    return markph.analyze(subjects, join=_join(pathogens), model=model, **_QUICK, **request)


def _of_a_number(design: MixedDesign, generator: np.random.Generator) -> dict[str, Any]:
    result = _analyse(*mixed_trial(design, generator))
    assert result.ve is not None
    assert result.cv is not None
    assert result.tests.waning is not None
    truth = np.full(len(result.marks), design.efficacy)
    cumulative = truth * (np.array(result.marks) - result.marks[0])
    tests = {name: found for name, found in rejections(result).items() if "no_eff" not in name}
    return tests | {
        "waning": rejects(result.tests.waning.p_value),
        "ve.pointwise": 1 - covers(result.ve.pointwise, truth).mean(),
        "ve.simultaneous": 1 - covers(result.ve.simultaneous, truth).min(),
        "cv.pointwise": 1 - covers(result.cv.pointwise, cumulative)[1:].mean(),
        "cv.simultaneous": 1 - covers(result.cv.simultaneous, cumulative).min(),
    }


def _of_two_values(design: MixedDesign, generator: np.random.Generator) -> dict[str, Any]:
    """With a sieve effect, so that the intervals have something to miss."""
    design = replace(design, shift=SHIFT)
    subjects, pathogens = mixed_trial(design, generator)
    pathogens = pathogens.with_columns((pl.col("mark_0") > CUT).cast(int))
    result = _analyse(subjects, pathogens, include=["contrasts"], curves=False)
    assert result.contrasts is not None
    assert result.sieve_effect is not None
    ratios = design.ratio_beyond(CUT)
    by_value = zip(result.ve_by_value or [], ratios, strict=True)
    return {
        "overall": _misses(result.overall, design.efficacy),
        "ve_by_value": np.mean([_misses(fit, 1 - ratio) for fit, ratio in by_value]),
        "sieve_effect": _misses(result.sieve_effect[0], ratios[1] / ratios[0]),
        "contrasts.pairs": _misses(result.contrasts.pairs[0], ratios[1] / ratios[0]),
    }


def _of_a_screen(design: MixedDesign, generator: np.random.Generator) -> dict[str, Any]:
    """Half of the marks have two values, the rarer with a share of 2% to 50%."""
    subjects, pathogens = mixed_trial(design, generator, SCREENED_MARKS)
    cuts = enumerate(np.linspace(0, 2, SCREENED_MARKS // 2))
    pathogens = pathogens.with_columns((pl.col(f"mark_{k}") > cut).cast(int) for k, cut in cuts)
    model = MODEL | {"marks": "mark_*"}
    result = markph.screen(
        subjects, join=_join(pathogens), model=model, analyses=0, curves=False, **_QUICK
    )
    tested = [mark.p_value <= 0.05 for mark in result.marks if mark.p_value is not None]
    return {
        "screen, each mark": np.mean(tested),
        "screen, family-wise": any(mark.flagged_by for mark in result.marks),
    }


def replicate(design: MixedDesign, seed: int, number: int) -> dict[str, Any]:
    """Whether each test rejects at 5%, and each 95% interval or band misses the truth."""
    generator = np.random.default_rng([seed, number])
    parts = (part(design, generator) for part in (_of_a_number, _of_two_values, _of_a_screen))
    return {name: found for part in parts for name, found in part.items()}


def errors(design: MixedDesign, seed: int, replicates: int, processes: int = 1) -> Measures:
    return repeat(partial(replicate, design, seed), replicates, processes)


def rare_values(design: MixedDesign, seed: int, trials: int) -> Floats:
    """The sieve statistics of many null marks, a row for each of `PREVALENCES`.

    The trials are cases alone, and skip the reading of tables, so that the far tail can be seen.
    """
    found = []
    for number in range(trials):
        subjects, rows = mixed_trial(design, np.random.default_rng([seed, number]), _MARKS_A_TRIAL)
        _, first, case = np.unique(rows["id"], return_index=True, return_inverse=True)
        reads, marks = rows["reads"].to_numpy(), rows.drop("id", "reads").to_numpy().T
        share = reads / np.bincount(case, reads)[case]
        own, count = subjects.filter("event"), len(first)
        cases = CaseTable(
            treated=own["arm"].to_numpy() == 1,
            chance=np.full(count, 0.5),
            time=own["time"].to_numpy(),
            covariates=np.empty((count, 0)),
            stratum=np.zeros(count, np.intp),
            weight=np.ones(count),
            unit=np.arange(count),
            mixed=True,
        )
        shares = (np.add.reduceat((marks < cut) * share, first, 1) for cut in ndtri(PREVALENCES))
        found.append([sieve_statistics(cases, each) for each in shares])
    return np.hstack(found)


def print_rare_values() -> None:
    """Rejections at 5%, and at 0.25%, which is the threshold of a screen of 20 marks."""
    found = [np.abs(rare_values(each, seed, 16)) for seed, each in enumerate(DESIGNS.values())]
    rows = (
        [
            f"{prevalence:.0%} of pathogens, at {level:.2%}",
            *(f"{100 * np.mean(each[at] > -ndtri(level / 2)):.2f}" for each in found),
        ]
        for level in (0.05, 0.0025)
        for at, prevalence in enumerate(PREVALENCES)
    )
    print_table(["", *DESIGNS], rows)


def main() -> None:
    chosen = options(__doc__, 1000)
    found = [
        errors(design, seed, chosen.replicates, chosen.processes)
        for seed, design in enumerate(DESIGNS.values())
    ]
    print_table(["", *DESIGNS], ([name, *(percent(f[name]) for f in found)] for name in found[0]))
    print_rare_values()


if __name__ == "__main__":
    main()
