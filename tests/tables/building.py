"""A tiny trial to vary, and ways to build it."""

import pytest

from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import InputError
from markph.tables import as_table, build_trial, read_table

COLUMNS = {
    "id": ["P1", "P2", "P3", "P4", "P5", "P6"],
    "time": [1, 2, 3, 4, 5, 6],
    "event": [1, 1, 0, 1, 1, 0],
    "mark": [0.1, 0.2, None, 0.4, 0.5, None],
    "arm": [0, 1, 0, 1, 0, 1],
    "age": [30, 41, 25, 33, 52, 47],
}
MODEL = {"time": "time", "event": "event", "mark": "mark", "treatment": "arm"}


def table_of(columns=None):
    """Read from text, so row i is on line i + 2."""
    columns = COLUMNS | (columns or {})
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    lines = ["\t".join("" if cell is None else str(cell) for cell in row) for row in rows]
    return read_table("\n".join(lines).encode())


def build(columns=None, where=None, join=None, lab=None, limits=None, table=None, **model):
    """Also checks that the resolved request gives the same trial, resolved the same way."""
    table = table or table_of(columns)
    joined = None if lab is None else as_table(lab)
    request = AnalysisRequest(model=MODEL | model, where=where or {}, join=join)
    data = build_trial(table, request, joined, limits)
    resolved = AnalysisRequest(model=data.model, where=data.where, join=join).model_dump_json()
    again = build_trial(table, AnalysisRequest.model_validate_json(resolved), joined, limits)
    assert (again.model, again.where, again.sample) == (data.model, data.where, data.sample)
    assert repr(again.trial) == repr(data.trial)
    return data


def faults(columns=None, **request):
    with pytest.raises(InputError) as error:
        build(columns, **request)
    return error.value.faults


def warnings(data):
    return {warning.code: warning.message for warning in data.warnings}
