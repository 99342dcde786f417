"""The Antibody Mediated Prevention trials over HTTP."""

from testbed.calls import run, upload
from tests.reference import check_over_http, load_case
from tests.support.paths import SHARED

TRIALS = SHARED / "trials"


def test_every_method_and_variance(http):
    check_over_http(http, TRIALS, "amp")


def test_with_no_smoothing_given(http):
    model = load_case(TRIALS, "amp")["request"]["model"]
    request = {"dataset_id": upload(http, TRIALS / "amp.csv"), "model": model}
    result = run(http, "/v1/analyses", request)["result"]
    sample = result["sample"]
    assert (sample["subjects"], sample["events"], sample["missing_marks"]) == (4611, 174, 2)
    assert None not in result["ve"]["estimate"] + result["cv"]["simultaneous"]["lower"]
    assert "missing_marks" in [warning["code"] for warning in result["warnings"]]
