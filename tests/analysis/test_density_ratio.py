"""The density-ratio model in a whole analysis."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import markph
from tests.density_ratio import check_density_ratio
from tests.support.rounding import assert_agree

REFERENCE = Path(__file__).parents[1] / "data" / "reference"
TABLE = pl.read_csv(REFERENCE / "two_arm.csv").with_row_index("row")
TABLE = TABLE.with_columns(other=(pl.col("row") * 37 % 101) + 20 * pl.col("mark"))
MODEL = {"time": "time", "event": "event", "treatment": "arm", "mark": "mark"}


def analyze(table=TABLE, model=MODEL, **options):
    return markph.analyze(
        table,
        model=model,
        curves=False,
        inference={"draws": 500},
        include=["density_ratio"],
        density_ratio=options or None,
    )


def warnings(result):
    return {each.code: each.message for each in result.warnings}


@pytest.mark.parametrize(
    "case",
    json.loads((REFERENCE / "density_ratio.json").read_text()),
    ids=lambda case: case["file"],
)
def test_it_matches_sieve_ph(case):
    check_density_ratio(REFERENCE.parent, case)


def test_by_default_ve_is_given_over_the_whole_range_of_the_mark():
    result = analyze(model=MODEL | {"mark": {"column": "mark", "transform": "log"}})
    found, marks = result.density_ratio, TABLE["mark"].drop_nulls().to_numpy()
    at = np.ravel(found.at)
    assert_allclose(at, np.linspace(np.log(marks.min()), np.log(marks.max()), 101))
    assert_allclose(found.curve.marks_original, np.exp(at))
    assert_agree((found.curve.ve, found.surface), (found.ve, None))
    assert_allclose(
        [found.gamma.estimate, found.gamma.se], [result.overall.estimate, result.overall.se]
    )
    line = found.alpha.estimate + found.beta["mark"].estimate * at + found.gamma.estimate
    half_width = np.sqrt(-2 * np.log(0.05)) * np.array(found.log_hr.se)
    assert_allclose(found.ve.estimate, 1 - np.exp(line))
    assert_allclose(found.ve.simultaneous.lower, 1 - np.exp(line + half_width))


def test_two_marks_give_a_surface_whatever_the_order_of_rows_or_marks():
    found = analyze(marks=["other"]).density_ratio
    surface = found.surface
    assert found.curve.held_at == {"other": TABLE["other"].median()}
    assert len(surface.treated) + len(surface.control) == found.events == TABLE["event"].sum()
    assert found.tests.wald_falls.p_value is None

    point = [surface.second[3], surface.first[30]]
    swapped = analyze(model=MODEL | {"mark": "other"}, marks=["mark"], at=[point]).density_ratio
    assert_allclose(swapped.ve.estimate, surface.ve[3][30])
    assert_allclose(swapped.ve.pointwise.lower, surface.lower[3][30])
    shuffled = analyze(TABLE.sample(fraction=1, shuffle=True, seed=0), marks=["other"])
    for (_, ours), (_, theirs) in zip(found.tests, shuffled.density_ratio.tests, strict=True):
        assert ours.p_value == pytest.approx(theirs.p_value)


@pytest.mark.parametrize("missing", ["censor", "ipw", "aipw"])
def test_an_event_that_lacks_one_mark_lacks_them_all(missing):
    model = MODEL | {"mark": {"column": "mark", "missing": missing}}
    one = TABLE.with_columns(pl.when(pl.col("row") % 4 > 0).then("other"))
    both = one.with_columns(pl.when(pl.col("row") % 4 > 0).then("mark"))
    first, second = (
        analyze(table, model, marks=["other"], at=[[0.5, 50]]) for table in (one, both)
    )
    assert first.density_ratio.log_hr == second.density_ratio.log_hr
    assert warnings(first).keys() - warnings(second).keys() == {"density_ratio_missing_marks"}


def test_cases_only_share_the_slope_and_have_no_check_of_drift():
    model = {"treatment": "arm", "mark": "mark", "allocation": 0.4}
    cases = TABLE.filter(event=1)
    result = analyze(cases, model)
    found, treated = result.density_ratio, cases["arm"].mean()
    assert_agree(found.beta, analyze().density_ratio.beta)
    assert_allclose(found.gamma.estimate, np.log(treated / (1 - treated) / (0.4 / 0.6)))
    assert found.tests.independence.p_value is None
    assert found.tests.fit.p_value is not None


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (pl.col("mark") + 2 * pl.col("arm"), "do not overlap"),
        (3 * pl.col("mark") + 1, "follows from the others"),
        (pl.when(arm=0).then("other"), "treated arm, which has 0"),
    ],
)
@pytest.mark.parametrize("missing", ["censor", "aipw"])
def test_with_no_estimate_there_are_nulls_and_a_reason(other, reason, missing):
    model = MODEL | {"mark": {"column": "mark", "missing": missing}}
    result = analyze(TABLE.with_columns(other=other), model, marks=["other"])
    found = result.density_ratio
    assert reason in warnings(result)["density_ratio_not_estimable"]
    assert {*found.ve.estimate, *found.ve.simultaneous.upper, found.beta["mark"].se} == {None}
    assert {test.p_value for _, test in found.tests} == {None}
    assert found.gamma.estimate == pytest.approx(result.overall.estimate)


@pytest.mark.parametrize(
    ("code", "table", "options"),
    [
        ("fit", TABLE.with_columns((pl.col("mark") - 0.5) * (1 + 2 * pl.col("arm"))), {}),
        ("independence", TABLE.with_columns(pl.col("mark") + pl.col("time")), {}),
        ("few_events", TABLE.head(20), {}),
        ("extrapolated", TABLE, {"at": [[0.5], [1e300]]}),
    ],
)
def test_warnings(code, table, options):
    assert f"density_ratio_{code}" in warnings(analyze(table, **options))
    assert f"density_ratio_{code}" not in warnings(analyze())


@pytest.mark.parametrize(
    ("options", "words"),
    [({"marks": ["other"], "at": [[1]]}, "needs 2 numbers"), ({"marks": ["other"] * 2}, "twice")],
)
def test_options_that_disagree_are_refused(options, words):
    with pytest.raises(markph.InputError, match=words):
        analyze(**options)
