"""`markph.analyze`: its inputs, defaults, refusals and warnings."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import markph
from markph.analysis import Fit, fit, fit_key, infer, prepare
from markph.schemas.analysis import AnalysisRequest
from markph.tables import as_table
from tests.reference import REFERENCE, load_case
from tests.support.rounding import assert_agree

PATH = REFERENCE / "two_arm.csv"
TABLE = pl.read_csv(PATH)
MARKS = TABLE["mark"].drop_nulls().to_numpy()
MODEL = {"time": "time", "event": "event", "mark": "mark", "treatment": "arm"}
PAPER = {"bandwidth": 0.1, "interval": [0.1, 0.9]}
EVERYTHING = ["baseline", "residuals", "goodness_of_fit", "sensitivity"]


def analyze(table=TABLE, model=MODEL, **request):
    request["inference"] = {"draws": 500} | request.get("inference", {})
    return markph.analyze(table, model=model, **request)


def groups(result):
    return [result.tests.no_efficacy, result.tests.constant_efficacy]


def warning(result, code):
    (message,) = [notice.message for notice in result.warnings if notice.code == code]
    return message


def without_treated_events(low, high):
    gone = (pl.col("arm") == 1) & pl.col("mark").is_between(low, high).fill_null(False)
    return TABLE.filter(~gone)


def test_every_kind_of_data_gives_one_result():
    sources = [str(PATH), TABLE.to_dict(as_series=False), TABLE.to_dicts(), pd.read_csv(PATH)]
    expected = analyze()
    assert all(analyze(source) == expected for source in [PATH, *sources])


def test_it_needs_no_service():
    script = (
        f"import sys, markph; markph.analyze({str(PATH)!r}, model={MODEL!r});"
        "print(*{'fastapi', 'celery', 'redis', 'matplotlib', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_defaults():
    result = analyze()
    a, b = np.quantile(MARKS, [0.1, 0.9])
    assert_allclose(result.settings.smoothing.interval, [a, b])
    assert_allclose(
        result.settings.smoothing.bandwidth, 4 * MARKS.std(ddof=1) / np.cbrt(len(MARKS))
    )
    assert_allclose(
        result.settings.inference.test_grid[::7], [a + 0.12 * (b - a), a + 0.96 * (b - a)]
    )
    assert result.settings.inference.constancy_from == result.settings.inference.test_grid[0]
    assert result.warnings == []
    primary = [[name for name, test in tests if test.primary] for tests in groups(result)]
    assert primary == [["score_general"], ["sieve"]]


def test_bands_follow_their_formulas():
    expected = load_case(REFERENCE, "two_arm")["expected"]
    beta, se = np.array(expected["beta"][0]), np.array(expected["se"]["model"][0])
    rho, cv = np.array(expected["cv_se_eq7"]), np.array(expected["cv"])
    results = {
        over: analyze(
            smoothing=PAPER, inference={"level": 0.9, "method": "wiener", "band_over": over}
        )
        for over in ("interval", "test_grid")
    }
    for result in results.values():
        u, z = result.cv.simultaneous.critical_value, norm.ppf(0.95)
        assert_allclose(
            result.cv.simultaneous.lower, cv - u * (rho**2 / rho[-1] + rho[-1]), atol=1e-6
        )
        assert_allclose(result.cv.pointwise.upper, cv + z * rho, atol=1e-6)
        assert_allclose(result.ve.pointwise.lower, 1 - np.exp(beta + z * se), atol=1e-6)
        u = result.ve.simultaneous.critical_value
        assert_allclose(result.ve.simultaneous.upper, 1 - np.exp(beta - u * se), atol=1e-6)
    whole, few = (result.cv.simultaneous.critical_value for result in results.values())
    assert few < whole
    assert_allclose(
        result.coefficients["arm"].cumulative.estimate[-1], np.trapezoid(beta, dx=0.008)
    )


def test_test_points_between_grid_points_are_interpolated():
    inference = {"test_grid": [0.204, 0.5, 0.788], "constancy_from": 0.204}
    on = analyze(smoothing=PAPER, inference=inference)
    off = analyze(smoothing=PAPER | {"grid_points": 400}, inference=inference)
    for exact, between in zip(groups(on), groups(off), strict=True):
        assert_allclose(
            [t.statistic for _, t in between], [t.statistic for _, t in exact], rtol=0.03
        )


def test_a_stretch_with_no_estimate_is_null_and_named():
    result = analyze(without_treated_events(0.39, 0.71), smoothing=PAPER, include=EVERYTHING)
    gap = [ve is None for ve in result.ve.estimate]
    treated = np.array(result.observed_marks.treated.values)
    assert gap == [bool(np.abs(treated - mark).min() > 0.1) for mark in result.marks]
    first = gap.index(True)
    for curve in (result.cv.estimate, result.cv.se, result.coefficients["arm"].cumulative.se):
        assert [value is None for value in curve] == [k >= first for k in range(101)]
    assert [limit is None for limit in result.ve.simultaneous.upper] == gap
    assert set(result.cv.simultaneous.lower) == {None}
    for tests in groups(result):
        assert all(
            (test.p_value is None) != name.startswith(("score", "sieve")) for name, test in tests
        )
    assert f"marks {result.marks[first]:.4g} to" in result.warnings[0].message
    assert "treated arm at marks" in warning(result, "sparse_window")
    assert result.residuals is result.goodness_of_fit is None
    assert None not in result.sensitivity[1].ve.estimate


def test_the_default_bandwidth_widens_in_steps_until_all_is_estimable():
    table = without_treated_events(0.25, 0.75)
    result = analyze(table)
    marks = table["mark"].drop_nulls().to_numpy()
    bandwidth = result.settings.smoothing.bandwidth
    steps = np.log(bandwidth * np.cbrt(len(marks)) / (4 * marks.std(ddof=1))) / np.log(1.25)
    assert_allclose(steps, max(1, round(steps)))
    assert None not in result.ve.estimate
    assert None in analyze(table, smoothing={"bandwidth": bandwidth / 1.25}).ve.estimate
    assert f"{bandwidth:.4g}" in warning(result, "bandwidth_widened")


def test_an_arm_without_events_still_has_a_test_of_no_efficacy():
    table = TABLE.with_columns(event=pl.col("event") * (1 - pl.col("arm")))
    result = analyze(table, smoothing={"bandwidth": "cv"}, include=EVERYTHING)
    assert (set(result.ve.estimate), result.overall.ve) == ({None}, 1)
    assert result.tests.no_efficacy.score_monotone.p_value < 1e-10
    assert any("no curve, at any bandwidth" in each.message for each in result.warnings)
    assert not {"bandwidth_widened", "sparse_window"} & {each.code for each in result.warnings}
    scores, sieve = (each.message for each in result.warnings if each.code == "test_not_available")
    assert "constant_efficacy.score_trend" in scores
    assert "constant_efficacy.sieve" in sieve


def test_the_covariate_at_fault_is_named():
    table = TABLE.with_columns(rare=(pl.col("mark") > 0.8).fill_null(True).cast(int))
    result = analyze(table, MODEL | {"covariates": ["rare"]}, smoothing=PAPER)
    assert "effect of `rare`" in warning(result, "not_estimable")


def test_no_event_between_test_points():
    result = analyze(smoothing=PAPER, inference={"test_grid": [0.3, 0.3000001, 0.6]})
    assert result.tests.no_efficacy.monotone_grid.p_value is None
    assert result.tests.no_efficacy.monotone.p_value is not None
    assert "constant_efficacy.monotone_grid" in warning(result, "test_not_available")


@pytest.mark.parametrize(
    ("smoothing", "method"),
    [({"bandwidth": 1000}, "smoothed_multiplier"), ({"grid_points": 2}, "wiener")],
)
def test_a_curve_that_cannot_vary_is_not_tested_for_constancy(smoothing, method):
    result = analyze(smoothing=smoothing, inference={"method": method})
    for name, test in result.tests.constant_efficacy:
        assert (test.p_value is None) != name.startswith(("score", "sieve"))
    assert result.tests.no_efficacy.general.p_value is not None


def test_an_outlying_mark_that_flattens_the_default_curve_is_pointed_out():
    table = TABLE.with_columns(pl.col("mark").replace(MARKS.max(), 12345))
    assert "far-out marks" in warning(analyze(table), "bandwidth_spans_interval")


@pytest.mark.parametrize("missing", ["censor", "ipw"])
def test_an_arm_with_events_but_no_marks_is_refused(missing):
    table = TABLE.with_columns(mark=pl.when(pl.col("arm") == 0).then("mark"))
    with pytest.raises(markph.InputError, match="No event of the treated arm"):
        analyze(table, MODEL | {"mark": {"column": "mark", "missing": missing}})


def test_goodness_of_fit_needs_more_than_one_event_time():
    table = TABLE.with_columns(time=1, mark=(pl.col("mark") > 0.5).cast(int))
    result = analyze(table, smoothing={"bandwidth": 0.9}, include=["goodness_of_fit"])
    assert result.goodness_of_fit.covariates["arm"].p_value is None


def test_weighted_fits():
    row = pl.int_range(pl.len())
    table = TABLE.with_columns(
        a=pl.col("mark") + row % 7 / 20, mark=pl.when(row % 2 > 0).then("mark")
    )
    ipw = {"column": "mark", "missing": "ipw"}
    aipw = {"column": "mark", "missing": "aipw", "auxiliary": ["a"]}
    request = {"smoothing": {"bandwidth": "cv"}, "inference": {"method": "wiener"}}
    plain, augmented = (analyze(table, MODEL | {"mark": mark}, **request) for mark in (ipw, aipw))
    assert plain.settings.inference.method == "multiplier"
    assert None not in [test.p_value for tests in groups(plain) for _, test in tests]
    criteria = [each.bandwidth_selection.criterion[-1] for each in (plain, augmented)]
    assert_allclose(*criteria, rtol=0.01)

    def with_first_auxiliary(value):
        changed = table.with_columns(a=pl.when(row == 0).then(value).otherwise("a"))
        return analyze(changed, MODEL | {"mark": aipw}).ve.estimate

    assert with_first_auxiliary(30) == with_first_auxiliary(2) != with_first_auxiliary(0.5)


def test_a_mark_with_two_values_has_cause_specific_fits():
    table = TABLE.with_columns(mark=(pl.col("mark") > 0.5).cast(int))
    result = analyze(table, curves=False)
    assert (result.marks, result.ve, result.warnings) == ([], None, [])
    for value in result.ve_by_value:
        own = (pl.col("mark") == value.mark).fill_null(False)
        cause = analyze(TABLE.with_columns(event=table.select(own).to_series()), curves=False)
        assert_allclose([value.ve, value.lower], [cause.overall.ve, cause.overall.lower])
        assert value.events == cause.sample.events
    assert "ve_by_value" in warning(analyze(table), "discrete_mark")


def test_sensitivity_is_the_analysis_at_other_bandwidths():
    result = analyze(smoothing=PAPER | {"bandwidth": 0.2}, include=["sensitivity"])
    for other, bandwidth in zip(result.sensitivity, (0.1, 0.4), strict=True):
        direct = analyze(smoothing=PAPER | {"bandwidth": bandwidth})
        assert other.bandwidth == bandwidth
        assert_allclose(other.ve.simultaneous.lower, direct.ve.simultaneous.lower)
        assert (
            other.tests.constant_efficacy.general.p_value
            == direct.tests.constant_efficacy.general.p_value
        )


def test_cross_validation_takes_the_best_of_its_ladder():
    result = analyze(smoothing={"bandwidth": "cv"})
    ladder = result.bandwidth_selection
    best = ladder.bandwidths[np.nanargmax(np.array(ladder.criterion, dtype=float))]
    assert result.settings.smoothing.bandwidth == ladder.chosen == best
    assert_agree(result.ve, analyze(smoothing={"bandwidth": best}).ve)


def test_original_units_and_extreme_weights():
    seen = (pl.col("arm") == 0) | (pl.int_range(pl.len()) % 15 == 0)
    mark = {"column": "mark", "transform": "logit", "missing": "ipw", "missing_predictors": ["arm"]}
    result = analyze(TABLE.with_columns(mark=pl.when(seen).then("mark")), MODEL | {"mark": mark})
    assert_allclose(result.marks_original, 1 / (1 + np.exp(-np.array(result.marks))))
    treated = result.sample.arms.treated
    weight = treated.events / (treated.events - treated.missing_marks)
    assert_allclose(result.missingness.max_weight, weight)
    assert f"{weight:.3g}" in warning(result, "extreme_weights")
    assert result.settings.inference.variance == "robust"


@pytest.mark.parametrize(
    ("request_fields", "pointers"),
    [
        ({"smoothing": {"interval": [2, 3]}}, ["/smoothing/interval"]),
        ({"smoothing": {"interval": [-1e308, 1e308]}}, ["/smoothing/interval"]),
        ({"smoothing": {"interval": [0.9, 0.1]}}, ["/smoothing/interval"]),
        ({"smoothing": {"bandwidth": 1e300}}, ["/smoothing/bandwidth"]),
        ({"smoothing": {"bandwith": 1}}, ["/smoothing/bandwith"]),
        ({"smoothing": {"grid_points": 10**400}}, ["/smoothing/grid_points"]),
        ({"inference": {"level": 0.9999}}, ["/inference/draws"]),
        ({"curves": False, "include": ["baseline"]}, ["/include"]),
        ({"join": {"on": "id"}}, ["/join/data"]),
        (
            {"inference": {"test_grid": [0.5, 1e308], "constancy_from": 0, "draws": 10**9}},
            ["/inference/draws", "/inference/test_grid", "/inference/constancy_from"],
        ),
    ],
)
def test_refusals_point_at_their_fields(request_fields, pointers):
    with pytest.raises(markph.InputError) as refusal:
        analyze(**request_fields)
    assert [fault.pointer for fault in refusal.value.faults] == pointers


def test_a_cached_fit_serves_other_inference_settings():
    first = AnalysisRequest(model=MODEL, smoothing={"bandwidth": "cv"})
    second = first.model_validate(dict(first) | {"inference": {"method": "multiplier"}})
    third = first.model_validate(dict(first) | {"smoothing": {}})
    assert fit_key(first, "a") == fit_key(second, "a")
    assert len({fit_key(first, "a"), fit_key(first, "b"), fit_key(third, "a")}) == 3
    cached = Fit.from_bytes(fit(prepare(as_table(PATH), first)).to_bytes())
    found = infer(prepare(as_table(PATH), second), cached)
    assert found == markph.analyze(PATH, **dict(second.model_dump(exclude={"data"})))


def test_progress_rises_and_can_cancel():
    seen = []
    analyze(include=EVERYTHING, progress=lambda stage, fraction: seen.append((stage, fraction)))
    assert list(dict(seen)) == ["fitting", "resampling", "diagnostics"]
    assert (np.diff([0, *(fraction for _, fraction in seen), 1]) >= 0).all()
    with pytest.raises(ZeroDivisionError):
        analyze(progress=lambda stage, fraction: 1 / (stage != "resampling"))
