"""A plan's power, against approximations that share no code with it."""

import numpy as np
import pytest
from scipy import stats

import markph

Z = stats.norm.ppf(0.975)


def plan(marks, stated, waning=0, **fields):
    efficacy = [{"mark": mark, "ve": ve} for mark, ve in stated.items()]
    scenario = {"attack_rate": 0.01, "marks": marks, "efficacy": efficacy, "waning": waning}
    return markph.simulate(scenario=scenario, **fields)


def test_two_values_need_the_events_of_a_comparison_of_two_proportions():
    """The usual normal approximation, for the share of mismatches in each arm's events."""
    result = plan(
        {"distribution": "discrete", "values": [0, 1], "shares": [0.6, 0.4]}, {0: 0.6, 1: 0.2}
    )
    ratio = 0.6 * 0.4 + 0.4 * 0.8
    weights, shares = np.array([1, ratio]) / (1 + ratio), np.array([0.4, 0.4 * 0.8 / ratio])
    pooled = weights @ shares
    null_sd = np.sqrt(pooled * (1 - pooled) * (1 / weights).sum())
    sd = np.sqrt((shares * (1 - shares) / weights).sum())
    assert not result.warnings
    for need in result.plan.needed:
        expected = ((Z * null_sd + stats.norm.ppf(need.power) * sd) / np.diff(shares)[0]) ** 2
        assert need.events == pytest.approx(expected, rel=0.07)


@pytest.mark.parametrize("adjustment", ["cubic", "flexible"])
def test_normal_marks_need_the_events_of_a_rank_sum_test(adjustment):
    """A log-linear hazard ratio shifts normal marks by slope x variance. Against a shift, a rank
    test needs π/3 times the events of a z-test. Each of the flexible adjustment's columns, √m/2 for
    the spline and m/30 for the runs, takes up about one more event."""
    marks = {"distribution": "normal", "mean": 0, "sd": 1}
    stated = {mark: 1 - 0.1 * np.exp(0.4 * mark) for mark in (-5, 5)}
    inference = {"sieve_adjustment": adjustment}
    result = plan(marks, stated, allocation=0.8, sieve="falls", inference=inference)
    odds = 4 * 0.1 * np.exp(0.4**2 / 2)
    for need in result.plan.needed:
        z = stats.norm.ppf(0.95) + stats.norm.ppf(need.power)
        expected = np.pi / 3 * (z / 0.4) ** 2 * (1 + odds) ** 2 / odds
        if adjustment == "flexible":
            expected += expected**0.5 / 2 + expected / 30
        assert need.events == pytest.approx(expected, rel=0.07)


@pytest.mark.parametrize("waning", [0, 0.55])
def test_with_no_sieve_effect_the_rate_is_the_level(waning):
    marks = {"distribution": "lognormal", "median": 1, "log10_sd": 1}
    result = plan(marks, {0.1: 0.9, 10: 0.9}, waning, events=170, replicates=200)
    for rate in result.rejection.constant_efficacy.values():
        assert rate.rate == pytest.approx(0.05, abs=0.015)
    assert (result.rejection.time_trend.rate > 0.5) == bool(waning)


def test_the_standard_error_is_the_spread_between_runs():
    marks = {"distribution": "uniform", "low": 0, "high": 1}
    runs = [plan(marks, {0: 0.97, 1: 0.6}, events=100, replicates=10, seed=k) for k in range(40)]
    rates, errors = np.array([(run.plan.power[0].rate, run.plan.power[0].se) for run in runs]).T
    assert rates.std(ddof=1) == pytest.approx(errors.mean(), rel=0.35)


@pytest.mark.parametrize(("share", "matched", "other"), [(0.05, 0.95, 0.5), (0.02, 0.999, 0)])
def test_the_default_sizes_reach_90_percent_for_a_rare_variant_at_high_efficacy(
    share, matched, other
):
    marks = {"distribution": "discrete", "values": [0, 1], "shares": [1 - share, share]}
    result = plan(marks, {0: matched, 1: other}, replicates=30)
    assert result.plan.power[0].rate < 0.8
    assert result.plan.power[-1].rate > 0.9
