"""`--request result.json` repeats a request on later data, with its patterns and defaults."""

import json
from pathlib import Path

import polars as pl
import pytest
from click.testing import CliRunner

import markph
from markph.example import example_path
from markph.schemas.asked import as_asked
from markph.schemas.faults import parse
from markph_service.cli import main

DESIGN = {"time": "days", "event": "infected", "treatment": "arm"}


@pytest.fixture
def again(tmp_path, monkeypatch):
    """Give an earlier result to a command, with the whole trial."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("markph.report.formats.files.report_file", lambda *_: b"")

    def run(command, earlier):
        Path("earlier.json").write_text(earlier)
        arguments = [command, str(example_path()), "--request", "earlier.json", "--out", "."]
        return CliRunner().invoke(main, arguments)

    return run


@pytest.fixture(scope="module")
def interim():
    return pl.read_csv(example_path(), infer_schema_length=None).head(2500).drop("distance_pol")


def test_a_pattern_takes_in_the_new_columns(again, interim):
    earlier = markph.screen(interim, **DESIGN, marks="distance_*", analyses=0, draws=200)
    assert again("screen", earlier.model_dump_json()).exit_code == 0
    marks = json.loads(Path("result.json").read_text())["marks"]
    assert {mark["name"] for mark in marks} - {m.name for m in earlier.marks} == {"distance_pol"}


def test_the_bandwidth_is_chosen_afresh(again, interim):
    request = {**DESIGN, "mark": "distance", "draws": 200, "grid_points": 11}
    earlier = markph.analyze(interim, **request)
    assert again("analyze", earlier.model_dump_json()).exit_code == 0
    bandwidth = json.loads(Path("result.json").read_text())["settings"]["smoothing"]["bandwidth"]
    fresh = markph.analyze(example_path(), **request).settings.smoothing.bandwidth
    assert bandwidth == pytest.approx(fresh)
    assert bandwidth != pytest.approx(earlier.settings.smoothing.bandwidth)


def test_a_result_of_an_earlier_release_is_refused_with_the_remedy(again):
    refused = again("analyze", '{"provenance": {"version": "0.1.0"}, "settings": {}}')
    assert (refused.exit_code, "`settings`" in refused.output) == (2, True)


@pytest.mark.parametrize("test", [{}, {"test": "constant_efficacy.score_trend"}])
def test_requests_that_share_a_cached_result_were_asked_alike(test):
    brief = parse(markph.ScreenRequest, {"model": {**DESIGN, "marks": "d*"}, **test})
    spelled_out = parse(markph.ScreenRequest, brief.model_dump() | {"dataset_id": "ds_1"})
    assert as_asked(spelled_out) == as_asked(brief)
    assert parse(markph.ScreenRequest, as_asked(brief)).model_dump() == brief.model_dump()
