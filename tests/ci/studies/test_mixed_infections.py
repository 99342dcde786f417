"""A small run of the study of cases with several pathogens."""

import numpy as np
import pytest

from benchmarks.mixed_infections import errors, rare_values
from testbed.mixed_trials import DESIGNS

REPLICATES = 60


def test_size_and_coverage_with_fewer_pathogens_in_treated_cases():
    """No rate is over 5% by four Monte Carlo standard errors. A screen has 20 independent marks."""
    found = errors(DESIGNS["30 against 1"], 0, REPLICATES)
    for name, values in found.items():
        count = REPLICATES * (20 if name == "screen, each mark" else 1)
        assert np.nanmean(values) < 0.05 + 4 * np.sqrt(0.05 * 0.95 / count), name
    assert np.mean(list(found.values())) > 0.01


@pytest.mark.parametrize("name", ["VE 60%", "VE 80%", "30 against 1"])
def test_the_sieve_test_keeps_its_size_for_common_and_rare_values(name):
    size = np.abs(rare_values(DESIGNS[name], 100, 12))
    assert (np.mean(size > 1.96, axis=1) <= 0.065).all()
    assert np.mean(size[0] > 1.96) > 0.03
    assert np.mean(size > 3.02) < 0.005
