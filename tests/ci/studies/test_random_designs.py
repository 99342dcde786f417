"""A small run of the study of designs drawn at random."""

import numpy as np

from benchmarks import random_designs


def test_the_sieve_test_holds_its_size_where_the_cubic_adjustment_does_not():
    found = np.array([random_designs.size(60, number) for number in range(30)])
    (flexible, cubic), (se, _) = found.transpose(1, 2, 0)
    assert 0.035 < flexible.mean() < 0.058 < 0.1 < cubic.mean()
    assert (flexible < random_designs.LIMIT + 3 * se).all()


def test_screens_hold_their_family_wise_error():
    rates = [random_designs.family_wise_error(100, number)[0, 0] for number in range(6)]
    assert 0 < np.mean(rates) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 600)


def test_the_flexible_adjustment_costs_little_power():
    flexible, cubic = random_designs.power(1000, (170, 0.5, 0.45))[0]
    assert 0.6 < cubic < flexible + 0.04
