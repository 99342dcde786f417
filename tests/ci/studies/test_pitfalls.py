"""A small run of benchmarks/pitfalls.py, and of the trials that need the flexible adjustment."""

from functools import partial

import numpy as np
import pytest

from benchmarks import false_alarms, pitfalls
from benchmarks.study import repeat
from tests.support.monte_carlo import near


@pytest.mark.parametrize("name", pitfalls.PITFALLS)
def test_a_warning_comes_in_most_trials_that_need_it(name):
    found = repeat(partial(pitfalls.replicate, name), 20)
    assert found[pitfalls.PITFALLS[name].warning].mean() > 0.5


def test_no_warning_comes_in_more_than_3_percent_of_plain_trials():
    """Within three Monte Carlo errors, over the four kinds of plain trial together."""
    found = [repeat(partial(pitfalls.replicate, name), 60) for name in pitfalls.PLAIN]
    for warning in [*pitfalls.CODES, pitfalls.HUMP]:
        given = np.concatenate([each[warning] for each in found])
        assert given.mean() <= 0.03 + 3 * np.sqrt(0.03 * 0.97 / len(given)), warning


@pytest.mark.parametrize("words", ["Two seasons", "in one region", "U-shaped", "with `origin`"])
def test_the_sieve_test_holds(words):
    (name,) = [name for name in false_alarms.TRIALS if words in name]
    near(repeat(partial(false_alarms.one_mark, name), 120)["sieve"], 0.05)
