"""Simulated trials have the hazards that they claim."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from markph.stats.simulation.scenarios import SCENARIOS, LogLinear, simulate_trial, true_cv

HAZARDS = [
    (SCENARIOS["M7"], lambda v, z: np.exp(0.3 * v + (-1.5 + 1.5 * v) * z)),
    (LogLinear(0.4, -2, 2), lambda v, z: np.exp(2 * v + (0.4 - 2 * v) * z)),
    (SCENARIOS["crossing"], lambda v, z: 2 * v if z else 1),
]


@pytest.mark.parametrize(("scenario", "hazard"), HAZARDS)
@pytest.mark.parametrize("censoring", [0, 0.25, 0.95])
def test_events_a_person_time_by_mark(scenario, hazard, censoring):
    trial = simulate_trial(scenario, 200_000, 0.7, censoring, np.random.default_rng(0))
    assert_allclose([1 - trial.event.mean(), trial.covariates.mean()], [censoring, 0.7], atol=0.005)
    for z in (0, 1):
        arm = trial.covariates[:, 0] == z
        for low, high in ((0, 0.3), (0.3, 0.8), (0.8, 1)):
            expected = trial.time[arm].sum() * quad(hazard, low, high, args=z)[0]
            found = np.sum((trial.mark[arm] > low) & (trial.mark[arm] <= high))
            assert abs(found - expected) < 4.5 * np.sqrt(expected)


@pytest.mark.parametrize(("scenario", "hazard"), HAZARDS)
def test_true_cv(scenario, hazard):
    expected = quad(lambda v: 1 - hazard(v, 1) / hazard(v, 0), 0.1, 0.7)[0]
    assert_allclose(true_cv(scenario, 0.1, np.array([0.1, 0.7])), [0, expected], atol=1e-12)
