"""The request that the service supplies for one mark of a screen."""

import pytest

from testbed.calls import problem, run, upload
from tests.support.rounding import assert_agree
from tests.support.zero_inflated import DESIGN, write_zero_inflated_trial


@pytest.fixture
def screen(http, tmp_path):
    request = {
        "dataset_id": upload(http, write_zero_inflated_trial(tmp_path)),
        "model": DESIGN | {"marks": ["mostly_zero", {"column": "distance", "transform": "log"}]},
        "include": ["density_ratio"],
        "inference": {"draws": 200},
    }
    return run(http, "/v1/screens", request)


def request_for(http, job, name):
    return http.get(f"{job['links']['self']}/mark-request", params={"mark": name})


def test_it_gives_the_analysis_that_the_screen_queued_even_for_a_zero_inflated_mark(http, screen):
    has_curves = {}
    for mark in screen["result"]["marks"]:
        ours = run(http, "/v1/analyses", request_for(http, screen, mark["name"]).json())["result"]
        queued = http.get(f"/v1/jobs/{mark['job_id']}/result").json()
        del queued["screened"]
        assert_agree(ours, queued)
        has_curves[mark["name"]] = ours["ve"] is not None
    assert has_curves == {"mostly_zero": False, "log(distance)": True}


def test_an_unknown_mark_and_a_job_that_is_no_screen_are_refused(http, screen):
    assert "no mark of this name" in str(problem(request_for(http, screen, "other"), 422))
    child = http.get(f"/v1/jobs/{screen['result']['marks'][0]['job_id']}").json()
    assert "not a screen" in str(problem(request_for(http, child, "distance"), 422))
