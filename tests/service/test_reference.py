"""The reference trials over HTTP, through a real worker and store."""

import pytest

import markph
from testbed.calls import run, upload
from tests.reference import REFERENCE, TRIALS, check_over_http, load_case


@pytest.mark.parametrize("name", TRIALS)
def test_every_method_and_variance(http, name):
    check_over_http(http, REFERENCE, name)


def test_the_service_and_the_library_agree(http):
    path, request = REFERENCE / "time_varying.csv", load_case(REFERENCE, "time_varying")["request"]
    served = run(http, "/v1/analyses", request | {"dataset_id": upload(http, path)})["result"]
    local = markph.analyze(path, **request).model_dump(mode="json")
    assert served["provenance"] == local["provenance"]
    for curve in ("ve", "cv"):
        for limit in ("lower", "upper"):
            expected = pytest.approx(local[curve]["simultaneous"][limit], abs=1e-9)
            assert served[curve]["simultaneous"][limit] == expected
