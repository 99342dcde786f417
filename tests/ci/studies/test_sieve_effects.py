"""A small run of the study of the sieve effect's intervals and of the adjusted tests."""

import numpy as np

from benchmarks import sieve_effects

DESIGNS, TRIALS = sieve_effects.DESIGNS, 12


def test_intervals_cover_and_adjusted_tests_hold_their_size_with_and_without_weights():
    rates = np.mean([sieve_effects.error_rates(TRIALS, each) for each in range(DESIGNS)], axis=0)
    error = np.sqrt(0.05 * 0.95 / (DESIGNS * TRIALS))
    assert (rates < sieve_effects.LIMIT + 2 * error).all(), rates
    assert (rates > 0.025 - error).all(), rates
    assert 0.025 < rates.mean() < 0.058
