"""The coverage of cumulative incidence and the model of mark and time, and a margin's size.

Every trial has a design of its own, drawn at random, so each rate is an average over designs.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import markph
from benchmarks.study import (
    MODEL,
    Measures,
    covers,
    options,
    percent,
    print_table,
    repeat,
)
from markph.schemas.analysis import AnalysisResult
from markph.schemas.categories import Contrast
from markph.stats.trial import Floats
from testbed.known_hazards import PERIODS, KnownHazards
from testbed.random_designs import draw_design

EFFICACY = {
    "constant": "VE is constant",
    "waning": "VE wanes, and falls with the mark",
    "anything": "Also boosters, and VE by stratum or covariate",
}
MEASURES = {
    "margin": "`null_ve` at the truth rejects (2.5%)",
    "incidence": "Incidence: interval for VE covers",
    "incidence_band": "Incidence: pointwise band for VE covers",
    "risk": "Incidence: pointwise band for an arm covers",
    "ratio": "Incidence: interval for the ratio covers",
    "pointwise": "Mark and time: pointwise band covers",
    "simultaneous": "Mark and time: simultaneous band covers",
}
MISSING = ("none", "ipw", "aipw")
_COMPARED_AFTER = 30
"""The periods after which the cumulative incidences are compared."""


def draw_truth(efficacy: str, generator: np.random.Generator) -> KnownHazards:
    design = draw_design(generator)
    if efficacy != "anything":
        waning = np.full(len(design.waning), generator.uniform(0, 2) if efficacy == "waning" else 0)
        design = replace(design, waning=waning, booster_jump=0, covariate_on_efficacy=0)
    sieve = 0 if efficacy == "constant" else generator.uniform(0, 1.5)
    return KnownHazards(design, generator.choice([2, 3, 4, 30]), sieve, generator.uniform(0.1, 0.4))


def one_trial(efficacy: str, missing: str, number: int) -> dict[str, Any]:
    generator = np.random.default_rng([number, list(EFFICACY).index(efficacy), len(missing)])
    truth = draw_truth(efficacy, generator)
    table = truth.draw(generator, lose_marks=missing != "none")
    mark = {"column": "mark", "missing": "censor" if missing == "none" else missing}
    model = MODEL | {"strata": ["stratum"], "covariates": ["x"], "mark": mark}
    request: dict[str, Any] = {"include": ["mark_and_time"], "model": model}
    if is_category := truth.values < 12:
        model["mark"] = mark | {"order": list(range(truth.values))}
        request["include"] += ["contrasts", "cumulative_incidence"]
        request["cumulative_incidence"] = {"at": [_COMPARED_AFTER / PERIODS]}
    inference = {"draws": 399, "seed": number, "null_ve": truth.design.efficacy}
    result = markph.analyze(table, curves=False, grid_points=11, inference=inference, **request)
    codes = {warning.code for warning in result.warnings}
    found: dict[str, Any] = dict.fromkeys(MEASURES) | dict(_mark_and_time(result, truth))
    if is_category:
        found |= dict(_incidence(result, truth))
    if is_category and efficacy == "constant":
        p_values = [fit.null_p_value for fit in result.ve_by_value or []]
        found["margin"] = _mean([None if p is None else p <= 0.025 for p in p_values])
    return found | {
        "few_events": bool(codes & {"few_events", "few_weighted_events"}),
        "few_for_model": "mark_and_time_few_events" in codes,
        "misfit": "mark_and_time_misfit" in codes,
    }


def _mean(values: Any) -> float:
    known = np.array(values, float)
    return np.nan if np.isnan(known).all() else float(np.nanmean(known))


def _within(lower: float | None, upper: float | None, truth: float) -> bool | None:
    return None if lower is None or upper is None else lower <= truth <= upper


def _pairs_cover(pairs: list[Contrast], log_ratios: Floats) -> float:
    truths = (np.exp(log_ratios[int(p.label)] - log_ratios[int(p.reference)]) for p in pairs)
    return _mean([_within(p.lower, p.upper, truth) for p, truth in zip(pairs, truths, strict=True)])


def _incidence(result: AnalysisResult, truth: KnownHazards) -> Iterator[tuple[str, object]]:
    found = result.cumulative_incidence
    assert found is not None
    (at,), (control, treated) = found.at, truth.incidence(_COMPARED_AFTER)
    ve, step = 1 - treated / control, np.searchsorted(found.times, at.time, side="right") - 1
    yield "incidence", _mean([_within(v.lower, v.upper, ve[int(v.label)]) for v in at.values])
    yield "ratio", _pairs_cover(at.ratios, np.log(treated / control))
    bands = [covers(v.ve.pointwise, ve[int(v.label)])[step] for v in found.values]
    yield "incidence_band", _mean(bands)
    risks = [
        covers(limits, risk[int(value.label)])[step]
        for value in found.values
        for limits, risk in ((value.treated_limits, treated), (value.control_limits, control))
        if limits
    ]
    yield "risk", _mean(risks)


def _mark_and_time(result: AnalysisResult, truth: KnownHazards) -> Iterator[tuple[str, object]]:
    found = result.mark_and_time
    assert found is not None
    pointwise, simultaneous = [], []
    for entries, times in ((found.log_hr, found.times), (found.over_time, found.time_grid)):
        marks = np.array([float(entry.label or entry.mark) for entry in entries])
        truths = -np.expm1(truth.log_ratio(marks, np.array(times)))
        for entry, ve in zip(entries, truths, strict=True):
            pointwise += list(covers(entry.ve.pointwise, ve))
            simultaneous += list(covers(entry.ve.simultaneous, ve))
    yield "pointwise", _mean(pointwise)
    yield "simultaneous", np.floor(_mean(simultaneous))


def study(efficacy: str, missing: str, trials: int, processes: int = 1) -> Measures:
    return repeat(partial(one_trial, efficacy, missing), trials, processes)


def unwarned(found: Measures, name: str) -> Floats:
    """A measure in the trials with no warning about it."""
    warned = found["few_events"]
    if name in ("pointwise", "simultaneous"):
        warned = found["few_for_model"] + found["misfit"]
    return np.compress(warned == 0, found[name])


def print_tables(efficacy: str, found: list[Measures]) -> None:
    rows = [
        [title, *(f"{percent(each[name])} ({percent(unwarned(each, name))})" for each in found)]
        for name, title in MEASURES.items()
        if percent(found[0][name])
    ]
    rows.append(
        ["Warned `mark_and_time_few_events`", *(percent(f["few_for_model"]) for f in found)]
    )
    rows.append(["Warned `mark_and_time_misfit`", *(percent(f["misfit"]) for f in found)])
    print_table([EFFICACY[efficacy], "All marks", "`ipw`", "`aipw`"], rows)


def main() -> None:
    chosen = options(__doc__, 300)
    for efficacy in EFFICACY:
        run = partial(study, efficacy, trials=chosen.replicates, processes=chosen.processes)
        print_tables(efficacy, [run(missing) for missing in MISSING])


if __name__ == "__main__":
    main()
