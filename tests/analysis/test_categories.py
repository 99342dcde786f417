"""Categories, marks with few values, an arm with no events, and cases only."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

import markph
from tests.reference import REFERENCE
from tests.support.rounding import assert_agree

MODEL = {"time": "time", "event": "event", "mark": "mark", "treatment": "arm"}
CASES_ONLY = {"allocation": 0.6, "mark": "mark", "treatment": "arm"}
TABLE = pl.read_csv(REFERENCE / "two_arm.csv")


def analyze(table, model=MODEL, **request):
    return markph.analyze(table, model=model, inference={"draws": 500}, **request)


def codes(result):
    return {notice.code for notice in result.warnings}


def banded(*labels):
    band = (pl.col("mark") * len(labels)).floor().cast(int)
    return TABLE.with_columns(band.replace_strict(dict(enumerate(labels)), default=None))


def counted(controls=100, treated=100, **events):
    """Every event at time 1, so the partial likelihood is binomial with the arms' odds."""
    rows = [
        (arm, label) for label, pair in events.items() for arm in (0, 1) for _ in range(pair[arm])
    ]
    for arm, size in enumerate((controls, treated)):
        rows += [(arm, None)] * (size - sum(pair[arm] for pair in events.values()))
    table = pl.DataFrame(rows, schema={"arm": int, "mark": str}, orient="row")
    has_event = pl.col("mark").is_not_null()
    return table.with_columns(event=has_event, time=2 - has_event.cast(int))


def test_two_values_in_closed_form():
    result = analyze(
        counted(100, 200, matched=(20, 8), other=(10, 16)),
        include=["lunn_mcneil", "cumulative_incidence"],
    )
    matched, other = result.ve_by_value
    assert (matched.label, matched.control_events, matched.treated_events) == ("matched", 20, 8)
    assert_allclose([matched.ve, other.ve], [0.8, 0.2])
    assert_allclose([matched.se, other.se], np.sqrt([1 / 20 + 1 / 8, 1 / 10 + 1 / 16]))
    assert_allclose([matched.control_rate, matched.treated_rate], [2000 / 170, 800 / 376])
    assert_allclose(result.lunn_mcneil.estimate, np.log(4))
    assert_allclose(result.lunn_mcneil.se, np.hypot(matched.se, other.se))
    incidence = result.cumulative_incidence.values[0]
    assert result.cumulative_incidence.times == [0, 1, 2]
    assert_allclose(incidence.control.estimate, [0, 0.2, 0.2])
    assert_allclose(incidence.treated.se[1], np.sqrt(0.04 * 0.96 / 200))
    assert_allclose(incidence.ve.estimate[1], 0.8)
    assert_allclose(incidence.ve.se[1], 0.2 * np.sqrt(1 / 8 - 1 / 200 + 1 / 20 - 1 / 100))
    assert (result.mark_type, result.ve, result.marks) == ("category", None, [])


@pytest.mark.parametrize("level", [0.9, 0.95])
def test_no_events_in_one_arm(level):
    """With n events all controls' and odds 2 of being treated, the deviance is 2n log(1 + 2 HR)."""
    table = counted(100, 200, a=(12, 0), b=(0, 7), c=(5, 5))
    result = markph.analyze(table, model=MODEL, inference={"level": level, "draws": 200})
    a, b, c = result.ve_by_value
    assert (a.ve, a.upper, a.estimate, a.interval) == (1, 1, None, "profile")
    assert_allclose(a.lower, 1 - np.expm1(chi2.ppf(level, 1) / 24) / 2)
    assert_allclose([a.p_value, b.p_value], [3.0**-12, (2 / 3) ** 7])
    assert (b.ve, b.lower, c.interval) == (None, None, "wald")
    assert_allclose(b.upper, 1 - 1 / np.expm1(chi2.ppf(level, 1) / 14) / 2)
    assert a.statistic < 0 < b.statistic
    assert "no_events_in_arm" in codes(result)


def test_no_treated_event_at_all():
    overall = analyze(counted(100, 100, a=(12, 0), b=(8, 0))).overall
    assert (overall.ve, overall.upper) == (1, 1)
    assert_allclose(overall.lower, 1 - np.expm1(chi2.ppf(0.95, 1) / 40))


