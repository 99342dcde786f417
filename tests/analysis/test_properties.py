"""Changes to a trial that must change its result only in a known way."""

import numpy as np
import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import markph
from tests.literal import as_request, messy_trial
from tests.reference import METHODS
from tests.support.rounding import assert_agree

quick = settings(derandomize=True, deadline=None, max_examples=8)
cases = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 2**32),
        "method": st.sampled_from(METHODS),
        "ties": st.sampled_from(["breslow", "efron"]),
        "missing": st.sampled_from(["censor", "ipw", "aipw"]),
    }
)


def analyse(case, change=lambda table: table):
    table, model = as_request(messy_trial(case["seed"], 150))
    model |= {"ties": case["ties"], "mark": {"column": "mark", "missing": case["missing"]}}
    return markph.analyze(
        change(table),
        model=model,
        smoothing={"grid_points": 26},
        inference={"method": case["method"], "draws": 300},
        include=["goodness_of_fit"],
    )


def paired_tests(before, after):
    names = ("no_efficacy", "constant_efficacy")
    return [(getattr(before.tests, name), getattr(after.tests, name)) for name in names]


def numbers(part):
    """Every number in part of a result, in order."""
    if hasattr(part, "model_dump"):
        part = part.model_dump()
    if isinstance(part, dict | list):
        items = part.values() if isinstance(part, dict) else part
        return [number for item in items for number in numbers(item)]
    return [] if isinstance(part, str) else [np.nan if part is None else float(part)]


def same(found, expected, factor=1):
    assert_allclose(numbers(found), factor * np.array(numbers(expected)), rtol=1e-7, atol=1e-8)


def same_result(found, expected):
    for name in ("marks", "coefficients", "ve", "cv", "tests", "overall", "goodness_of_fit"):
        same(getattr(found, name), getattr(expected, name))


@quick
@given(cases)
def test_row_order(case):
    same_result(analyse(case, lambda t: t.sample(fraction=1, shuffle=True, seed=1)), analyse(case))


@quick
@given(cases)
def test_splitting_every_row_in_two(case):
    def split(table):
        middle = ((pl.col("start") + pl.col("time")) / 2).alias("middle")
        early = table.with_columns(time=middle, event=False, mark=pl.lit(None, pl.Float64))
        return pl.concat([early, table.with_columns(start=middle)])

    same_result(analyse(case, split), analyse(case))


@quick
@given(cases, st.sampled_from([1e-6, 0.3, 4e5]), st.sampled_from([0, -7, 100]))
def test_rescaling_the_mark(case, scale, shift):
    before = analyse(case)
    after = analyse(case, lambda t: t.with_columns(mark=(pl.col("mark") + shift) * scale))
    same(after.marks, [(mark + shift) * scale for mark in before.marks])
    same(after.ve, before.ve)
    for part in ("estimate", "se", "pointwise"):
        same(getattr(before.cv, part), getattr(after.cv, part), 1 / scale)
    for old, new in paired_tests(before, after):
        same([test.p_value for _, test in new], [test.p_value for _, test in old])


@quick
@given(cases, st.sampled_from([1e-8, 3.0, 1e9]), st.sampled_from([0, 1e4]))
def test_rescaling_a_covariate(case, scale, shift):
    before = analyse(case)
    after = analyse(case, lambda t: t.with_columns(x=(pl.col("x") + shift) * scale))
    same(before.coefficients["x"], after.coefficients["x"], scale)
    for name in ("ve", "cv", "tests", "goodness_of_fit"):
        same(getattr(after, name), getattr(before, name))
    same(*(each.overall.model_dump(exclude={"covariates"}) for each in (after, before)))
    old, new = before.overall.covariates[-1], after.overall.covariates[-1]
    same([old.estimate, old.se], [new.estimate, new.se], scale)


@quick
@given(cases)
def test_swapping_the_arms(case):
    before, after = analyse(case), analyse(case, lambda t: t.with_columns(arm=1 - pl.col("arm")))
    old, new = before.coefficients["arm"], after.coefficients["arm"]
    same(
        [new.estimate, new.lower, after.overall.estimate],
        [old.estimate, old.upper, before.overall.estimate],
        -1,
    )
    same([new.se, new.cumulative.se], [old.se, old.cumulative.se])
    same(after.coefficients["x"], before.coefficients["x"])
    for old, new in paired_tests(before, after):
        same(new.score_general, old.score_general)
        same(new.score_monotone.p_value, 1 - old.score_monotone.p_value)
    same(new.sieve_falls.p_value, old.sieve_rises.p_value)
    same(after.tests.time_trend.statistic, before.tests.time_trend.statistic, -1)


@quick
@given(cases)
def test_posting_the_settings_reproduces_the_result(case):
    first = analyse(case)
    table, _ = as_request(messy_trial(case["seed"], 150))
    again = markph.analyze(table, **first.settings.model_dump(mode="json"))
    assert_agree(again.model_dump(exclude={"warnings"}), first.model_dump(exclude={"warnings"}))


def test_with_no_mark_missing_all_four_treatments_agree():
    table, model = as_request(messy_trial(0, 150, unmarked=0))
    first, *others = (
        markph.analyze(table, model=model | {"mark": {"column": "mark", "missing": missing}})
        for missing in ("censor", "drop", "ipw", "aipw")
    )
    for other in others:
        same_result(other, first)
