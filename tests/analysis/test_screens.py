"""Screens in process."""

import gc
import tracemalloc

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import markph
from benchmarks.screen_error import correlated_marks
from benchmarks.study import frame
from testbed.realistic_trials import EFFICACIES, realistic_trial
from tests.support.rounding import assert_agree

DESIGN = {"time": "time", "event": "event", "treatment": "arm"}
RNG = np.random.default_rng(0)
TRIAL = realistic_trial(EFFICACIES["constant"], 170, RNG)
MARKS = correlated_marks(TRIAL, 2, RNG)[:12]
TABLE = frame(TRIAL, **{f"d{k:02}": mark for k, mark in enumerate(MARKS)})


def screen(marks, table=TABLE, **request):
    request = {"curves": False, "inference": {"draws": 1000}} | request
    return markph.screen(table, model=DESIGN | {"marks": marks}, **request)


def by_name(result, field):
    return np.array([getattr(row, field) for row in sorted(result.marks, key=lambda r: r.name)])


def test_it_is_close_to_permuting_the_marks_among_the_events():
    """Within 0.03: the two agree only as the events grow many, and the draws add 0.005."""
    result = screen("d*", inference={"draws": 20_000}, test="constant_efficacy.score_trend")
    marks, z = MARKS[:, TRIAL.event], TRIAL.covariates[TRIAL.event, 0]
    unit = (marks - marks.mean(axis=1, keepdims=True)) / marks.std(axis=1, keepdims=True)
    observed = np.abs(unit @ z)
    shuffled = np.abs(np.random.default_rng(1).permuted(np.tile(z, (20_000, 1)), axis=1) @ unit.T)
    raw = [np.mean(shuffled[:, observed <= size].max(axis=1) >= size) for size in observed]
    expected = [max(np.array(raw)[observed >= size]) for size in observed]
    assert_allclose(by_name(result, "fwer_p_value"), expected, atol=0.03)
    assert (by_name(result, "fwer_p_value") <= by_name(result, "holm_p_value")).all()
    assert_agree([row.p_value for row in result.marks], sorted(by_name(result, "p_value")))


@pytest.mark.parametrize(
    "test",
    [
        None,
        "constant_efficacy.score_trend",
        "constant_efficacy.score_monotone",
        "constant_efficacy.score_general",
    ],
)
@pytest.mark.parametrize("missing", ["censor", "drop", "ipw"])
def test_duplicates_cost_nothing(test, missing):
    table = TABLE.with_columns(d05=pl.when(pl.int_range(pl.len()) % 5 > 0).then("d05"))
    marks = [{"column": "d05", "missing": missing}] * 3
    result = screen(marks, table, inference={"draws": 5000}, **{"test": test} if test else {})
    assert [row.name for row in result.marks] == ["d05", "d05 (2)", "d05 (3)"]
    for row in result.marks:
        assert abs(row.fwer_p_value - row.p_value) < 4.5 * np.sqrt(2 * 0.25 / 5000)


@pytest.mark.parametrize("missing", ["censor", "drop"])
def test_marks_that_no_event_shares_are_independent(missing):
    half = pl.int_range(pl.len()) % 2 == 0
    table = TABLE.with_columns(a=pl.when(half).then("d05"), b=pl.when(~half).then("d05"))
    marks = {"pattern": "?", "missing": missing}
    best = screen(marks, table, inference={"draws": 20_000}).marks[0]
    assert abs(best.fwer_p_value - (1 - (1 - best.p_value) ** 2)) < 4.5 * np.sqrt(0.25 / 20_000)


def test_a_rare_mark_is_not_swamped_by_the_larger_null_statistics_of_others():
    """It is independent of the others, which are one mark four times: a family of about two."""
    rare = (pl.col("arm") == 0) & (pl.int_range(pl.len()) % 10 == 0)
    table = TABLE.with_columns(rare=rare.cast(int))
    marks = ["rare", *["d05"] * 4]
    test = "constant_efficacy.score_general"
    best = screen(marks, table, test=test, inference={"draws": 20_000}).marks[0]
    assert best.name == "rare"
    assert 1.3 * best.p_value < best.fwer_p_value < 3 * best.p_value


