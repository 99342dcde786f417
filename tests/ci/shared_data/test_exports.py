"""Files as SAS, Stata, SPSS, Excel, R and CDISC's tools write them give R's answers, over HTTP."""

import pytest

from testbed.calls import problem, run
from tests.support.paths import SHARED
from tests.tables.cases import load_cases

EXPORTS = SHARED / "exports"
ALARMS = {"repeated_subjects", "labelled_values"}


def upload(http, name, query=""):
    response = http.post(f"/v1/datasets?{query}", content=(EXPORTS / name).read_bytes())
    assert response.status_code == 201, response.text
    return response.json()


@pytest.mark.parametrize("case", load_cases(EXPORTS))
def test_exports(http, case):
    expected = dict(case["expected"])
    dataset = upload(http, case["file"], case.get("query", ""))
    found = {"rows": dataset["rows"], "columns": len(dataset["columns"])}
    if "request" in case:
        request = case["request"] | {"dataset_id": dataset["id"], "inference": {"draws": 200}}
        if words := expected.pop("refused", None):
            (fault,) = problem(http.post("/v1/analyses", json=request), 422)["errors"]
            assert all(word in fault["detail"] for word in words)
        else:
            result = run(http, "/v1/analyses", request)["result"]
            codes = {warning["code"] for warning in dataset["warnings"] + result["warnings"]}
            wanted = {expected.pop("warning", None)} - {None}
            assert codes & (ALARMS | wanted) == wanted
            found["subjects"] = result["sample"]["subjects"]
            found["terms"] = list(result["coefficients"])
            found["log_hr"] = pytest.approx(result["overall"]["estimate"], abs=1e-6)
    assert {name: found[name] for name in expected} == expected


def test_every_date_format_that_sas_wrote_shows_the_one_day(http):
    columns = upload(http, "date_formats.sas7bdat")["columns"]
    assert {column["min"] for column in columns} == {"2017-03-14", "2017-03-14T15:36:56.546000"}
