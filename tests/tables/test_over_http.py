"""Awkward files, joins and reading options, through the real service."""

import polars as pl
import pytest

from testbed.calls import problem, run, upload
from tests.support.rounding import assert_agree
from tests.tables import writers
from tests.tables.cases import check_case, load_cases, treatment

AWKWARD = writers.DATA / "awkward"
CASES = load_cases(AWKWARD)
(PLAIN,) = CASES[0].values
QUICK = {"draws": 200}


@pytest.mark.parametrize("case", CASES)
def test_awkward_files(http, case):
    check_case(http, AWKWARD, case, inference=QUICK)


def test_follow_up_with_a_laboratory_workbook_gives_the_plain_result_and_so_do_its_settings(http):
    frame = writers.clean_frame()
    follow_up = writers.delimited(frame.drop("mark"), ";", ",", above=["Étude 7"]).encode("cp1252")
    lab = writers.xlsx(frame.select(pl.col("id").alias("Sample"), "mark").drop_nulls().reverse())
    join = {"dataset_id": upload(http, lab), "on": "ID", "key": "sample"}
    request = {"dataset_id": upload(http, follow_up), "join": join, "inference": QUICK}
    result = run(http, "/v1/analyses", PLAIN["request"] | request)["result"]
    assert treatment(result, "estimate") == pytest.approx(PLAIN["expected"]["beta"], abs=1e-6)
    assert result["sample"]["join"] == {"matched": 58, "not_in_trial": [], "events_not_in_join": []}
    assert_agree(run(http, "/v1/analyses", result["settings"])["result"], result)


def test_every_guess_can_be_overridden_in_the_query(http):
    content = "x\nid:dose:place:seen\n007:1,234:NA:01/02/2024\n008:-9:é:01/02/2024\n"
    options = {"format": "csv", "encoding": "mac_roman", "separator": ":", "decimal": ","}
    options |= {"skip_rows": 1, "day_first": True, "missing": ["-9", "NA"]}
    options |= {"text": "place", "numbers": "id"}
    reply = http.post("/v1/datasets", content=content.encode("mac_roman"), params=options).json()
    assert [column["levels"] or column["min"] for column in reply["columns"]] == [
        [7, 8],
        [1.234],
        ["NA", "é"],
        "2024-02-01",
    ]


def test_a_truncated_file_is_a_422(http):
    response = http.post("/v1/datasets", content=writers.spss(writers.clean_frame())[:-100])
    assert "truncated" in problem(response, 422)["errors"][0]["detail"]