def test_families_are_adjusted_apart():
    result = screen([{"column": "d00", "family": "one"}, {"pattern": "D1?", "family": "two"}])
    rows = {row.name: row for row in result.marks}
    assert_agree([rows["d00"].fwer_p_value, rows["d00"].fdr_q_value], [rows["d00"].p_value] * 2)
    smaller = min(rows["d10"], rows["d11"], key=lambda row: row.p_value)
    assert_agree(smaller.holm_p_value, min(1, 2 * smaller.p_value))


def test_each_mark_is_an_ordinary_analysis_and_a_bad_one_sinks_nothing():
    table = TABLE.with_columns(flag=(pl.col("d00") > 1).cast(int), flat=1)
    analyses = {}
    marks = ["nope", {"column": "d01", "transform": "log"}, "flag", "flat"]
    result = screen(marks, table, curves=True, on_analysis=analyses.__setitem__)
    rows = {row.name: row for row in result.marks}
    alone = markph.analyze(table, model=DESIGN | {"mark": marks[1]}, inference={"draws": 1000})
    assert_agree(analyses["log(d01)"], alone)
    assert_agree(rows["log(d01)"].p_value, alone.tests.constant_efficacy.sieve.p_value)
    assert analyses["flag"].ve is None
    assert [value.mark for value in rows["flag"].ve_by_value] == [0, 1]
    assert list(rows)[2:] == ["nope", "flat"]
    assert all(f"`{name}`" in rows[name].error for name in ("nope", "flat"))
    assert result.warnings[0].code == "marks_failed"
    assert_agree(markph.screen(table, **result.settings.model_dump(mode="json")), result)


def test_a_pattern_does_not_repeat_a_mark():
    result = screen([{"pattern": "d1*"}, "D10", {"pattern": "*1"}])
    assert [mark.name for mark in result.settings.model.marks] == ["d11", "D10", "d01"]


def test_a_pattern_leaves_out_the_models_own_columns():
    assert {row.name for row in screen("*").marks} == {"mark", *TABLE.columns[4:]}


@pytest.mark.parametrize(
    ("marks", "words"), [("zz*", "pattern"), (["nope"], "nope"), (["d00"] * 20_001, "MAX_MARKS")]
)
def test_a_screen_with_nothing_to_run_is_refused(marks, words):
    with pytest.raises(markph.InputError, match=words):
        screen(marks)


def with_kinds():
    """A text mark, and two-valued ones of which two lack some events."""
    row, high = pl.int_range(pl.len()), pl.col("d00") > 1
    return TABLE.with_columns(
        pl.when(row % 9 > 0).then(high).alias("hxb2.230.is.D"),
        pl.when(row % 7 > 0).then(pl.col("d05") > 1.3).alias("site.31a.sequon"),
        rare=pl.col("d01") >= pl.col("d01").top_k(5).min(),
        clade=pl.col("d02")
        .mul(2)
        .floor()
        .clip(1, 3)
        .cast(int)
        .replace_strict({1: "A", 2: "B", 3: "C"}, default=None),
        flat=1,
    )


