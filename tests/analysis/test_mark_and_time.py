"""The model of efficacy by mark and time."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.stats import chi2

import markph
from markph import report
from markph.schemas import InputError
from markph.stats.cases.mark_and_time import natural_spline
from tests.analysis.test_categories import MODEL, TABLE, codes, counted
from tests.analysis.test_questions import QUESTIONS

VARIANTS = pl.read_csv(QUESTIONS / "variants.csv")
DESIGN = {"time": "days", "event": "infected", "treatment": "arm", "strata": ["region"]}


def analyze(table, model=MODEL, times=None, **request):
    options = {"mark_and_time": {"times": times}} if times else {}
    request = {"curves": False, "draws": 200} | options | request
    return markph.analyze(table, model=model, include=["mark_and_time"], **request)


def test_the_spline_spans_the_natural_cubic_splines_on_its_knots():
    observed = np.random.default_rng(0).exponential(size=200)
    knots = np.percentile(observed, [10, 50, 90])
    basis, inside = natural_spline(observed), np.linspace(knots[0], knots[2], 20)
    heights = [1, -2, 0.5]
    coefficients = np.linalg.solve(basis(knots), heights)
    expected = CubicSpline(knots, heights, bc_type="natural")(inside)
    assert_allclose(basis(inside) @ coefficients, expected, atol=1e-10)
    assert_allclose(np.diff(basis(knots[2] + np.arange(3)), 2, axis=0), 0, atol=1e-10)


def test_with_one_event_time_each_value_has_its_own_log_odds():
    result = analyze(counted(100, 200, a=(20, 8), b=(10, 16)), draws=20_000)
    a, b = result.mark_and_time.log_hr
    assert_allclose([*a.ve.estimate, *b.ve.estimate], [0.8, 0.2])
    assert_allclose([*a.se, *b.se], np.sqrt([1 / 20 + 1 / 8, 1 / 10 + 1 / 16]))
    sidak = chi2.ppf(0.95**0.5, 1) ** 0.5
    assert a.ve.simultaneous.critical_value == pytest.approx(sidak, abs=0.05)


def test_weights_stand_for_the_unmarked_events():
    table = counted(300, 300, a=(40, 20), b=(40, 30), lost=(80, 10))
    table = table.with_columns(pl.col("mark").replace("lost", None))
    mark = {"column": "mark", "missing": "ipw", "missing_predictors": ["arm"]}
    result = analyze(table, MODEL | {"mark": mark})
    found = result.mark_and_time.log_hr
    assert_allclose([entry.estimate[0] for entry in found], np.log([24 / 80, 36 / 80]))
    # The correction for leverage adds a little to the Cox fits' sandwich.
    inflation = [entry.se[0] / fit.se for entry, fit in zip(found, result.ve_by_value, strict=True)]
    assert 1 < min(inflation) <= max(inflation) < 1.03


def test_a_value_with_events_in_one_arm_is_left_out():
    result = analyze(counted(100, 200, a=(9, 0), b=(20, 8), c=(10, 16)))
    estimates = [entry.ve.estimate[0] for entry in result.mark_and_time.log_hr]
    assert estimates == [None, pytest.approx(0.8), pytest.approx(0.2)]
    assert "not_estimable" in codes(result)
    assert b"mark = a" in report.render_figure(result, "mark_and_time", "svg")


@pytest.mark.parametrize("by", ["mark", "time"])
def test_separated_arms_give_no_estimate(by):
    middle = TABLE.filter(pl.col("event") == 1)[by].median()
    kept = (pl.col("event") == 0) | ((pl.col(by) > middle) == (pl.col("arm") == 1))
    result = analyze(TABLE.filter(kept))
    assert {each for entry in result.mark_and_time.log_hr for each in entry.estimate} == {None}
    assert "model of mark and time could not be estimated" in " ".join(result.summary().split())
    assert "mark_and_time" not in report.figure_names(result)


def test_a_number_has_an_entry_for_each_mark_of_the_grid():
    result = analyze(VARIANTS, DESIGN | {"mark": "distance"}, [60, 240], curves=True, grid_points=7)
    assert [entry.mark for entry in result.mark_and_time.log_hr] == result.marks
    assert not {code for code in codes(result) if code.startswith("mark_and_time")}
    assert len(result.to_polars().filter(curve="ve_at_time")) == 14
    assert b"At time 240" in report.render_figure(result, "ve_at_times", "svg")


def test_a_sudden_change_in_efficacy_is_a_misfit():
    """No treated subject has an event for 60 days after each of two boosters."""
    boosted = pl.col("days").is_between(80, 140) | pl.col("days").is_between(230, 290)
    protected = (pl.col("arm") == 1) & boosted
    table = VARIANTS.filter(~(protected & (pl.col("infected") == 1)))
    assert "mark_and_time_misfit" in codes(analyze(table, DESIGN | {"mark": "distance"}))


def test_few_events_and_extrapolation_are_warned_of():
    result = analyze(counted(100, 100, a=(9, 3), b=(8, 4)), times=[2])
    assert {"mark_and_time_few_events", "mark_and_time_extrapolated"} <= codes(result)


def test_options_that_cannot_be_used_are_refused():
    with pytest.raises(InputError, match="after the end of follow-up"):
        analyze(TABLE, times=[1e6])
    with pytest.raises(InputError, match="These options need"):
        markph.analyze(TABLE, model=MODEL, mark_and_time={"times": [1]})
    cases = {"allocation": 0.5, "mark": "mark", "treatment": "arm", "event": "event"}
    with pytest.raises(InputError, match="needs follow-up"):
        analyze(TABLE, cases)
