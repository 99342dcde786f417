"""A small run of the study of the contrasts, cumulative incidence, and mark and time."""

import numpy as np
import pytest

from benchmarks import contrasts, main_table
from tests.support.monte_carlo import near

INTERVALS = ("incidence", "incidence_band", "risk", "ratio", "pointwise", "simultaneous")


def known(values):
    assert np.isnan(values).mean() < 0.5
    return values[~np.isnan(values)]


@pytest.mark.parametrize("missing", main_table.MISSING)
def test_the_contrasts_hold_their_size(missing):
    found = contrasts.study(missing, 400)
    near(known(found["wald"]), 0.05)
    near(known(found["ordered"]), 0.05)
    near(known(found["pairs"]), 0.95)


@pytest.mark.parametrize("missing", ["none", "ipw"])
def test_every_interval_covers_when_efficacy_is_constant(missing):
    found = main_table.study("constant", missing, 150)
    near(known(found["margin"]), 0.025)
    for name in INTERVALS:
        near(known(found[name]), 0.95)
    near(found["misfit"], 0.02)


def test_intervals_cover_when_efficacy_wanes_and_depends_on_the_mark():
    found = main_table.study("waning", "aipw", 150)
    for name in INTERVALS:
        near(known(found[name]), 0.95)
