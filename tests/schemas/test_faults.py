"""Malformed requests, as faults."""

import pytest

from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import InputError, parse
from markph.schemas.screen import ScreenRequest

DESIGN = {"time": "t", "event": "d", "treatment": "z"}


def faults(schema, fields):
    with pytest.raises(InputError) as refusal:
        parse(schema, fields)
    return {fault.pointer: fault.detail for fault in refusal.value.faults}


def test_every_fault_is_listed_with_its_remedy():
    found = faults(
        AnalysisRequest,
        {
            "model": DESIGN | {"time": {"from": "a"}, "mark": {"column": "v", "auxiliary": ["a"]}},
            "smoothing": {"bandwith": 1, "bandwidth": float("nan"), "draws": 100},
            "a/b": 1,
        },
    )
    assert set(found) == {
        "/model/time/to",
        "/model/mark",
        "/smoothing/bandwidth",
        "/smoothing/bandwith",
        "/smoothing/draws",
        "/a~1b",
    }
    assert '"missing": "aipw"' in found["/model/mark"]
    assert "Did you mean `bandwidth`" in found["/smoothing/bandwith"]
    assert "does not belong here" in found["/smoothing/draws"]


@pytest.mark.parametrize("marks", ["d*", {"pattern": "d*"}, [{"pattern": "d*"}]])
def test_three_ways_to_give_a_pattern(marks):
    (entry,) = parse(ScreenRequest, {"model": DESIGN | {"marks": marks}}).model.marks
    assert entry.pattern == "d*"


def test_a_fault_in_a_list_of_marks_points_at_its_place():
    marks = ["a", {"column": "b", "transform": "sqrt"}]
    assert list(faults(ScreenRequest, {"model": DESIGN | {"marks": marks}})) == [
        "/model/marks/1/transform"
    ]
