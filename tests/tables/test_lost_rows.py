"""Missing values that would take away the non-cases, or a large part of the trial."""

import polars as pl
import pytest

import markph
from markph.report import findings
from tests.support.paths import ROOT
from tests.support.rounding import assert_agree

TRIAL = pl.read_csv(ROOT / "tests" / "data" / "questions" / "variants.csv")
MODEL = {"time": "days", "event": "infected", "treatment": "arm", "mark": "distance"}
IS_CASE = pl.col("infected") == 1


def analyze(table=TRIAL, where=None, **changes):
    return markph.analyze(table, model=MODEL | changes, where=where or {}, curves=False, draws=100)


def warnings(result):
    return {notice.code: notice.message for notice in result.warnings}


@pytest.mark.parametrize("role", ["strata", "covariates"])
@pytest.mark.parametrize("stand_in", [None, "none"])
def test_a_column_that_describes_only_the_cases_is_refused(role, stand_in):
    table = TRIAL.with_columns(variant=pl.when(IS_CASE).then("variant").otherwise(pl.lit(stand_in)))
    with pytest.raises(markph.InputError, match=f"the cases alone.*`{role}`.*`given`"):
        analyze(table, **{role: ["variant"]})


def test_blanks_among_the_stand_ins_do_not_hide_them():
    stand_in = pl.when(pl.col("id") % 3 > 0).then(pl.lit("none"))
    table = TRIAL.with_columns(variant=pl.when(IS_CASE).then("variant").otherwise(stand_in))
    with pytest.raises(markph.InputError, match="the same value"):
        analyze(table, strata=["variant"])


def test_a_table_of_cases_may_have_such_a_stratum():
    assert analyze(strata=["variant"], allocation=0.5, time=None).sample.events == 357


def test_a_small_group_who_all_had_events_is_a_covariate_like_any_other():
    table = TRIAL.with_columns(frail=(IS_CASE & (pl.col("id") < 200)) * pl.col("age"))
    assert analyze(table, covariates=["frail"]).sample.subjects == len(TRIAL)


def test_a_covariate_measured_in_a_subcohort_is_not_refused_but_the_findings_say_so():
    table = TRIAL.with_columns(age=pl.when(IS_CASE | (pl.col("id") % 20 == 0)).then("age"))
    result = analyze(table, covariates=["age"])
    assert "many_rows_dropped" in warnings(result)
    lost = table["age"].null_count()
    assert f"{lost:,} of 4,000 rows were left out for having no value of age." in " ".join(
        findings(result)
    )


def test_an_event_column_that_is_blank_for_non_cases_needs_its_blanks_explained():
    table = TRIAL.with_columns(infected=pl.when(IS_CASE).then(1))
    with pytest.raises(markph.InputError, match='"blank": "no_event"'):
        analyze(table)
    result = analyze(table, event={"column": "infected", "blank": "no_event"})
    assert_agree((result.sample, result.overall), (analyze().sample, analyze().overall))
    assert result.settings.model.event.blank == "no_event"
    assert analyze(table, event={"column": "infected", "blank": "unknown"}).sample.subjects == 357


def test_so_does_a_column_of_causes_of_which_one_is_the_event():
    event = {"column": "variant", "values": ["delta"]}
    with pytest.raises(markph.InputError, match="`variant` is blank in 3,643 rows"):
        analyze(event=event)
    sample = analyze(event=event | {"blank": "no_event"}).sample
    assert (sample.subjects, sample.events) == (4000, 183)


def test_an_outcome_known_for_a_minority_is_analysed_as_before():
    result = analyze(TRIAL.with_columns(infected=pl.when(pl.col("id") <= 1000).then("infected")))
    assert result.sample.subjects == 1000
    assert '"blank": "no_event"' in warnings(result)["many_rows_dropped"]


def test_other_large_losses_are_serious_and_small_ones_are_not():
    def without(column, rows):
        return TRIAL.with_columns(pl.when(~rows).then(column).alias(column))

    every = {step: pl.col("id") % step == 0 for step in (3, 50)}
    dropping = {"column": "distance", "missing": "drop"}
    for result, what in (
        (analyze(without("age", IS_CASE & every[3]), covariates=["age"]), "events"),
        (analyze(without("age", every[3]), {"age": {"above": 20}}), "selected rows"),
        (analyze(without("distance", every[3]), mark=dropping), "events"),
    ):
        assert f" {what} were left out" in warnings(result)["many_rows_dropped"]
    slight = analyze(without("age", every[50]), covariates=["age"])
    assert warnings(slight).keys() & {"rows_dropped", "many_rows_dropped"} == {"rows_dropped"}


def test_pooled_arms_are_named_and_a_handful_is_warned_of():
    arm = pl.when(pl.col("id") <= 3).then(pl.lit("not dosed"))
    table = TRIAL.with_columns(
        arm=arm.otherwise(pl.col("arm").replace_strict({0: "placebo", 1: "vaccine"}))
    )
    result = analyze(table, treatment={"column": "arm", "control": ["placebo"]})
    assert '"not dosed" has only 3 subjects, counted as treated' in warnings(result)["small_arm"]
    assert "The treated group pools arm = not dosed and vaccine." in findings(result)[0]
    arms = {"column": "arm", "control": ["placebo"], "treated": ["vaccine"]}
    assert "small_arm" not in warnings(analyze(table, treatment=arms))
