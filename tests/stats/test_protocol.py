"""Trials drawn from a protocol have the hazards that it states, and power is read off rightly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

from markph.stats.simulation.power_curve import Crossing, crossing
from markph.stats.simulation.protocol import Protocol, draw_history, draw_marks, hazard_ratios

MARKS, SHARES = np.array([0.0, 1, 2]), np.array([0.5, 0.3, 0.2])


@pytest.mark.parametrize(
    ("ve", "waning"), [([0.9, 0.5, 0], 0), ([0.9, 0.5, 0], 0.6), ([0.2, -1, -3], 1)]
)
def test_events_by_arm_mark_and_period(ve, waning):
    protocol = Protocol(0.4, MARKS, SHARES, 1 - np.array(ve), waning, allocation=2 / 3)
    subjects, generator = 300_000, np.random.default_rng(0)
    events = generator.binomial(subjects, protocol.event_rate)
    history = draw_history(protocol, subjects, events, generator)
    (marks,) = draw_marks(protocol, history, 1, generator)

    def hazard(t, z):
        return -np.log(0.6) * SHARES * (1 - z * np.array(ve) * (1 - waning * t))

    def still_at_risk(t, z):
        return (1 + z) / 3 * np.exp(-quad(lambda u: hazard(u, z).sum(), 0, t)[0])

    def density(t, z, mark):
        return still_at_risk(t, z) * hazard(t, z)[mark]

    for z, mark, third in np.ndindex(2, 3, 3):
        expected = subjects * quad(density, third / 3, (third + 1) / 3, args=(z, mark))[0]
        found = (history.treated == z) & (marks == mark) & (np.floor(3 * history.time) == third)
        assert abs(found.sum() - expected) < 4.5 * np.sqrt(expected)
    for event in (0, events // 2, -1):
        control, treated = (still_at_risk(history.time[event], z) for z in (0, 1))
        assert_allclose(history.treated_at_risk[event], treated / (control + treated), atol=0.005)


def test_the_hazard_ratio_is_log_linear_between_stated_marks_and_level_beyond():
    found = hazard_ratios(np.array([-5, 0, 1, 2, 9.0]), np.array([0, 2.0]), np.array([0.9, 0.1]))
    assert_allclose(found, [0.1, 0.1, 0.3, 0.9, 0.9])


def power_of_a_normal_test(events):
    return norm.cdf(0.2 * np.sqrt(events) - 1.96)


def test_the_events_needed_and_their_interval():
    sizes, se = np.array([100.0, 170, 240, 400]), np.full(4, 0.01)
    needed = ((1.96 + norm.ppf(0.8)) / 0.2) ** 2
    assert crossing(sizes, power_of_a_normal_test(sizes), se, 1000, 0.8).events == np.ceil(needed)
    noisy = power_of_a_normal_test(sizes) + se * np.random.default_rng(0).normal(size=(400, 4))
    found = [crossing(sizes, power, se, 1000, 0.8) for power in noisy]
    assert 0.92 < np.mean([each.lower <= needed <= each.upper for each in found]) < 0.98


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ([50, 100], Crossing(100, None)),
        ([250, 300], Crossing(None, 250)),
        ([20, 300], Crossing(20, 300)),
        ([190, 750], Crossing(190, 750)),
    ],
    ids=["too small", "too large", "too far apart", "power too near 1"],
)
def test_nothing_is_extrapolated(sizes, expected):
    sizes = np.array(sizes, float)
    assert crossing(sizes, power_of_a_normal_test(sizes), np.full(2, 0.01), 1000, 0.8) == expected