@pytest.mark.parametrize("missing", ["censor", "drop", "ipw", "aipw"])
def test_one_pass_gives_the_numbers_of_each_marks_own_analysis(missing):
    names, analyses = ["hxb2.230.is.D", "site.31a.sequon", "clade", "d03"], {}
    result = screen(
        [{"column": name, "missing": missing} for name in names],
        with_kinds(),
        include=["lunn_mcneil", "density_ratio"],
        inference={"draws": 400},
        on_analysis=analyses.__setitem__,
    )
    for row in result.marks:
        own = analyses[row.name]
        sieve = own.tests.constant_efficacy.sieve
        assert_allclose(row.statistic, sieve.statistic)
        # Tied events may take each other's draws.
        assert_allclose(row.p_value, sieve.p_value, atol=0.05 if row.name == "clade" else 0)
        wald = own.lunn_mcneil or (own.density_ratio and own.density_ratio.tests.wald)
        assert row.wald_p_value == pytest.approx(wald and wald.p_value)
        for ours, theirs in zip(row.ve_by_value or [], own.ve_by_value or [], strict=True):
            assert_allclose(
                [ours.ve, ours.se, ours.treated_rate], [theirs.ve, theirs.se, theirs.treated_rate]
            )
    assert {row.name: row.position for row in result.marks} == dict(
        zip(names, [230, 31, None, None], strict=True)
    )


def test_filtered_marks_do_not_count():
    table = with_kinds()
    result = screen(["d00", "rare", "flat", "d01"], table, min_events=6)
    assert result.filtered == ["rare", "flat"]
    assert_agree(result.marks, screen(["d00", "d01"], table).marks)
    assert screen(["rare"], table, min_events=5).filtered == []
    with pytest.raises(markph.InputError, match="Lower `min_events`"):
        screen(["rare"], table, min_events=6)


def test_sides_and_thresholds():
    marks = ["d00", {"column": "d00", "sieve": "rises"}, {"column": "d00", "sieve": "two_sided"}]
    result = screen(marks, sieve="falls", fwer_threshold=1e-9, q_threshold=0.2)
    falls, either, rises = result.marks
    assert [row.sieve for row in result.marks] == ["falls", "two_sided", "rises"]
    assert_allclose([either.p_value, rises.p_value], [2 * falls.p_value, 1 - falls.p_value])
    assert (falls.direction, falls.flagged_by, rises.flagged_by) == ("falls", ["q"], [])
    assert result.families[0].p_threshold is None


@pytest.mark.parametrize("ranking", [{}, {"test": "no_efficacy.score_general"}])
def test_only_the_strongest_get_an_analysis(ranking):
    analyses = {}
    result = screen("d0*", analyses=2, on_analysis=analyses.__setitem__, **ranking)
    weakest_chosen = max(row.p_value for row in result.marks if row.name in analyses)
    assert (len(analyses), len(result.marks)) == (2, 10)
    assert weakest_chosen == result.marks[1].p_value


def test_the_order_of_the_rows_does_not_matter():
    shuffled = TABLE.sample(fraction=1, shuffle=True, seed=0)
    for field in ("fwer_p_value", "resampled_q_value"):
        assert_allclose(by_name(screen("d*", shuffled), field), by_name(screen("d*"), field))


def test_a_score_test_that_cannot_be_trusted_says_so():
    table = with_kinds()
    assert screen(["rare", "d00"], table).error_rate_held
    for request, code in [
        ({"marks": ["rare", "d00"], "test": "constant_efficacy.score_trend"}, "unreliable_test"),
        ({"marks": "d*", "test": "constant_efficacy.score_general"}, "too_few_draws"),
    ]:
        result = screen(table=table, inference={"draws": 200}, **request)
        assert (result.error_rate_held, result.warnings[0].code) == (False, code)


def test_memory_does_not_grow_with_the_draws():
    def peak(draws):
        tracemalloc.start()
        screen(["d00"] * 200, inference={"draws": draws}, fwer_threshold=1e-30)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(40_000) < 1.1 * peak(10_000)


@pytest.mark.parametrize("stage", [0, 0.5], ids=["while reading", "while testing"])
@pytest.mark.parametrize("is_enabled", [True, False])
def test_an_interrupted_screen_leaves_the_garbage_collector_as_it_was(is_enabled, stage):
    def interrupt(_, done):
        if done > stage:
            raise KeyboardInterrupt

    (gc.enable if is_enabled else gc.disable)()
    try:
        with pytest.raises(KeyboardInterrupt):
            screen("d*", progress=interrupt)
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()
