"""AMP's whole sieve analysis as one plan."""

import docx
import polars as pl
import pytest

import markph
from markph.report.run.verification import verify
from testbed.amp_plan import amp_calls, amp_plan
from tests.support.paths import SHARED
from tests.support.rounding import assert_agree

AMP = SHARED / "sequences"


def test_it_gives_what_separate_calls_give_and_verifies(tmp_path):
    result = markph.run(amp_plan(AMP), tmp_path)
    alone = dict(amp_calls(AMP))
    assert [item.path for item in result.items] == list(alone)
    for path, expected in alone.items():
        assert_agree(result[path], expected)
    events = pl.read_csv(AMP / "amp_subjects.csv").filter(hiv1event=1)["tx"].to_list()
    assert result["low_dose/sites"].sample.events == events.count("T1") + events.count("C3")

    report = docx.Document(tmp_path / "report.docx")
    assert (len(report.tables[0].rows), len(report.inline_shapes)) == (1 + 3 + 18, 18)
    found = verify(tmp_path, None, lambda *_: None)
    assert (found.wrong_files, found.wrong_numbers) == ([], [])
    assert len(found.manifest.inputs) == 3


def test_the_service_and_a_dry_run_screen_the_same_features(service):
    plan = amp_plan(AMP)
    plan |= {"analyses": {}, "cohorts": {"pooled": plan["cohorts"]["pooled"]}}
    plan["screens"]["sites"] |= {"analyses": 0, "inference": {"sieve_adjustment": "cubic"}}
    with markph.Client(service.url) as client:
        found = {mark.name: mark.statistic for mark in client.run(plan)["pooled/sites"].marks}
    expected = dict(pl.read_csv(AMP / "amp_screen.csv").select("mark", "statistic").rows())
    assert found == pytest.approx(expected, abs=1e-4)
    assert {mark.name for mark in markph.run(plan, blind=True)["pooled/sites"].marks} == set(found)
