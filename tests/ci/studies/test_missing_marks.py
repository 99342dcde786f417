"""A small run of the study of weighted fits with few marked events."""

from functools import partial

from benchmarks.missing_marks import few_events
from benchmarks.study import repeat
from tests.support.monte_carlo import near


def test_the_ve_band_holds_under_ipw_at_an_efficacy_of_90_percent():
    near(repeat(partial(few_events, 0.9, 100, "ipw"), 250)["ve"], 0.95)
