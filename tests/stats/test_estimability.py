"""A point has an estimate exactly when its likelihood has a finite, unique maximum."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from markph.stats.trial import Trial
from tests.literal import Literal, messy_trial, real_fit


def has_maximum(literal, v):
    """It has none if along some direction every event in the window is ahead of its risk set."""
    window = [i for i in literal.marked if literal.k(i, v) > 1e-9]
    leads = [literal.z[i] - literal.z[literal.risk_sets(i)[0] > 0] for i in window]
    if not window or np.linalg.matrix_rank(leads := np.vstack(leads)) < 2:
        return False
    best = linprog(-leads.sum(axis=0), A_ub=-leads, b_ub=np.zeros(len(leads)), bounds=(-1, 1))
    return best.fun > -1e-7


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 2**32), st.integers(12, 40), st.booleans(), st.booleans())
def test_against_linear_programming(seed, subjects, start_stop, continuous):
    trial = messy_trial(seed, subjects, start_stop=start_stop, continuous=continuous)
    literal, fit = Literal(trial, bandwidth=0.15), real_fit(trial, bandwidth=0.15)[1]
    assert fit.estimable.tolist() == [has_maximum(literal, v) for v in literal.grid]
    for v, beta in zip(literal.grid[fit.estimable], fit.beta.T[fit.estimable], strict=True):
        score = sum(literal.k(i, v) * literal.r(i, beta) for i in literal.marked)
        assert_allclose(literal.inverse(v, beta) @ score, 0, atol=1e-8)


def one_risk_set(treated, controls, treated_events, control_events):
    z = np.repeat([1.0, 0], [treated, controls])
    event = np.r_[np.arange(treated) < treated_events, np.arange(controls) < control_events]
    return Trial(np.ones(len(z)), event, np.where(event, 0.5, np.nan), z[:, None])


def test_a_huge_but_finite_hazard_ratio_is_found():
    fit = real_fit(one_risk_set(50, 200_000, 50, 1), bandwidth=1)[1]
    assert_allclose(fit.beta, np.log(200_000), atol=1e-9)


def test_a_rare_arm_with_all_the_events_or_none_is_not_estimable():
    for counts in ((5, 0), (0, 5)):
        fit = real_fit(one_risk_set(5, 200_000, *counts), bandwidth=1)[1]
        assert np.isnan([fit.beta, fit.model_se, fit.cumulative_se]).all()
