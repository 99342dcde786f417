"""The mock RTS,S trial, in which each case has ten drawn parasites."""

import pytest

from testbed.calls import run, upload
from tests.support.paths import SHARED

TRIALS = SHARED / "trials"


def test_the_ratio_at_month_4_has_limits_near_the_published_ones(http):
    """github.com/benkeser/sieveml gives 0.54 to 2.56, adjusted for covariates."""
    parasites = upload(http, TRIALS / "rtss_parasites.csv")
    mark = {"column": "match", "reference": 0}
    request = {
        "dataset_id": upload(http, TRIALS / "rtss_subjects.csv"),
        "join": {"dataset_id": parasites, "on": "id", "several": "all", "weight": "draws"},
        "model": {"time": "month", "event": "malaria", "treatment": "vaccine", "mark": mark},
        "include": ["cumulative_incidence"],
        "cumulative_incidence": {"at": [4]},
    }
    (at,) = run(http, "/v1/analyses", request)["result"]["cumulative_incidence"]["at"]
    assert [value["ve"] for value in at["values"]] == pytest.approx([0.624, 0.562], abs=5e-4)
    (ratio,) = at["ratios"]
    assert ratio["ratio"] == pytest.approx(1.165, abs=5e-4)
    assert [ratio["lower"], ratio["upper"]] == pytest.approx([0.54, 2.56], rel=0.05)
