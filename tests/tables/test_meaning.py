"""How a model's columns become a trial."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from markph.example import EXAMPLE_MODEL, example_path
from markph.example.generate import generate
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import InputError
from markph.schemas.model import MarkColumn
from markph.schemas.sample import Arm
from markph.tables import as_table, build_trials, column_names
from tests.tables import writers
from tests.tables.building import COLUMNS, MODEL, build, table_of, warnings

NAN = np.nan


def coded(column, zero, one):
    return [one if value else zero for value in COLUMNS[column]]


def test_the_plain_trial():
    data = build(time=" TIME", covariates=["Age"])
    assert_array_equal(data.trial.time, COLUMNS["time"])
    assert_array_equal(data.trial.mark, [0.1, 0.2, NAN, 0.4, 0.5, NAN])
    assert_array_equal(data.trial.covariates.T, [COLUMNS["arm"], COLUMNS["age"]])
    assert (data.model.time, data.coefficient_names) == ("time", ("arm", "age"))
    assert (data.stratum_labels, data.warnings) == (("all",), ())
    assert data.subject_ids() == ["2", "3", "4", "5", "6", "7"]
    assert data.sample.arms.treated == Arm(subjects=3, events=2, missing_marks=0)


@pytest.mark.parametrize(
    ("name", "cells", "given", "values"),
    [
        ("event", coded("event", "FALSE", "TRUE"), None, [True]),
        ("event", ["Yes", "yes ", "No", "Yes", "Y", "n"], None, ["Y", "Yes"]),
        ("event", coded("event", "Censored", "Event"), None, ["Event"]),
        ("Cnsr", [0, 0, 1, 0, 0, 3], None, [0]),
        ("CNSR", coded("event", 0, 1), [1], [1]),
        ("status", coded("event", 1, 2), ["2.0"], [2]),
        ("status", coded("event", "alive", "Dead"), ["dead"], ["Dead"]),
        ("status", coded("event", "FALSE", "TRUE"), [1], [True]),
    ],
)
def test_events(name, cells, given, values):
    data = build({name: cells}, event={"column": name, "values": given})
    assert_array_equal(data.trial.event, COLUMNS["event"])
    assert data.model.event.values == values


@pytest.mark.parametrize(
    ("cells", "given", "treated", "control"),
    [
        (coded("arm", "PLACEBO", "Active"), {}, ["Active"], ["PLACEBO"]),
        (coded("arm", "Control arm", "Vaccine"), {}, ["Vaccine"], ["Control arm"]),
        (coded("arm", "no", "yes"), {}, ["yes"], ["no"]),
        (coded("arm", 1, 0), {"control": [1]}, [0], [1]),
        (coded("arm", "a", "A"), {"treated": ["A"]}, ["A"], ["a"]),
        (["C", "T1", "C", "T2", "c", "T1"], {"control": ["c "]}, ["T1", "T2"], ["C"]),
    ],
)
def test_arms(cells, given, treated, control):
    data = build({"arm": cells}, treatment={"column": "arm", **given})
    assert_array_equal(data.trial.covariates[:, 0], COLUMNS["arm"])
    assert (data.model.treatment.treated, data.model.treatment.control) == (treated, control)


def test_other_arms_are_left_out_unchecked_and_uncounted():
    columns = {"arm": ["C", "T", "X", "T", "C", "X"], "time": [1, 2, -3, 4, 5, None]}
    columns |= {"event": [1, 1, 0, 1, 0, 0]}
    data = build(columns, treatment={"column": "arm", "treated": ["T"], "control": ["C"]})
    assert (data.rows.tolist(), data.sample.dropped_rows, data.warnings) == ([0, 1, 3, 4], 0, ())


def test_labelled_values_answer_to_label_and_code():
    frame = pl.DataFrame(COLUMNS).with_columns(arm=2 - pl.col("arm"))
    labels = {"arm": {1: "Vaccine", 2: "Placebo"}, "event": {0: "Well", 1: "Infected"}}
    content = writers.stata(
        frame, variable_value_labels=labels, column_labels={"time": "Days on study"}
    )
    for arms in ["arm", {"column": "arm", "control": [2]}]:
        data = build(table=writers.read_here(content), treatment=arms, time="days on study")
        assert_array_equal(data.trial.covariates[:, 0], COLUMNS["arm"])
        assert (data.model.time, data.model.event.values) == ("time", ["Infected"])


def test_text_covariates_and_strata():
    columns = {"site": ["west", "East", "north", "west", "north", "West"], "sex": [1] * 6}
    data = build(columns, covariates=["site"])
    assert data.coefficient_names == ("arm", "site[north]", "site[west]")
    assert_array_equal(data.trial.covariates[:, 1:].T, [[0, 0, 1, 0, 1, 0], [1, 0, 0, 1, 0, 1]])
    assert list(warnings(data)) == ["labels_merged"]
    data = build(columns, strata=["sex", "site"])
    assert data.stratum_labels == ("sex=1, site=East", "sex=1, site=north", "sex=1, site=west")
    assert data.trial.stratum.tolist() == [2, 0, 1, 2, 1, 2]


def test_labels_that_differ_in_unicode_form_are_one():
    sites = ["Zürich", "Zu\u0308rich", "Lima", "Ｌｉｍａ", "Zürich", "Lima"]
    data = build({"site": sites}, covariates=["site"])
    assert (data.coefficient_names[1:], list(warnings(data))) == (
        ("site[Zürich]",),
        ["labels_merged"],
    )


def test_labels_told_apart_by_case_alone_stay_apart():
    data = build({"g": ["AA", "Aa", "aa", "AA", "aa", "Aa"]}, covariates=["g"])
    assert data.coefficient_names == ("arm", "g[Aa]", "g[aa]")


def test_text_in_a_row_that_is_left_out_does_not_make_a_number_a_factor():
    columns = {"age": [30, 41, "?", 33, 52, 47], "site": [10, 11, "09", 10, 10, 11]}
    data = build(columns, where={"time": [1, 2, 4, 5, 6]}, covariates=["age", "site"])
    assert data.coefficient_names == ("arm", "age", "site[11]")
    # The cached fits of a number and of a factor must not be mixed up.
    mixed = COLUMNS | columns
    assert as_table(mixed).sha256 == table_of(columns).sha256
    assert as_table(mixed).sha256 != as_table(mixed, ReadOptions(text=["age"])).sha256


def test_a_misspelt_control_among_the_treated_is_named():
    arms = ["Placebo", "A + placebo", "Placebo", "Plaecbo", "Placebo", "B"]
    data = build({"arm": arms}, treatment={"column": "arm", "control": ["placebo"]})
    assert ', "Plaecbo" was counted' in warnings(data)["treated_looks_like_control"]


def test_a_code_for_missing_that_is_used_as_a_number_is_named():
    data = build({"mark": [0.1, -9, None, 0.4, 0.5, None]})
    assert "`missing=-9`" in warnings(data)["possible_missing_code"]
    assert warnings(build({"age": [30, 41, 999, 33, 52, 47]}, covariates=["age"]))
    assert not warnings(build({"age": [30, 41, 99, 33, 82, 47]}, covariates=["age"]))


def test_a_guess_that_left_out_a_row_reaches_the_analysis():
    data = build({"id": [*COLUMNS["id"][:5], "Total"]})
    assert (data.sample.rows, list(warnings(data))) == (5, ["total_skipped"])


def test_a_level_without_events_is_named():
    data = build({"site": ["a", "a", "b", "a", "a", "b"]}, covariates=["site"])
    assert '"b" in `site`' in warnings(data)["level_without_events"]


def test_a_stratum_with_events_in_its_only_arm_is_named():
    data = build({"site": ["north", "north", "east", "nroth", "north", "north"]}, strata=["site"])
    message = warnings(data)["stratum_with_one_arm"]
    assert "for 1 event," in message
    assert 'only: "site=nroth".' in message
    assert not warnings(build({"site": ["a", "a", "a", "b", "b", "b"]}, strata=["site"]))


def test_dropped_rows_are_counted_by_column():
    columns = {"sex": ["F", "M", "NA", "F", "M", "NA"], "time": [1, 2, None, 4, 5, 6]}
    data = build(columns, strata=["sex"])
    assert (data.rows.tolist(), data.sample.dropped_rows) == ([0, 1, 3, 4], 2)
    message = warnings(data)["rows_dropped"]
    assert "2 rows with a missing value: 1 for `time`, 2 for `sex`" in message
    assert "North America" in message


def test_north_america_keeps_its_rows():
    data = build({"region": ["NA", "NA", "NA", "EU", "EU", "EU"]}, covariates=["region"])
    assert (data.sample.subjects, data.coefficient_names[1]) == (6, "region[NA]")
    assert list(warnings(data)) == ["na_is_label"]


def test_where():
    data = build({"Set": ["a", "a", "b", "a", "c", "b"]}, where={"set": ["A", "c", "z"]})
    assert (data.rows.tolist(), data.where) == ([0, 1, 3, 4], {"Set": ["a", "c"]})
    assert '"z"' in warnings(data)["value_not_found"]


@pytest.mark.parametrize(
    ("transform", "expected"),
    [("log10", np.log10), ("log", np.log), ("logit", lambda v: np.log(v / (1 - v)))],
)
def test_transforms_limits_and_marks_on_censored_rows(transform, expected):
    marks = ["< 0.1", "0.2", "-1", ">=0.4", "0.5", "not done"]
    data = build({"mark": marks}, mark={"column": "mark", "transform": transform, "limits": "use"})
    assert_allclose(data.trial.mark, expected(np.array([0.1, 0.2, NAN, 0.4, 0.5, NAN])), atol=1e-15)


def test_the_mark_may_be_the_event_column():
    data = build(
        {"kind": [1, 2, 0, 2, 1, 0]}, event={"column": "kind", "values": [1, 2]}, mark="kind"
    )
    assert_array_equal(data.trial.mark, [1, 2, NAN, 2, 1, NAN])


@pytest.mark.parametrize("spelling", ["2024-03-0{}", "2024030{}", "0{}/03/2024", "{} Mar 2024"])
def test_follow_up_between_dates(spelling):
    columns = {"a": ["28/02/2024"] * 6, "b": [spelling.format(day) for day in range(1, 7)]}
    data = build(columns, time={"from": "A", "to": "b"})
    assert_array_equal(data.trial.time, [2, 3, 4, 5, 6, 7])


START_STOP = {
    "id": ["b", "a", "a", "c", "d", "d"],
    "start": [0, 0, 2, 0, 0, 5],
    "time": [1, 2.00000001, 3, 4, 5, 6],
    "event": [1, 0, 1, 1, 0, 1],
    "mark": [0.1, None, 0.3, 0.4, None, 0.6],
    "arm": [0, 1, 1, 0, 1, 1],
}


def test_start_stop_rows():
    data = build(START_STOP, entry="start", subject="id")
    assert (data.trial.subject.tolist(), data.subject_ids()) == ([1, 0, 0, 2, 3, 3], list("abcd"))
    assert (data.sample.subjects, data.sample.rows, data.sample.arms.treated.subjects) == (4, 6, 2)
    assert list(warnings(build(START_STOP, entry="start"))) == ["repeated_subjects"]
    crossover = build(START_STOP | {"arm": [0, 0, 1, 0, 1, 0]}, entry="start", subject="id")
    assert crossover.sample.arms.treated.subjects == 1
    assert "2 subjects" in warnings(crossover)["arm_changes"]


def test_tau_censors_and_keeps_an_event_at_tau():
    data = build(
        START_STOP | {"mark": [0.1, None, 0.3, "?", None, "?"]}, entry="start", tau=3 - 1e-9
    )
    assert data.rows.tolist() == [0, 1, 2, 3, 4]
    assert_allclose(data.trial.time, [1, 2, 3, 3, 3])
    assert data.trial.event.tolist() == [True, False, True, False, False]


def test_drop_removes_every_row_of_the_subject():
    columns = START_STOP | {"mark": [0.1, None, None, 0.4, None, 0.6]}
    data = build(columns, entry="start", subject="id", mark={"column": "mark", "missing": "drop"})
    assert (data.rows.tolist(), data.trial.subject.tolist()) == ([0, 3, 4, 5], [0, 1, 2, 2])
    assert (data.subject_ids(), data.sample.events, data.sample.dropped_rows) == (list("bcd"), 3, 2)
    assert "1 of 2 treated and 0 of 2 control" in warnings(data)["missing_marks"]


def test_predictors_are_read_on_events_only():
    columns = {
        "mark": [0.1, None, None, 0.4, 0.5, None],
        "arm": coded("arm", "placebo", "active"),
        "lab": ["y", "x", None, "y", "x", "z"],
        "same": [7, 7, None, 7, 7, None],
    }
    data = build(columns, mark={"column": "mark", "missing": "aipw", "auxiliary": ["LAB", "same"]})
    assert (data.model.mark.missing_predictors, data.model.mark.auxiliary) == (
        ["arm", "time"],
        ["lab", "same"],
    )
    assert data.predictor_names == ("arm", "time")
    assert data.trial.missing_predictors.tolist() == [[0, 1], [1, 2], [1, 4], [0, 5]]
    assert data.trial.auxiliary.tolist() == [[1], [0], [1], [0]]
    assert (data.sample.subjects, data.sample.arms.treated.missing_marks) == (6, 1)


def test_predictors_are_not_needed_when_no_mark_is_missing():
    mark = {"column": "mark", "missing": "ipw", "missing_predictors": ["lab"]}
    assert build({"lab": [1, None, 1, 2, 3, 4]}, mark=mark).trial.missing_predictors is None


def test_a_join_reports_what_does_not_match():
    lab = {"Sample": ["p4", "P9", "P1", "P2"], "distance": [4, 9, 1, 2], "arm": [1, 0, 0, 1]}
    data = build(lab=lab, join={"on": "ID", "key": "sample"}, mark="distance")
    assert_array_equal(data.trial.mark, [1, 2, NAN, 4, NAN, NAN])
    assert data.sample.join.model_dump() == {
        "matched": 3,
        "not_in_trial": ["P9"],
        "events_not_in_join": ["P5"],
    }
    assert list(warnings(data)) == ["join_ids_not_in_trial", "events_not_in_join", "missing_marks"]


def test_a_join_survives_lost_zeros_and_fills_an_empty_column():
    columns = {"id": [f"00{number}" for number in range(1, 7)], "mark": [None] * 6}
    data = build(columns, lab={"id": [5, 4, 2, 1], "mark": [5, 4, 2, 1]}, join={"on": "id"})
    assert_array_equal(data.trial.mark, [1, 2, NAN, 4, 5, NAN])


def test_many_marks_share_one_design():
    table = table_of({"gap": [1, None, None, 2, 3, None], "word": [1, 2, 3, "ND", 5, 6]})
    request = AnalysisRequest(model=MODEL)
    marks = [MarkColumn(column=name) for name in ["mark", "word", "gap"]]
    marks += [MarkColumn(column="gap", missing="drop")] * 2
    first, refused, second, third, fourth = build_trials(table, request, request.model, marks)
    assert isinstance(refused, InputError)
    assert first.trial.time is second.trial.time
    assert first.trial.covariates is second.trial.covariates
    assert third.trial.covariates is fourth.trial.covariates
    assert (len(first.rows), len(third.rows)) == (6, 5)
    assert column_names(table, request) == [*COLUMNS, "gap", "word"]


def test_the_example_is_what_its_generator_writes():
    assert as_table(example_path()).sha256 == as_table(generate()).sha256
    data = build(table=as_table(example_path()), **EXAMPLE_MODEL)
    assert (data.sample.subjects, data.sample.events, data.sample.missing_marks) == (5400, 371, 30)
