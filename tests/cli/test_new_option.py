"""A field that is added to a schema reaches the command line, Python and the page by itself."""

import re
from typing import Annotated, Literal

import click
import pytest

import markph.schemas.analysis
from markph.schemas import AnalysisRequest, Model
from markph.schemas.base import Request
from markph.schemas.declaration import Option
from markph.schemas.keywords import nested
from markph.schemas.model import Column
from markph.schemas.options import settings_of
from markph_service.cli.declared import flags_for
from markph_service.cli.options import gather
from markph_service.web.form import render_page


class WiderModel(Model):
    herd: Annotated[Column | None, Option("the herd", "Herd")] = None
    pens: Annotated[list[Column], Option("the pens", "Pens", flag="--pen")] = []
    clock: Annotated[Literal["days", "weeks"], Option("the clock", "Clock")] = "weeks"
    exact: Annotated[bool, Option("exact times", "Exact times")] = False


class Landmarks(Request):
    visits: Annotated[list[float] | None, Option("the visits", "Visits")] = None


class WiderRequest(AnalysisRequest):
    model: Annotated[WiderModel, Option("the model", None, section="trial")]
    landmarks: Annotated[Landmarks | None, Option("the landmarks", None)] = None


@pytest.fixture(autouse=True)
def wider(monkeypatch):
    monkeypatch.setattr(markph.schemas.analysis, "AnalysisRequest", WiderRequest)


def test_it_has_a_flag():
    command = click.Command("try", params=flags_for("analysis"), callback=lambda **o: gather(o))
    line = "--herd h --pen a --pen b --clock days --exact --visits 30,90"
    assert command.main(line.split(), standalone_mode=False) == {
        "model": {"herd": "h", "pens": ["a", "b"], "clock": "days", "exact": True},
        "landmarks": {"visits": [30, 90]},
    }


def test_it_is_a_keyword():
    assert nested(WiderRequest, {"herd": "h", "pens": "a"}) == {
        "model": {"herd": "h", "pens": ["a"]}
    }


@pytest.mark.parametrize(
    "control",
    [
        r'Herd</label>\s*<select id="herd" name="/model/herd" data-columns="design"',
        r'Pens</legend><div class="chips" id="pens" data-name="/model/pens"',
        r'name="/model/clock">\s*<option value="weeks">Weeks</option><option value="days">',
        r'type="checkbox" id="exact" name="/model/exact" value="true"',
        r'name="/landmarks/visits" data-type="numbers"',
    ],
)
def test_it_has_a_control(control):
    assert re.search(control, render_page.__wrapped__())


def test_every_label_is_on_the_page():
    page = render_page.__wrapped__().replace("&gt;", ">")
    roots = ("analysis", "screen", "features", "read", "figures")
    settings = [each for root in roots for each in settings_of(root).values() if not each.in_list]
    assert {
        each.option.label for each in settings if (each.option.label or "") not in page
    } == set()
