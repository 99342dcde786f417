"""The vectorised estimators against their definitions, written out in tests/literal.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from markph.stats.inference.resampling import Draws
from markph.stats.kernel.bandwidth import cross_validate
from markph.stats.kernel.baseline import estimate_baseline
from markph.stats.kernel.goodness_of_fit import check_fit
from markph.stats.kernel.martingale import multiplier_covariance, subject_residuals
from tests.literal import Literal, messy_trial, real_fit


@pytest.fixture(scope="module", params=[False, True], ids=["breslow", "efron"])
def case(request):
    trial = messy_trial(0)
    literal = Literal(trial, efron=request.param)
    beta = [literal.beta(v) for v in literal.grid]
    inverse = [literal.inverse(v, b) for v, b in zip(literal.grid, beta, strict=True)]
    return literal, beta, inverse, *real_fit(trial, efron=request.param)


def test_estimates_and_cumulative_errors(case):
    literal, beta, inverse, _, fit = case
    variance = np.zeros((2, 5))
    for i, g, share in literal.neighbours():
        summand = np.diagonal(inverse[g] @ literal.j(i, beta[g]) @ inverse[g])
        variance += share * np.outer(summand, literal.counted(i))
    assert_allclose(fit.beta.T, beta, atol=1e-9)
    assert_allclose(fit.cumulative_se, np.sqrt(variance), atol=1e-9)


def test_equation_11_subject_by_subject(case):
    literal, beta, inverse, events, fit = case
    by_row = np.zeros((len(literal.z), 5))
    for i, g, share in literal.neighbours():
        direction = np.exp(beta[g][0]) * inverse[g][0]
        for step, mean in literal.martingale_steps(i, beta[g]):
            by_row += share * np.outer(step * ((literal.z - mean) @ direction), literal.counted(i))
    psi = np.array([by_row[literal.trial.subject == s].sum(axis=0) for s in range(60)])
    covariance = multiplier_covariance(events, fit)
    assert_allclose(covariance, psi.T @ psi, atol=1e-10)

    multipliers = np.random.default_rng(0).standard_normal((40_000, 60))
    assert_allclose(
        (multipliers @ psi).var(axis=0), np.diagonal(covariance), rtol=0.035, atol=1e-12
    )


def test_equation_15(case):
    literal, beta, _, events, fit = case
    by_row = np.zeros(len(literal.z))
    for i, g, share in literal.neighbours():
        by_row += share * sum(step for step, _ in literal.martingale_steps(i, beta[g]))
    observed, expected = subject_residuals(events, fit)
    assert_allclose(observed - expected, np.bincount(literal.trial.subject, by_row), atol=1e-9)


def test_equation_5(case):
    literal, beta, _, events, fit = case
    found = estimate_baseline(events, fit)
    expected = np.zeros_like(found.cumulative)
    for i, g, share in literal.neighbours():
        jump = np.mean([1 / (y @ np.exp(literal.z @ beta[g])) for y in literal.risk_sets(i)])
        reached = literal.trial.time[i] <= found.times + 1e-9
        expected[literal.trial.stratum[i]] += share * jump * np.outer(reached, literal.counted(i))
    assert_allclose(found.cumulative, expected, atol=1e-9)


def test_goodness_of_fit_process_and_its_multipliers(case):
    literal, beta, inverse, events, fit = case
    found = check_fit(events, fit, Draws(40_000, 0, 0.95))
    columns = np.searchsorted(literal.grid, found.marks - 1e-9)
    errors = np.zeros((5, len(literal.z), 2))
    for g, v in enumerate(literal.grid):
        for i in literal.marked:
            errors[g, i] = literal.k(i, v) * inverse[g] @ literal.r(i, beta[g])

    direct = np.zeros((len(literal.z), 2, len(found.times), len(columns)))
    through_beta, information = np.zeros_like(direct), np.zeros(2)
    for i, g, share in literal.neighbours():
        cells = share * np.outer(literal.trial.time[i] <= found.times, literal.counted(i)[columns])
        direct[i] += np.multiply.outer(literal.r(i, beta[g]), cells)
        through_beta += np.multiply.outer(errors[g] @ literal.j(i, beta[g]), cells)
        information += share * np.diagonal(literal.j(i, beta[g]))

    multipliers = np.random.default_rng(1).standard_normal((40_000, len(direct)))
    for k, check in enumerate(found.covariates):
        observed = direct[:, k].sum(axis=0)
        assert_allclose(check.observed, observed / np.sqrt(information[k]), atol=1e-9)
        paths = multipliers @ (direct - through_beta)[:, k].reshape(len(direct), -1)
        p_value = np.mean(np.abs(paths).max(axis=1) >= np.abs(observed).max())
        assert abs(check.outcome.p_value - p_value) < 4.5 * np.sqrt(2 * 0.25 / 40_000)


def test_cross_validation_is_close_to_refitting_without_each_event():
    trial = messy_trial(2, start_stop=False)
    literal = Literal(trial, bandwidth=0.8, points=2)
    events, fit = real_fit(trial, bandwidth=0.8, points=2)
    fitted = [literal.beta(v) for v in literal.grid]
    held_out = apparent = 0
    for i, g, share in literal.neighbours():
        held_out += share * literal.loglik(i, literal.beta(literal.grid[g], without=i))
        apparent += share * literal.loglik(i, fitted[g])
    found = cross_validate(events, fit.smoother, np.zeros(2))
    (criterion,) = found.criterion[np.isclose(found.bandwidths, 0.8)]
    assert abs(criterion - held_out) < 0.05 * (apparent - held_out)
