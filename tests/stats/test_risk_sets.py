"""Risk-set sums against a subjects-by-events calculation, by every route they can take."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from markph.stats.cox import risk_sets as module
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.cox.running_sums import RunningSums, SpanSums
from markph.stats.trial import Trial
from tests.literal import Literal, messy_trial, real_fit

quick = settings(derandomize=True, deadline=None, max_examples=30)


def assert_moments(trial, beta, efron=False, events=slice(None), atol=1e-10):
    risk_sets, literal = RiskSets(trial, efron=efron), Literal(trial, efron=efron)
    moments = risk_sets.moments((beta * risk_sets.scale)[:, None])
    rows = np.flatnonzero(trial.event)[events]
    residuals = risk_sets.residuals(moments.mean)[events, :, 0] * risk_sets.scale
    spread = moments.unpack(moments.spread[risk_sets.timeline.event_times[events], :, 0])
    assert_allclose(residuals, [literal.r(i, beta) for i in rows], atol=atol)
    scales = np.outer(risk_sets.scale, risk_sets.scale)
    assert_allclose(spread * scales, [literal.j(i, beta) for i in rows], atol=atol)


@quick
@given(st.integers(0, 2**32), st.integers(4, 50), st.booleans(), st.booleans(), st.booleans())
def test_moments(seed, subjects, start_stop, continuous, efron):
    trial = messy_trial(seed, subjects, start_stop=start_stop, continuous=continuous)
    assert_moments(trial, np.array([-0.7, 0.3]), efron)


@pytest.mark.parametrize("digits", [1, 9])
def test_many_rows_leaving_together_with_or_without_repeats(digits):
    trial = messy_trial(1, 8000)
    trial = replace(trial, covariates=trial.covariates.round(digits))
    assert_moments(trial, np.array([0.4, -0.2]), events=slice(40))


@quick
@given(st.integers(0, 2**32))
def test_late_entrants_of_enormous_risk_do_not_drown_the_rest(seed):
    """Adding a risk of e^60 and taking it off again would leave no digit of the others."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 10, 150)
    time = entry + rng.uniform(0.5, 4, 150)
    x = rng.normal(size=150) + 30 * (entry > 7)
    trial = Trial(time, rng.random(150) < 0.6, time, np.column_stack([time % 1 < 0.5, x]), entry)
    assert_moments(trial, np.array([0.5, 2.0]), atol=1e-9)


def test_taking_the_grid_in_turns_changes_nothing(monkeypatch):
    trial = messy_trial(3)
    whole = real_fit(trial, points=11, efron=True)[1]
    monkeypatch.setattr(module, "_HELD_VALUES", 3000)
    events, turns = real_fit(trial, points=11, efron=True)
    assert len(list(events.risk_sets.batches(11))) > 2
    for name in ("beta", "model_se", "robust_se", "rho", "treatment_covariance"):
        assert_allclose(getattr(turns, name), getattr(whole, name), atol=1e-12)


def test_times_that_differ_by_rounding_are_tied():
    trial = messy_trial(5)
    jitter = 1 + np.random.default_rng(5).uniform(-1e-9, 1e-9, (2, len(trial.time)))
    noisy = replace(trial, time=trial.time * jitter[0], entry=trial.entry * jitter[1])
    assert_allclose(real_fit(noisy, efron=True)[1].beta, real_fit(trial, efron=True)[1].beta)


@quick
@given(st.integers(0, 2**32), st.integers(1, 700), st.sampled_from([0, 0.01, 0.3, 1]))
def test_running_sums_restart(seed, count, restart):
    rng = np.random.default_rng(seed)
    carries = np.r_[False, rng.random(count - 1) >= restart]
    values = rng.normal(size=(count, 2))
    runs = np.split(values, np.flatnonzero(~carries)[1:])
    expected = np.vstack([np.cumsum(run, axis=0) for run in runs])
    for laid_out in (values.copy("C"), values.copy("F"), values[::-1].copy("F")[::-1]):
        RunningSums(carries)(laid_out)
        assert_allclose(laid_out, expected, atol=1e-11)


def test_a_small_span_survives_large_values_before_it():
    values = np.array([[1e90], [3e50], [1e20], [3e19], [0.25], [0.5], [7.0]])
    spans = SpanSums(values, origin=np.array([0, 0, 2, 2, 2, 2, 2]))
    assert spans.over(np.array([4, 5]), np.array([6, 7])).tolist() == [[0.75], [7.5]]
