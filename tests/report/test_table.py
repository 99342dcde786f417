import csv
import io

import pytest

from markph.report import render_csv


def rows_of(result, **wanted):
    rows = csv.DictReader(io.StringIO(render_csv(result), newline=""))
    return [row for row in rows if wanted.items() <= row.items()]


def numbers(rows, column):
    return [float(row[column]) if row[column] else None for row in rows]


def test_the_curves_are_written_in_full_precision(analyze):
    mark = {"column": "distance", "transform": "log"}
    result = analyze(model={"mark": mark}, smoothing={"bandwidth": 0.004})
    assert None in result.ve.estimate
    ve = rows_of(result, curve="ve")
    assert numbers(ve, "mark") == result.marks
    assert numbers(ve, "mark_original") == result.marks_original
    assert numbers(ve, "estimate") == result.ve.estimate
    assert numbers(ve, "lower") == result.ve.pointwise.lower
    assert numbers(ve, "simultaneous_upper") == result.ve.simultaneous.upper
    assert numbers(rows_of(result, curve="cv"), "se") == result.cv.se
    age = rows_of(result, curve="coefficient", term="age")
    assert numbers(age, "upper") == result.coefficients["age"].upper
    assert len(rows_of(result)) == 101 * (2 + 3 + 3) + len(result.sieve_effect)


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("=1+1", "'=1+1"),
        ("-2+3", "'-2+3"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("a;=1+1;b", "a;'=1+1;b"),
        ("a\r=1", "a\\r=1"),
        ('age, in "years"', 'age, in "years"'),
    ],
)
def test_a_name_is_never_a_formula_and_a_negative_number_is_a_number(plain, name, written):
    beta = plain.coefficients["arm"]
    rows = rows_of(plain.model_copy(update={"coefficients": {name: beta}}), curve="coefficient")
    assert rows[0]["term"] == written
    assert float(rows[0]["estimate"]) == beta.estimate[0] < 0


def test_a_mark_with_two_values_has_a_row_for_each(analyze):
    result = analyze(model={"mark": "mismatch_169"}, curves=False)
    *rows, ratio = rows_of(result)
    assert [row["curve"] for row in rows] == ["ve_by_value"] * 2
    assert (ratio["curve"], ratio["label"]) == ("sieve_effect", "1 vs 0")
    assert numbers(rows, "mark_original") == [0, 1]
    assert numbers(rows, "lower") == [fit.lower for fit in result.ve_by_value]


def test_a_screen_is_ranked_with_its_failures_last(screened):
    result, _ = screened
    rows = rows_of(result)
    assert [(row["rank"], row["name"]) for row in rows] == [
        ("1", "distance"),
        ("2", "mismatch_169"),
        ("3", "distance_gag"),
        ("", "id"),
    ]
    assert numbers(rows, "fwer_p_value") == [mark.fwer_p_value for mark in result.marks]
    assert numbers(rows, "high_ve") == [None, result.marks[1].ve_by_value[1].ve, None, None]
    assert "`id`" in rows[3]["error"]


def test_a_simulation_has_every_size(simulated):
    rows = rows_of(simulated, quantity="rejection", name="constant_efficacy.score_trend")
    assert numbers(rows, "subjects") == [200, 300]
    assert numbers(rows, "value") == [
        size.rejection.constant_efficacy["score_trend"].rate for size in simulated.power_curve
    ]
    spread = rows_of(simulated, subjects="300", quantity="cv", name="sd")
    assert numbers(spread, "value") == simulated.curves.cv.sd


def test_a_screen_has_each_values_cases_and_efficacy_for_every_mark(sites, serotypes):
    category = sites.marks[0].model_copy(update={"ve_by_value": serotypes.ve_by_value})
    *rows, last = rows_of(sites.model_copy(update={"marks": [*sites.marks, category]}))
    assert numbers(rows, "position") == [mark.position for mark in sites.marks]
    assert numbers(rows, "high_treated_rate") == [
        m.ve_by_value[1].treated_rate for m in sites.marks
    ]
    assert (rows[0]["flagged_by"], rows[0]["direction"]) == ("fwer", "rises")
    assert [last[f"value{k}_label"] for k in (1, 2, 3)] == ["A", "B", "C"]
    assert (last["value1_ve"], last["value3_control_events"], last["low_ve"]) == ("1.0", "0", "")


def test_cumulative_incidence_has_a_row_for_each_time(serotypes):
    rows = rows_of(serotypes, curve="control_incidence", label="B")
    assert numbers(rows, "time") == serotypes.cumulative_incidence.times
    assert numbers(rows, "estimate") == serotypes.cumulative_incidence.values[1].control.estimate
