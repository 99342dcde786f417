"""Contrasts between the values of a mark, and the test of efficacy against a margin."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2, multivariate_normal, norm

import markph
from markph import report
from markph.schemas import InputError
from tests.analysis.test_categories import MODEL, TABLE, codes, counted

CELLS = {"a": (40, 10), "b": (30, 15), "c": (20, 18)}
LOG_RATIOS = np.log([10 / 40, 15 / 30, 18 / 20])
VARIANCES = np.array([1 / control + 1 / treated for control, treated in CELLS.values()])


def analyze(table, model=MODEL, **request):
    return markph.analyze(table, model=model, include=["contrasts"], curves=False, **request)


def test_pairs_and_the_wald_test_in_closed_form():
    found = analyze(counted(200, 200, **CELLS)).contrasts
    assert [(p.label, p.reference) for p in found.pairs] == [("b", "a"), ("c", "a"), ("c", "b")]
    assert_allclose([pair.ratio for pair in found.pairs], [2, 3.6, 1.8])
    se = np.sqrt(VARIANCES[0] + VARIANCES[2])
    pair = found.pairs[1]
    assert_allclose(
        [pair.se, pair.lower, pair.upper, pair.p_value],
        [se, *3.6 * np.exp(norm.ppf([0.025, 0.975]) * se), 2 * norm.sf(np.log(3.6) / se)],
    )
    pooled = np.average(LOG_RATIOS, weights=1 / VARIANCES)
    cochran = np.sum((LOG_RATIOS - pooled) ** 2 / VARIANCES)
    assert_allclose([found.wald.statistic, found.wald.p_value], [cochran, chi2.sf(cochran, 2)])
    assert found.ordered.p_value is None


def test_the_ordered_test_is_a_normal_orthant_probability():
    model = MODEL | {"mark": {"column": "mark", "order": list(CELLS)}}
    found = analyze(counted(200, 200, **CELLS), model, draws=100_000).contrasts.ordered
    se = np.sqrt(VARIANCES[1:] + VARIANCES[:-1])
    smallest, correlation = min(np.diff(LOG_RATIOS) / se), -VARIANCES[1] / se.prod()
    exact = multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf([-smallest] * 2)
    assert found.statistic == pytest.approx(smallest)
    assert found.p_value == pytest.approx(exact, abs=4 * np.sqrt(exact / 100_000))


def test_weighted_pairs_use_the_joint_covariance():
    """With a model of missingness by arm alone, the weights cancel from the ratio."""
    table = counted(300, 300, a=(40, 10), b=(30, 15), lost=(60, 5))
    table = table.with_columns(pl.col("mark").replace("lost", None))
    mark = {"column": "mark", "missing": "ipw", "missing_predictors": ["arm"]}
    result = analyze(table, MODEL | {"mark": mark})
    (pair,) = result.contrasts.pairs
    assert_allclose([pair.ratio, pair.se], [2, np.sqrt(VARIANCES[:2].sum())])
    assert pair.se > 1.03 * np.hypot(*(fit.se for fit in result.ve_by_value))


def test_an_empty_cell_leaves_the_other_pairs():
    result = analyze(counted(200, 200, **CELLS | {"c": (20, 0)}), null_ve=0.3)
    assert [pair.ratio for pair in result.contrasts.pairs] == [pytest.approx(2), None, None]
    assert result.contrasts.wald.p_value is None
    assert "test_not_available" in codes(result)
    assert "There is no Wald test for c." in " ".join(result.summary().split())
    assert b"not estimable" in report.render_figure(result, "contrasts", "svg")


def test_a_continuous_mark_is_refused():
    with pytest.raises(InputError, match="categories, or up to 12 values"):
        analyze(TABLE)


def test_efficacy_against_a_margin_in_closed_form():
    result = analyze(counted(200, 200, **CELLS), null_ve=0.3)
    expected = norm.cdf((LOG_RATIOS - np.log(0.7)) / np.sqrt(VARIANCES))
    assert_allclose([fit.null_p_value for fit in result.ve_by_value], expected)
    overall = norm.cdf(np.log(43 / 90 / 0.7) / np.sqrt(1 / 43 + 1 / 90))
    assert result.overall.null_p_value == pytest.approx(overall)
    said = {finding.topic: finding.text for finding in report.describe(result).findings}
    assert "established against mark = a. It is not established against mark = b" in said["null_ve"]
    assert "3.60 (95% CI 1.40 to 9.23) for c vs a" in said["contrasts"]
    rows = result.to_polars().filter(curve="contrast")
    assert_allclose(rows["estimate"], [2, 3.6, 1.8])


def test_a_screen_tests_the_margin_too():
    table = counted(200, 200, **CELLS)
    design = {name: MODEL[name] for name in ("time", "event", "treatment")}
    screen = markph.screen(table, model=design | {"marks": ["mark"]}, null_ve=0.3, draws=200)
    result = analyze(table, null_ve=0.3)
    assert_allclose(
        [fit.null_p_value for fit in (screen.overall, *screen.marks[0].ve_by_value)],
        [fit.null_p_value for fit in (result.overall, *result.ve_by_value)],
    )
