"""How a plan's parts become requests, and how its mistakes are reported."""

import polars as pl
import pytest

import markph
from markph.analysis.run import preparation
from markph.example import EXAMPLE_FEATURES, PLANTED_SITE, alignment_path, plan_path
from markph.schemas.asked import as_asked
from markph.schemas.plan_file import PlanFile
from markph.schemas.plan_items import items_of
from markph.tables import read
from tests.support.rounding import assert_agree


def requests(plan):
    return {
        item.place.path: as_asked(item.request) for item in items_of(PlanFile.of(plan).checked())
    }


def faults(plan):
    def started(*_):
        pytest.fail("An item was started")

    with pytest.raises(markph.InputError) as refused:
        markph.run(plan, progress=started)
    return {fault.pointer: fault.detail for fault in refused.value.faults}


def test_the_example_gives_what_the_same_calls_give(monkeypatch):
    calls = []
    for module, name in ((read, "read_table"), (preparation, "derive_features")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, f=real: calls.append(f.__name__) or f(*a))
    result = markph.run(plan_path())
    assert sorted(calls) == ["derive_features", "read_table", "read_table"]

    data = plan_path().with_name("trial.csv")
    older = {"time": "days", "event": "infected", "treatment": "arm"}
    older["where"] = {"age": {"at_least": 30}}
    assert_agree(result["older/distance"], markph.analyze(data, mark="distance", **older))
    rules = EXAMPLE_FEATURES | {"regions": {}}
    join = {"data": markph.sequences.feature_table(alignment_path(), **rules), "on": "id"}
    alone = markph.screen(data, marks="site.*.match.insert", min_events=6, join=join, **older)
    assert_agree(result["older/sites"].marks, alone.marks)
    assert result["all/sites"].marks[0].position == PLANTED_SITE
    assert result["all/sites"].provenance.request["model"]["marks"] == [
        {"pattern": "site.*.match.insert"}
    ]
    assert repr(result) == "<RunResult: 4 items in 2 cohorts>"


def test_a_cohort_adds_arms_to_a_column_and_replaces_an_endpoint(plan):
    plan["defaults"]["model"]["event"] = {"column": "infected", "values": [1]}
    plan["defaults"] |= {"where": {"age": {"at_least": 18}}, "min_events": 6}
    plan["cohorts"] = {
        "low": {"model": {"treatment": {"treated": ["low"]}}, "where": {"age": {"below": 30}}},
        "deaths": {"model": {"event": "died"}},
    }
    plan["screens"] = {"others": {"model": {"marks": "distance_*"}}}
    found = requests(plan)
    assert list(found) == ["low/distance", "low/others", "deaths/distance", "deaths/others"]
    assert found["low/distance"]["model"]["treatment"] == {"column": "arm", "treated": ["low"]}
    assert found["low/distance"]["where"] == {"age": {"at_least": 18, "below": 30}}
    assert found["deaths/distance"]["model"]["event"] == {"column": "died"}
    assert found["low/others"]["min_events"] == 6


def test_every_wrong_key_is_named_once_with_its_items(plan):
    plan["defaults"]["smoothing"] = {"bandwith": 2}
    plan["cohorts"] = {"all": {}, "early": {"model": {"tau": 300}}}
    plan["analyses"]["late"] = {"model": {"mark": "distance", "tau": 900}}
    plan["screens"] = {"sites": {"join": {"features": "gag", "on": "id"}, "model": {"marks": "*"}}}
    found = faults(plan)
    assert list(found) == [
        "/defaults/smoothing/bandwith",
        "/screens/sites/join/features",
        "/analyses/late/model/tau",
    ]
    assert found["/analyses/late/model/tau"].startswith("In early/late: The cohort `early` sets")
    assert "and 3 more" in found["/defaults/smoothing/bandwith"]


def test_misspelt_columns_arms_and_patterns_stop_the_plan_before_it_starts(plan):
    plan["cohorts"] = {"all": {}, "a": {"model": {"treatment": {"control": ["plcebo"]}}}}
    plan["analyses"]["v2"] = {"model": {"mark": "distance_v22", "strata": ["site"]}}
    plan["screens"] = {"none": {"model": {"marks": ["dist.*"]}}}
    assert set(faults(plan)) == {
        "/analyses/v2/model/mark",
        "/cohorts/a/model/treatment",
        "/screens/none/model/marks/0/pattern",
    }


@pytest.mark.parametrize("name", ["..", "../up", "/tmp", "a\\b", "", "NUL", "report.html", "a\n"])
def test_a_name_must_be_that_of_one_folder(plan, name):
    (detail,) = faults(plan | {"cohorts": {name: {}}}).values()
    assert "becomes a folder" in detail


def test_a_plan_may_be_a_request_object():
    fields = PlanFile.of(plan_path()).fields
    assert requests(markph.RunRequest(**fields)) == requests(fields)


def test_two_items_cannot_share_a_folder(plan):
    plan["screens"] = {"Distance": {"model": {"marks": "distance*"}}}
    assert "share a folder" in faults(plan)[""]


def test_an_item_that_fails_on_the_data_leaves_the_rest(plan):
    plan["cohorts"] = {"all": {}, "oldest": {"where": {"age": {"above": 200}}}}
    result = markph.run(plan)
    assert result["all/distance"].sample.events == 371
    assert [warning.code for warning in result.warnings] == ["items_failed"]
    with pytest.raises(KeyError, match="oldest/distance has no result"):
        result["oldest/distance"]
    assert result.to_polars()["events"].to_list() == [371, None]
    assert "Could not be analysed" in result._repr_html_()

    del plan["cohorts"]["all"]
    with pytest.raises(markph.InputError, match="/cohorts/oldest/where: In oldest/distance"):
        markph.run(plan)


def test_a_second_table_is_read_with_its_own_options(plan, trial, tmp_path):
    marks = trial.select("id", "distance").with_columns(pl.col("distance").fill_null(-999))
    marks.write_csv(tmp_path / "lab.csv")
    join = {"data": tmp_path / "lab.csv", "on": "id", "read": {"missing": ["-999"]}}
    joined = plan | {"data": trial.drop("distance"), "cohorts": {"all": {"join": join}}}
    assert_agree(markph.run(joined)["all/distance"].tests, markph.run(plan)["all/distance"].tests)


@pytest.mark.parametrize(
    ("content", "words"),
    [("data = ", "is not TOML"), ('{"analyses": {"a": {}, "a": {}}}', "has `a` twice")],
)
def test_a_file_that_cannot_be_parsed_is_refused(tmp_path, content, words):
    (tmp_path / "plan").write_text(content)
    assert words in faults(tmp_path / "plan")[""]
