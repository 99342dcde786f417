"""Small seeded runs of the studies in benchmarks/.

Each rate must be within four Monte Carlo errors of its target, which a variance wrong by half, or
a standard error wrong by a fifth, would not be.
"""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import markph
from benchmarks import (
    bandwidths,
    calibration,
    false_alarms,
    misleading_curves,
    missing_marks,
    model_checks,
    paper_tables,
    screen_error,
)
from benchmarks.study import MODEL, frame, repeat
from markph.stats.simulation.scenarios import SCENARIOS, simulate_trial
from tests.support.monte_carlo import near


@pytest.mark.parametrize(
    "cell", [("M2", 500, 0.1, "wiener"), ("M6", 500, 0.15, "smoothed_multiplier")], ids=str
)
def test_the_papers_tables(cell):
    assert max(abs(row["z"]) for row in paper_tables.rerun(cell, 400)) < 4


def test_standard_errors_match_the_spread_of_the_estimates():
    result = markph.simulate(
        scenario="M6",
        subjects=1000,
        replicates=600,
        smoothing={"bandwidth": 0.15, "grid_points": 21},
    )
    for name in ("beta", "ve", "cv"):
        curve = getattr(result.curves, name)
        assert_allclose(curve.mean_se[1:], curve.sd[1:], rtol=4 / np.sqrt(2 * 600))
        assert_allclose(curve.coverage[1:], 0.95, atol=4 * np.sqrt(0.05 * 0.95 / 600))
        assert_allclose(curve.mean, curve.truth, atol=0.05)


def test_calibration_on_realistic_trials():
    found = repeat(partial(calibration.replicate, "none", 170, draws=500), 500)
    for name, values in found.items():
        if "score" in name:
            near(values, 0.05)
        elif name.startswith(("VE", "CV")):
            near(values, 0.95)


def test_weighting_removes_the_bias_of_censoring():
    censor, ipw, aipw = (
        repeat(partial(missing_marks.replicate, "M5", treatment), count)
        for treatment, count in (("censor", 30), ("ipw", 300), ("aipw", 300))
    )
    assert censor["error"].mean() < -0.2
    for found in (ipw, aipw):
        assert abs(found["error"].mean()) < 0.03
        assert_allclose(found["se"].mean(), found["error"].std(axis=0).mean(), rtol=0.1)
        near(found["cv"], 0.95)
        near(found["constant_efficacy.score_trend"], 0.05)
    assert aipw["error"].std(axis=0).mean() < ipw["error"].std(axis=0).mean()


def test_goodness_of_fit_has_its_size_and_finds_waning():
    null = repeat(partial(model_checks.replicate, "M6", 500), 300)
    near(np.r_[null["arm"], null["x"]], 0.05)
    assert repeat(partial(model_checks.replicate, 0.7, 500), 30)["arm"].mean() > 0.8


def test_cross_validation_smooths_a_flat_curve_more_than_a_steep_one():
    flat, steep = (repeat(partial(bandwidths.replicate, m, "cv"), 40) for m in ("M5", "crossing"))
    assert np.median(flat["bandwidth"]) > np.median(steep["bandwidth"])
    assert flat["ise"].mean() < repeat(partial(bandwidths.replicate, "M5", None), 40)["ise"].mean()


def test_a_screen_holds_its_error_among_null_marks():
    found = repeat(partial(screen_error.replicate, 5, False, patterns=3), 200)
    near(found["max-T error"], 0.05)
    assert found["unadjusted error"].mean() > 0.25
    assert found["max-T power"].mean() > found["Holm power"].mean()


@pytest.mark.parametrize("words", ["takes over", "two strata", "Not randomised"])
def test_the_sieve_test_holds_where_the_score_test_does_not(words):
    (name,) = [name for name in false_alarms.TRIALS if words in name]
    found = repeat(partial(false_alarms.one_mark, name), 250)
    near(found["sieve"], 0.05)
    assert found["score_trend"].mean() > 0.2
    assert found["confounded"].mean() >= 0.7


def test_a_screen_of_rare_marks_holds_at_high_efficacy():
    found = repeat(partial(false_alarms.many_marks, next(iter(false_alarms.SCREENS))), 60)
    near(found["sieve"], 0.05)
    assert found["score_trend"].mean() > 0.25


def test_a_transform_mends_the_band_of_a_skewed_mark():
    raw, log = (
        repeat(partial(misleading_curves.skewed, "Lognormal marks", t), 100) for t in (None, "log")
    )
    near(log["VE band covers"], 0.95)
    assert raw["VE band covers"].mean() < 0.8
    assert raw["`skewed_mark`"].mean() > 0.9


def test_the_baseline_of_large_trials_is_the_true_one():
    """Under (13), λ₀(t, v) = exp(γv) at every time.

    In the surface's corners smoothing biases it by 2%, and the mean of eight trials has sd 1.4%.
    """
    generator = np.random.default_rng(0)
    smoothing = {"interval": [0.02, 0.98], "bandwidth": 0.2, "grid_points": 13}
    surfaces = []
    for _ in range(8):
        table = frame(simulate_trial(SCENARIOS["M6"], 200_000, 0.5, 0.25, generator))
        result = markph.analyze(
            table, model=MODEL | {"tau": 1}, smoothing=smoothing, include=["baseline"]
        )
        (surface,) = result.baseline.strata
        surfaces.append([surface.cumulative, surface.hazard])
    (cumulative, hazard), marks = np.mean(surfaces, axis=0), np.array(result.marks)
    total = np.outer(result.baseline.times, (np.exp(0.3 * marks) - np.exp(0.006)) / 0.3)
    assert_allclose(cumulative, total, atol=0.015)
    assert_allclose(hazard, np.tile(np.exp(0.3 * marks), (len(total), 1)), rtol=0.08)
