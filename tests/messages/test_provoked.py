"""Warnings that the tests of their own features do not provoke."""

import numpy as np
import polars as pl
import pytest

import markph
from markph.analysis import MarkOutcome, finish_screen
from markph.example import EXAMPLE_MODEL, example_path
from markph.report.advice import reword
from markph.schemas.screen import ScreenRequest
from markph.tables import as_table, read_table

DESIGN = {name: EXAMPLE_MODEL[name] for name in ("time", "event", "treatment")}
TREATED_CASE = (pl.col("arm") == "vaccine") & (pl.col("infected") == 1)
DISTANCE = pl.col("distance")


@pytest.fixture(scope="module")
def trial():
    return pl.read_csv(example_path())


def said(warnings, code):
    (message,) = [notice.message for notice in warnings if notice.code == code]
    return message


def analyze(table, mark="distance", **request):
    request = {"inference": {"draws": 100}, "curves": "smoothing" in request} | request
    return markph.analyze(table, model=DESIGN | {"mark": mark}, **request).warnings


def marked_in_treated_cases(trial, most):
    is_later = TREATED_CASE & ((TREATED_CASE & DISTANCE.is_not_null()).cum_sum() > most)
    return trial.with_columns(distance=pl.when(~is_later).then(DISTANCE))


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("a,b,c\n1,2,3\n4,5,6\n\nSource: the trial's database\n", "note_skipped", "Line 5"),
        ("a,b\n1,café\n2,thé\n", "encoding_guessed", "Windows-1252"),
        ("a,b,a\n1,2,3\n4,5,6\n", "duplicate_columns", '"a (1)", "a (2)"'),
        ("id,Event,\n,time,flag\n1,2,0\n2,5,1\n3,4,1\n", "header_of_two_rows", "Lines 1 and 2"),
    ],
)
def test_a_guess_about_a_file(text, code, words):
    assert words in said(read_table(text.encode("windows-1252")).origin.warnings, code)


def test_weighting_few_marked_events(trial):
    warnings = analyze(marked_in_treated_cases(trial, 4), {"column": "distance", "missing": "ipw"})
    assert "treated arm has just 4 marked events" in said(warnings, "few_weighted_events")


def test_a_cross_validated_bandwidth(trial):
    warnings = analyze(trial, smoothing={"bandwidth": "cv", "grid_points": 5})
    assert "chosen to predict well" in said(warnings, "bandwidth_cross_validated")


def test_an_interval_beyond_the_marks(trial):
    high = trial["distance"].max()
    warnings = analyze(trial, smoothing={"interval": [10, high + 5], "grid_points": 5})
    assert f"to {high:g}." in said(warnings, "interval_beyond_marks")


def test_half_the_bandwidth_leaves_a_gap(trial):
    apart = trial.with_columns(
        distance=pl.when(DISTANCE > 12).then(DISTANCE + 4).otherwise(DISTANCE)
    )
    smoothing = {"bandwidth": 3, "interval": [11, 17], "grid_points": 7}
    warnings = analyze(apart, smoothing=smoothing, include=["sensitivity"])
    assert "bandwidth 1.5 gives no estimate" in said(warnings, "sensitivity_not_estimable")


def test_a_density_ratio_on_few_events(trial):
    warnings = analyze(marked_in_treated_cases(trial, 8), include=["density_ratio"])
    assert "8 marked events in the treated arm" in said(warnings, "density_ratio_few_events")


def test_a_density_ratio_beyond_the_marks(trial):
    warnings = analyze(trial, include=["density_ratio"], density_ratio={"at": [[10], [500]]})
    assert "at 1 point asked for" in said(warnings, "density_ratio_extrapolated")


def test_a_log_hazard_ratio_that_is_not_linear(trial):
    noise = pl.Series(np.random.default_rng(0).normal(size=trial.height))
    table = trial.with_columns(distance=noise * pl.when(TREATED_CASE).then(4).otherwise(1))
    assert "fits poorly" in said(analyze(table, include=["density_ratio"]), "density_ratio_fit")


def test_marks_that_drift_with_time(trial):
    warnings = analyze(
        trial.with_columns(distance=DISTANCE + pl.col("days") / 50), include=["density_ratio"]
    )
    assert "change with time" in said(warnings, "density_ratio_independence")


def test_a_plan_that_leaves_an_arm_few_events():
    protocol = {
        "attack_rate": 0.04,
        "marks": {"distribution": "normal", "mean": 10, "sd": 3},
        "efficacy": [{"mark": 5, "ve": 0.9999}, {"mark": 13, "ve": 0.999}, {"mark": 15, "ve": 0}],
    }
    result = markph.simulate(scenario=protocol, events=[10, 20, 40, 80], replicates=100)
    assert "one arm expects only" in said(result.warnings, "few_planned_events")


def test_a_screened_mark_whose_own_analysis_failed(trial):
    request = ScreenRequest(model=DESIGN | {"marks": ["distance"]})
    outcome = MarkOutcome("job_1", None, "It passed its time limit.")
    result = finish_screen(as_table(trial), request, [outcome])
    assert said(result.marks[0].warnings, "analysis_failed").endswith("It passed its time limit.")
    assert "analysis_failed, missing_marks." in said(result.warnings, "mark_warnings")


def test_a_mark_that_cannot_be_tested_keeps_the_structure_of_its_reason(trial):
    table = trial.with_columns(transform=DISTANCE - 12)
    marks = ["distance", {"column": "transform", "transform": "log"}]
    result = markph.screen(table, model=DESIGN | {"marks": marks}, analyses=0)
    stored = type(result).model_validate_json(result.model_dump_json())
    reason = reword(stored.marks[-1].error_text, "command")
    assert "but `transform` has" in reason
    assert "or use --transform rank." in reason
