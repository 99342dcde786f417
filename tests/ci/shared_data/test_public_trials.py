"""Public trial files give what R's `survival` gives, over HTTP."""

import pytest

from testbed.calls import problem, run
from tests.support.paths import SHARED
from tests.tables.cases import check_case, load_cases, treatment

TRIALS = SHARED / "trials"


@pytest.mark.parametrize("case", load_cases(TRIALS))
def test_public_trials(http, case):
    expected = case["expected"]
    result = check_case(http, TRIALS, case, inference={"variance": "asymptotic", "draws": 200})
    assert treatment(result, "se") == pytest.approx(expected["se_asymptotic"], abs=1e-6)
    for ties in ["breslow", "efron"]:
        settings = result["settings"] | {"model": result["settings"]["model"] | {"ties": ties}}
        overall = run(http, "/v1/analyses", settings)["result"]["overall"]
        found = {"estimate": overall["estimate"], "se": overall["se"]}
        assert found == pytest.approx(expected["overall"][ties], abs=1e-6)


@pytest.mark.parametrize("size", [50_000, 50_003, 91_760])
def test_a_transport_file_written_by_sas_is_refused_when_cut(http, size):
    response = http.post("/v1/datasets", content=(TRIALS / "adtte.xpt").read_bytes()[:size])
    assert "truncated" in problem(response, 422)["errors"][0]["detail"]
