"""A small run of the study of the density-ratio model."""

from functools import partial

import numpy as np
import pytest

from benchmarks.density_ratio import replicate
from benchmarks.study import repeat
from tests.support.monte_carlo import near


@pytest.mark.parametrize("trial", ["Falling, two marks", "Falling, `aipw`"])
def test_intervals_cover_and_checks_have_their_size(trial):
    found = repeat(partial(replicate, trial), 300)
    for values in found["pointwise"].T:
        near(values, 0.95)
    near(np.r_[found["fit"], found["independence"]], 0.05)


@pytest.mark.parametrize(
    ("trial", "check"), [("Bent curve", "fit"), ("Drifting mark", "independence")]
)
def test_each_check_finds_its_fault(trial, check):
    assert repeat(partial(replicate, trial), 40)[check].mean() > 0.75
