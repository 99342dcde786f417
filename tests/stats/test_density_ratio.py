"""The density-ratio model against closed forms, and its checks against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import root
from scipy.special import expit
from scipy.stats import chi2_contingency

from markph.stats.cases.allocation import risk_sets_of
from markph.stats.cases.density_ratio import fit_density_ratio, model_tests, wald_statistics
from markph.stats.cases.density_ratio_checks import check_assumptions
from markph.stats.inference.resampling import Draws
from markph.stats.trial import Trial
from markph.stats.weighting import InverseProbability, Weighting

DRAWS = Draws(4000, 0, 0.95)


def fit_cases(marks, treated, weighting=None, allocation=0.5):
    count = len(treated)
    marks = np.reshape(marks, (count, -1)).astype(float)
    cases = Trial(
        np.zeros(count),
        np.ones(count, bool),
        marks[:, 0],
        treated[:, None] * 1.0,
        allocation=allocation,
    )
    return fit_density_ratio(marks, treated, weighting or Weighting(), risk_sets_of(cases))


def sample(seed, count=90):
    """Arms, marks, an auxiliary, and which events have a mark."""
    rng = np.random.default_rng(seed)
    treated = rng.random(count) < 0.4
    marks = rng.normal(0.5 * treated)
    auxiliary = rng.normal(marks)
    return treated, marks, auxiliary, rng.random(count) < expit(1 - auxiliary / 2)


def weighting_of(kind, treated, auxiliary, seen):
    predictors = np.column_stack([treated, auxiliary])
    if kind == "none":
        return Weighting()
    return InverseProbability(seen, predictors, predictors if kind == "aipw" else None)


def test_a_two_valued_mark_of_cases_is_a_two_by_two_table():
    table = np.array([[30, 10], [7, 12]])
    treated, marks = (np.repeat(cells, table.ravel()) for cells in ([0, 0, 1, 1], [3, 5, 3, 5]))
    fit = fit_cases(marks, treated > 0, allocation=2 / 3)
    assert_allclose(fit.slopes(), [[np.log(12 * 30 / 70) / 2], [np.sqrt((1 / table).sum()) / 2]])
    estimate, se = fit.log_hazard_ratio(np.array([[3.0], [5.0]]))
    assert_allclose(estimate, np.log(table[1] / table[0] / 2))
    assert_allclose(se**2, (1 / table).sum(axis=0))

    tests = model_tests(fit, 0.95)
    g_test = chi2_contingency(table, correction=False, lambda_="log-likelihood")
    assert_allclose(tests["likelihood_ratio"].p_value, g_test.pvalue)
    gamma = np.log(19 / 40 / 2) ** 2 / (1 / 19 + 1 / 40)
    assert_allclose(tests["no_efficacy"].statistic, tests["wald"].statistic ** 2 + gamma)
    assert_allclose(2 * tests["wald_falls"].p_value, tests["wald"].p_value)
    assert_allclose(tests["wald_falls"].p_value + tests["wald_rises"].p_value, 1)
    assert check_assumptions(fit.regression, np.ones(59), DRAWS) == {}


@pytest.mark.parametrize("kind", ["ipw", "aipw"])
def test_weighted_estimates_solve_the_weighted_score(kind):
    treated, marks, auxiliary, seen = sample(0)
    weighting = weighting_of(kind, treated, auxiliary, seen)
    x = np.column_stack([np.ones(90), marks]) * seen[:, None]

    def score(theta):
        fitted = x * expit(x @ theta)[:, None]
        return treated @ weighting.weigh(x) - weighting.weigh(fitted).sum(axis=0)

    a, beta = root(score, [0, 0], tol=1e-13).x
    weights = weighting.weigh(x[:, :1])[:, 0]
    fit = fit_cases(np.where(seen, marks, np.nan), treated, weighting)
    assert_allclose(fit.slopes()[0], beta)
    assert_allclose(fit.intercept()[0], a - np.log(weights @ treated / (weights @ ~treated)))


def test_weights_that_depend_on_the_arm_alone_leave_a_table_its_odds_ratio_and_error():
    counts = [30, 10, 10, 7, 12, 19]
    treated = np.repeat([0, 0, 0, 1, 1, 1], counts) > 0
    marks = np.repeat([0, 1, np.nan] * 2, counts)
    fit = fit_cases(
        marks, treated, InverseProbability(~np.isnan(marks), treated[:, None] * 1.0, None)
    )
    se = np.sqrt(1 / 30 + 1 / 10 + 1 / 7 + 1 / 12)
    assert_allclose(fit.slopes(), [[np.log(12 * 30 / 70)], [se]])


def test_equal_weights_leave_the_likelihood_ratio_test_as_it_is():
    treated, marks, auxiliary, _ = sample(4, 3000)
    noise = np.column_stack([marks - 0.45 * treated, auxiliary - marks])
    noise[::3] = np.nan
    weighting = InverseProbability(~np.isnan(noise[:, 0]), np.empty((3000, 0)), None)
    plain, weighted = (model_tests(fit_cases(noise, treated, w), 0.95) for w in (None, weighting))
    assert_allclose(*(each["likelihood_ratio"].statistic for each in (plain, weighted)), rtol=0.05)


@pytest.mark.parametrize("kind", ["none", "ipw", "aipw"])
def test_a_matrix_of_marks_gives_each_its_own_wald_statistic(kind):
    treated, marks, auxiliary, seen = sample(1)
    columns = np.column_stack([marks, marks > 0, 1e9 + marks**3, treated, np.ones(90)])
    columns[~seen] = np.nan
    if kind == "none":
        columns[:20, 1] = np.nan
    weighting = weighting_of(kind, treated, auxiliary, seen)
    single = [model_tests(fit_cases(each, treated, weighting), 0.95) for each in columns.T]
    assert single[3:] == [{}, {}]
    expected = [tests["wald"].statistic for tests in single[:3]] + [np.nan] * 2
    assert_allclose(wald_statistics(np.tile(columns, 230), treated, weighting), expected * 230)


@pytest.mark.parametrize(
    ("control", "treated", "estimable"),
    [
        ([1, 2, 3], [4, 5, 6], False),
        ([1, 2, 3], [3, 5, 6], False),
        ([0, 0, 1, 1], [0, 0, 0], False),
        ([0, 1, 1], [1, 1, 2], False),
        ([1, 2, 3], [np.nan, np.nan], False),
        ([1, 2, 3], [], False),
        ([1, 2, 3], [2.5], False),
        ([1, 2, 3.001], [3, 5, 6], True),
        ([1, 2, 4], [3, 5, 1e8], True),
    ],
)
def test_the_slope_exists_just_when_the_arms_overlap(control, treated, estimable):
    arms = np.repeat([False, True], [len(control), len(treated)])
    fit = fit_cases(control + treated, arms)
    assert fit.estimable == estimable
    assert (np.isfinite(fit.slopes()) == estimable).all()


def test_fit_is_the_largest_distance_between_two_laws_of_control_marks():
    treated, marks, _, _ = sample(2)
    fit = fit_cases(marks, treated)
    ratio = np.exp(fit.intercept()[0] + fit.slopes()[0] * marks)
    mass = 1 / ((~treated).sum() + treated.sum() * ratio)
    distances = [mass[marks <= v].sum() - np.mean(marks[~treated] <= v) for v in marks]
    found = check_assumptions(fit.regression, None, DRAWS)["fit"]
    assert_allclose(found.statistic, np.sqrt(90) * np.abs(distances).max())


def test_independence_agrees_with_shuffling_the_times_within_arms():
    treated, marks, auxiliary, _ = sample(3, 400)
    rng = np.random.default_rng(0)
    times = rng.normal(0.1 * auxiliary)
    early, below = (x[:, None] <= np.sort(x)[49:399:50] for x in (times, marks))

    def largest(shuffle):
        arms = [np.flatnonzero(treated == arm) for arm in (0, 1)]
        sums = [early[shuffle(a)].T @ (below[a] - below[a].mean(axis=0)) for a in arms]
        sizes = np.sqrt([*map(len, arms), 400])
        return (np.abs([*sums, sum(sums)]).max(axis=(1, 2)) / sizes).max()

    found = check_assumptions(fit_cases(marks, treated).regression, times, DRAWS)["independence"]
    assert_allclose(found.statistic, largest(lambda rows: rows))
    shuffled = np.mean([largest(rng.permutation) >= found.statistic for _ in range(1000)])
    assert 0.02 < shuffled < 0.9
    assert abs(found.p_value - shuffled) < 4 * np.sqrt(shuffled * (1 - shuffled) / 800)