def test_the_names_of_categories_change_nothing():
    first, second = (analyze(banded(*names)) for names in (["<0.6", "b", "c"], ["z", "y", "x"]))
    assert [value.label for value in first.ve_by_value] == ["<0.6", "b", "c"]
    for one, other in zip(first.ve_by_value, reversed(second.ve_by_value), strict=True):
        assert_allclose([one.ve, one.sieve_p_value], [other.ve, other.sieve_p_value], atol=1e-9)
    tests = first.tests.constant_efficacy
    assert tests.sieve.p_value == min(value.sieve_p_value for value in first.ve_by_value)
    assert tests.sieve_falls.p_value is tests.score_trend.p_value is None
    assert first.warnings == []


def test_numbers_can_be_declared_categories():
    declared = analyze(banded(10, 2, 7), MODEL | {"mark": {"column": "mark", "type": "category"}})
    assert [value.label for value in declared.ve_by_value] == ["2", "7", "10"]
    assert_agree(declared.tests, analyze(banded("c", "a", "b")).tests)


def test_a_few_numbers_keep_their_curve_and_gain_their_values():
    result = analyze(banded(*range(7)))
    assert [value.mark for value in result.ve_by_value] == list(range(7))
    assert (result.mark_type, len(result.ve.estimate)) == ("number", 101)
    assert "discrete_mark" in codes(result)
    assert analyze(banded(*range(13))).ve_by_value is None


def test_a_rare_value_of_two_is_analysed_with_no_talk_of_bandwidths():
    result = analyze(banded(*[0] * 19, 1))
    assert [value.label for value in result.ve_by_value] == ["0", "1"]
    assert (result.is_category, len(result.ve.estimate)) == (True, 101)
    assert not any("bandwidth" in notice.message for notice in result.warnings)


@pytest.mark.parametrize(
    ("table", "changes", "words"),
    [
        (banded(*(f"v{k}" for k in range(31))), {}, "31 values of the category `mark`"),
        (banded(*"0123456789", "n/d"), {}, "must hold numbers"),
        (banded(*"abc"), {"include": ["lunn_mcneil"]}, "just two values"),
        (banded(*"abc"), {"include": ["density_ratio"]}, "holds categories"),
        (banded(*"ab"), {"include": ["baseline"]}, "A category has none"),
        (TABLE, {"include": ["cumulative_incidence"]}, "up to 12 values"),
        (TABLE, {"model": CASES_ONLY | {"time": "time"}}, "remove `time`"),
        (
            TABLE,
            {"model": {"mark": "mark", "treatment": "arm"}},
            "`time` is required.*`allocation`",
        ),
    ],
)
def test_refusals(table, changes, words):
    with pytest.raises(markph.InputError, match=words):
        analyze(table, **changes)


def test_cases_only():
    trial = counted(100, 150, matched=(20, 6), other=(10, 12))
    cases = trial.filter("event").select("arm", "mark")
    result = analyze(cases, CASES_ONLY, include=["lunn_mcneil"])
    assert_allclose([result.overall.ve, result.overall.se], [0.6, np.sqrt(1 / 30 + 1 / 18)])
    assert_allclose([value.ve for value in result.ve_by_value], [0.8, 0.2])
    assert result.ve_by_value[0].treated_rate is result.tests.time_trend.p_value is None
    assert "cases_only" in codes(result)
    assert_agree(analyze(trial, CASES_ONLY | {"event": "event"}).ve_by_value, result.ve_by_value)
    again = markph.analyze(cases, **result.settings.model_dump(mode="json"))
    assert_agree(again, result)


def test_cases_with_a_made_up_follow_up_are_pointed_out():
    cases = counted(a=(20, 6), b=(10, 12)).filter("event")
    (notice,) = [each for each in analyze(cases).warnings if each.code == "every_row_an_event"]
    assert "`allocation`" in notice.message


def test_a_covariate_of_codes_with_a_reference():
    table = TABLE.with_columns(site=pl.int_range(pl.len()) % 3 + 1)
    site = {"column": "site", "type": "category", "reference": 2}
    result = analyze(table, MODEL | {"covariates": [site]})
    by_hand = table.with_columns(one=pl.col("site") == 1, three=pl.col("site") == 3)
    expected = analyze(by_hand, MODEL | {"covariates": ["one", "three"]})
    assert list(result.coefficients) == ["arm", "site[1]", "site[3]"]
    assert_agree(list(result.coefficients.values()), list(expected.coefficients.values()))
