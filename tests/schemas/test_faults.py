"""Malformed requests, as faults."""

import pytest

from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import InputError, parse
from markph.schemas.screen import ScreenRequest
from markph.schemas.simulation import SimulationRequest

DESIGN = {"time": "t", "event": "d", "treatment": "z"}
MODEL = {"model": DESIGN | {"mark": "v"}}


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


@pytest.mark.parametrize("bandwidth", ["auto", -1, 0, [1], {"rule": "cv"}, float("inf")])
def test_a_bad_bandwidth_is_told_all_that_it_may_be(bandwidth):
    assert faults(AnalysisRequest, MODEL | {"smoothing": {"bandwidth": bandwidth}}) == {
        "/smoothing/bandwidth": '`bandwidth` must be a number above 0, or "cv".'
    }


@pytest.mark.parametrize(
    ("schema", "fields", "pointer", "words"),
    [
        (AnalysisRequest, {"model": DESIGN | {"mark": 5}}, "/model/mark", "a name, or an object"),
        (AnalysisRequest, MODEL | {"data": 4}, "/data", "a list of objects, or an object"),
        (AnalysisRequest, MODEL | {"where": {"int": [{}]}}, "/where/int/0", "a number, or text"),
        (AnalysisRequest, MODEL | {"inference": 3}, "/inference", "must be an object."),
        (ScreenRequest, {"model": DESIGN | {"marks": [3]}}, "/model/marks/0", "with `pattern`"),
        (
            SimulationRequest,
            {
                "scenario": {
                    "attack_rate": 0.1,
                    "efficacy": [{"mark": 1, "ve": 0.5}, {"mark": 2, "ve": 0.1}],
                    "marks": {"distribution": "normal", "mean": "x", "sd": 1},
                }
            },
            "/scenario/marks/mean",
            "must be a number.",
        ),
        (SimulationRequest, {"scenario": "M9"}, "/scenario", '"crossing", '),
        (SimulationRequest, {"scenario": "M1", "subjects": "x"}, "/subjects", "10, or a non-empty"),
    ],
)
def test_so_is_any_field_with_several_forms(schema, fields, pointer, words):
    ((place, detail),) = faults(schema, fields).items()
    assert place == pointer
    assert words in detail


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"bandwidth": 1}, 'belongs in `smoothing`, as in {"smoothing": {"bandwidth": …}}.'),
        ({"transform": "log"}, 'belongs in `mark`, as in {"model": {"mark": {"transform": …}}}.'),
        ({"smoothing": {"curves": False}}, "belongs at the top level."),
        ({"drawz": 100}, "Did you mean `draws`? That belongs in `inference`"),
        ({"zzz": 1}, "Remove it."),
    ],
)
def test_a_misplaced_field_is_told_where_it_belongs(fields, words):
    (detail,) = faults(AnalysisRequest, MODEL | fields).values()
    assert words in detail


def test_no_fault_is_in_the_validators_own_words():
    model = {"time": "t", "event": "e", "mark": "m", "tau": "x", "ties": "z", "strata": "a"}
    request = {
        "model": model | {"treatment": {"column": "arm", "treated": []}},
        "smoothing": {"interval": [1, 2, 3]},
        "inference": {"draws": 1.5, "level": 95, "seed": 2**70},
        "curves": "perhaps",
    }
    with pytest.raises(InputError) as refused:
        parse(AnalysisRequest, request)
    assert {fault.detail for fault in refused.value.faults} == {
        "`treated` must not be empty.",
        "`strata` must be a list.",
        "`tau` must be a number above 0.",
        '`ties` must be "breslow" or "efron".',
        "`interval` must have at most 2 items.",
        "`draws` must be a whole number of at least 100.",
        "`level` must be a number from 0.5 to 0.9999.",
        "`seed` must be nearer to 0.",
        "`curves` must be true or false.",
    }
