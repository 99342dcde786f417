"""Running an entry of a `cases.json` over HTTP."""

import json

import pytest

from testbed.calls import problem, run, upload


def load_cases(folder):
    cases = json.loads((folder / "cases.json").read_text())
    return [pytest.param(case, id=f"{at}-{case['file']}") for at, case in enumerate(cases)]


def check_case(http, folder, case, **fields):
    """The result, if the case has one."""
    expected = case["expected"]
    request = case["request"] | {"dataset_id": upload(http, folder / case["file"])} | fields
    if "refused" in expected:
        (fault,) = problem(http.post("/v1/analyses", json=request), 422)["errors"]
        for word in expected["refused"]:
            assert word in fault["detail"]
        assert fault["lines"] == expected.get("lines", fault["lines"])
        return None
    result = run(http, "/v1/analyses", request)["result"]
    for name in {"subjects", "events"} & set(expected):
        assert result["sample"][name] == expected[name]
    if "warning" in expected:
        assert expected["warning"] in [warning["code"] for warning in result["warnings"]]
    assert at_ends_and_middle(result["marks"]) == pytest.approx(expected["marks"])
    assert treatment(result, "estimate") == pytest.approx(expected["beta"], abs=1e-6)
    return result


def at_ends_and_middle(curve):
    return [curve[0], curve[len(curve) // 2], curve[-1]]


def treatment(result, part):
    return at_ends_and_middle(next(iter(result["coefficients"].values()))[part])
