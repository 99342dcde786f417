"""The questions of a paper's main table, against R and a literal statement of the method."""

import json
from functools import reduce

import pytest

import markph
from tests.support.paths import ROOT

QUESTIONS = ROOT / "tests" / "data" / "questions"
CASES = {case["about"]: case for case in json.loads((QUESTIONS / "questions.json").read_text())}
ENABLED = [
    "the test",
    "calendar time",
    "several pathogens a case",
    "the ratio across a mark's quartiles",
    "a mark given another",
    "contrasts, and waning within variants",
    "subgroups",
    "clusters",
    "incidence at a time, and a baseline for each value",
]
FEW_CLUSTERS_CORRECTION = 1.2
"""The most by which a correction for few clusters may raise R's sandwich."""


def answer(case):
    request = case["request"]
    if join := request.get("join"):
        request = request | {"join": join | {"data": QUESTIONS / join["data"]}}
    return markph.analyze(QUESTIONS / case["file"], **request).model_dump(mode="json")


def follow(result, path):
    def step(part, key):
        return part[int(key)] if isinstance(part, list) else part[key]

    return reduce(step, path.split("."), result)


@pytest.mark.parametrize("about", ENABLED)
def test_answer_matches(about):
    result = answer(CASES[about])
    for path, fields in CASES[about]["expected"].items():
        found = follow(result, path)
        for name, expected in fields.items():
            if name == "se_at_least":
                assert 1 - 1e-4 <= found["se"] / expected <= FEW_CLUSTERS_CORRECTION, path
            else:
                assert found[name] == pytest.approx(expected, rel=1e-4), f"{path}.{name}"
