"""Data that cannot be analysed is refused with the field, the lines and the cause."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from markph.schemas.faults import InputError
from markph.schemas.limits import Limits
from tests.tables.building import COLUMNS, build, faults

ROWS = {"entry": "start", "subject": "id"}
DATES = {"time": {"from": "a", "to": "b"}}
LAB = {"id": ["P1", "P2", "P4"], "d": [1, 2, 3]}
GAP = {"mark": [0.1, None, None, 0.4, 0.5, None]}


def but(column, row, value):
    return {column: [value if at == row else cell for at, cell in enumerate(COLUMNS[column])]}


def mark(**options):
    return {"mark": {"column": "mark", **options}}


def arms(**lists):
    return {"treatment": {"column": "arm", **lists}}


CASES = [
    ({}, {"time": "tmie"}, "time", "Did you mean `time`", []),
    ({"Age": COLUMNS["time"]}, {"covariates": ["AGE"]}, "covariates/0", "ambiguous", []),
    ({"age ": COLUMNS["time"]}, {"covariates": ["age"]}, "covariates/0", "age (2)", []),
    ({}, {"covariates": ["time"]}, "covariates/0", "already the model's `time`", []),
    (but("time", 1, -2), {}, "time", "negative", [3]),
    (but("time", 1, "inf"), {}, "time", "infinite", [3]),
    (but("time", 1, ">2"), {}, "time", 'has ">2"', [3]),
    ({"time": ["1,000", 2, 3, 4, 5, 6], "mark": [1] * 3 + [2] * 3}, {}, "time", "`decimal`", [2]),
    ({"time": ["2024-01-31"] * 6}, {}, "time", '"from"', []),
    ({"a": ["01/02/2024"] * 6, "b": ["2024-05-05"] * 6}, DATES, "time/from", "told apart", [2]),
    (
        {"a": ["2024-01"] + ["2024-01-31"] * 5, "b": [20240505] * 6},
        DATES,
        "time/from",
        "dates",
        [2],
    ),
    ({"a": [20240131] * 6, "b": [20240130] + [20240505] * 5}, DATES, "time/to", "before", [2]),
    ({"event": [0] * 6}, {}, "event", "no events", []),
    ({}, {"tau": 0.5}, "event", "no events by time `tau`", []),
    ({}, {"event": {"column": "event", "values": [2]}}, "event", "no events", []),
    ({"event": [2, 2, 1, 2, 2, 1]}, {}, "event", '"values"', []),
    ({"event": [1, 1, 1, 1, 2, 2]}, {"where": {"time": [1, 2, 4]}}, "event", '"values"', []),
    ({"censored": COLUMNS["event"]}, {"event": "censored"}, "event", "flag censoring", []),
    ({"CNSR": [0, 0, -1, 0, 0, 1]}, {"event": "CNSR"}, "event", '"values"', []),
    ({"arm": [1] * 6}, {}, "treatment", "only one arm", []),
    ({"arm": [1, 2] * 3}, {}, "treatment", '"control"', []),
    ({"arm": ["drug+placebo", "placebo"] * 3}, {}, "treatment", '"control"', []),
    ({"arm": ["non-control", "other"] * 3}, {}, "treatment", '"control"', []),
    ({"placebo": [0, 1] * 3}, {"treatment": "placebo"}, "treatment", '"control"', []),
    ({}, arms(treated=[1, 2]), "treatment", "No row has 2", []),
    ({}, arms(treated=[1], control=[0, 1]), "treatment", "both", []),
    ({}, arms(control=[0, 1]), "treatment", "only one arm", []),
    ({"age": [1, None, 2, None, 3, None]}, {"covariates": ["age"]}, "treatment", "one arm", []),
    ({"s": COLUMNS["arm"]}, {"strata": ["s"]}, "treatment", "constant within each stratum", []),
    ({"age": [1e9 + 0.1] * 6}, {"covariates": ["age"]}, "covariates/0", "constant", []),
    ({"age": ["x"] * 6}, {"covariates": ["age"]}, "covariates/0", "constant", []),
    (but("age", 2, "4O"), {"covariates": ["age"]}, "covariates/0", 'has "4O"', [4]),
    (but("age", 2, 1e200), {"covariates": ["age"]}, "covariates/0", "too large", [4]),
    (
        {"x": [1e6 + age / 3 - arm for age, arm in zip(COLUMNS["age"], [0, 1] * 3, strict=True)]},
        {"covariates": ["age", "x"]},
        "covariates/1",
        "collinear with `arm`, `age`",
        [],
    ),
    (
        {"s": list("aaabbb"), "x": [0, 1, 0, 6, 5, 6]},
        {"covariates": ["x"], "strata": ["s"]},
        "covariates/0",
        "collinear with `arm` within each stratum",
        [],
    ),
    (
        {"s": list("aabaab"), "x": [1, 1, 2, 1, 1, 3]},
        {"covariates": ["x"], "strata": ["s"]},
        "covariates/0",
        "constant within each stratum that has events",
        [],
    ),
    ({"start": [0, 3, 0, 0, 0, 0]}, ROWS, "entry", "after the end", [3]),
    ({"start": [0, 2 - 1e-9, 3, 0, 0, 0]}, ROWS, "entry", "zero length", [3]),
    (but("id", 2, "P6"), {"subject": "id"}, "subject", "overlap", [4, 7]),
    (but("id", 2, "P6") | {"start": [0, 0, 0, 0, 0, 2.9]}, ROWS, "subject", "overlap", [4, 7]),
    (but("id", 0, "P6") | {"start": [0, 0, 0, 0, 0, 1]}, ROWS, "subject", "last row", [2]),
    ({"mark": [None, None, 1, None, None, 2]}, {}, "mark", "No event has a mark", []),
    ({"mark": [1, 1, 2, 1, 1, 2]}, {}, "mark", "the same", []),
    (but("mark", 0, "<0.1"), {}, "mark", '"limits": "use"', [2]),
    (but("mark", 0, "low"), mark(limits="use"), "mark", 'has "low"', [2]),
    (but("mark", 1, 0), mark(transform="log"), "mark", "above 0", [3]),
    (but("mark", 1, 1), mark(transform="logit"), "mark", "between 0 and 1", [3]),
    (
        {"mark": [1, None, 0, None, 2, 0]} | but("arm", 5, 0),
        mark(missing="drop"),
        "treatment",
        "one arm",
        [],
    ),
    (
        GAP | but("age", 3, None),
        mark(missing="ipw", missing_predictors=["age"]),
        "mark/missing_predictors/0",
        "every event",
        [5],
    ),
    ({}, mark(missing="aipw", auxiliary=["mark"]), "mark/auxiliary/0", "the mark itself", []),
    ({}, {"covariates": ["id"], "limits": Limits(max_levels=5)}, "covariates/0", "MAX_LEVELS", []),
    ({}, {"covariates": ["id"], "limits": Limits(max_covariates=5)}, "covariates", "MAX_COV", []),
    ({"age": [None] * 6}, {"covariates": ["age"]}, "/model", "6 for `age`", []),
    ({"paramcd": list("aaabbb")}, {}, "/where", "several endpoints", []),
    ({}, {"where": {"id": ["Q"]}}, "/where/id", 'No row has "Q"', []),
    ({}, {"where": {"id": ["P1"], "time": [2]}}, "/where", "No row meets", []),
    ({}, {"join": {"on": "id"}}, "/join", "needs its table", []),
    ({}, {"join": {"on": "time"}, "lab": LAB}, "/join/on", "In the joined table", []),
    ({}, {"join": {"on": "time", "key": "id"}, "lab": LAB}, "/join/key", "No id", []),
    (
        {},
        {"join": {"on": "id"}, "lab": LAB | {"id": ["P1", "P2", "P1"]}},
        "/join/on",
        "one row",
        [1, 3],
    ),
    ({}, {"join": {"on": "id"}, "lab": LAB | {"mark": [0.1, 9, 0.4]}}, "mark", "disagree", [3]),
    (
        {},
        {"join": {"on": "id"}, "lab": LAB | {"d": [1, 2, "x"]}, "mark": "d"},
        "mark",
        "joined",
        [3],
    ),
    ({}, {"join": {"on": "id"}, "lab": LAB, "where": {"d": [1, 2]}}, "/where/d", "risk sets", []),
]


@pytest.mark.parametrize(("columns", "given", "field", "words", "lines"), CASES)
def test_each_fault(columns, given, field, words, lines):
    (fault,) = faults(columns, **given)
    assert fault.pointer == (field if field.startswith("/") else f"/model/{field}")
    assert words in fault.detail
    assert fault.lines == lines


def test_faults_come_all_at_once():
    columns = but("time", 0, -1) | but("mark", 1, ">1") | but("age", 2, "?") | {"arm": [1, 2] * 3}
    found = faults(columns, covariates=["age"], strata=["nowhere"])
    assert {(fault.column, *fault.lines) for fault in found} == {
        ("time", 2),
        ("mark", 3),
        ("age", 4),
        ("arm",),
        ("nowhere",),
    }
    found = faults(but("mark", 1, ">1") | {"age": [1] * 6}, covariates=["age"])
    assert [fault.column for fault in found] == ["age", "mark"]


def test_only_the_first_ten_lines_are_listed():
    columns = {name: cells * 3 for name, cells in COLUMNS.items()} | {"time": [-1] * 18}
    (fault,) = faults(columns)
    assert (fault.lines, "18 rows" in fault.detail) == (list(range(2, 12)), True)


def test_an_arm_without_events_and_a_large_covariate_are_accepted():
    columns = {"event": [1, 0, 1, 0, 1, 0], "age": [1.6e9 + age for age in COLUMNS["age"]]}
    assert build(columns, covariates=["age"]).sample.arms.treated.events == 0


ODD = st.sampled_from([None, "NA", 0, 1, -1, 2.5, "inf", "x", "X", ">1", "true", "1/2/20", 1e300])
NAMES = st.sampled_from([*COLUMNS, "start"])
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "entry": st.just("start"),
        "subject": NAMES,
        "covariates": st.lists(NAMES, max_size=2),
        "strata": st.lists(NAMES, max_size=2),
        "tau": st.sampled_from([0.5, 2, 4.5]),
        "where": st.dictionaries(NAMES, st.just([0, 1, "x"]), max_size=1),
        "mark": st.builds(
            dict, column=NAMES, missing=st.sampled_from(["censor", "drop", "ipw", "aipw"])
        ),
    },
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.tuples(NAMES, st.integers(0, 5), ODD), max_size=3), OPTIONS)
def test_any_data_is_a_sound_trial_or_a_refusal(edits, options):
    columns = {name: list(cells) for name, cells in COLUMNS.items()} | {"start": [0, 0, 1] * 2}
    for name, row, value in edits:
        columns[name][row] = value
    with suppress(InputError):
        trial = build(columns, **options).trial
        assert np.isfinite(trial.covariates).all()
        assert (trial.time >= (0 if trial.entry is None else trial.entry)).all()
        assert np.isnan(trial.mark[~trial.event]).all()
        assert set(trial.covariates[:, 0]) == {0, 1}
        for codes in (trial.stratum, trial.subject):
            assert codes is None or np.bincount(codes).all()
