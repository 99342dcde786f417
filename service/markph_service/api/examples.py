"""Request bodies as the OpenAPI document describes them, with examples that run as they are."""

from typing import Any

from markph.analysis.kinds import ROUTES
from markph.schemas.base import Request
from markph.schemas.jobs import Kind

REQUEST_SUFFIX = "-Input"
"""Sets the schema of a request apart from that of its echo in a result's `settings`."""
BODIES: list[type[Request]] = []
"""The schemas that `request_body` has referred to, which the document must therefore hold."""

_SUBJECTS = range(60)
# A made-up trial, small enough to read.
_TRIAL = {
    "days": [20 + (37 * i) % 101 * (3 + i % 2) for i in _SUBJECTS],
    "infected": [int(i % 6 != 1) for i in _SUBJECTS],
    "vaccine": [i % 2 for i in _SUBJECTS],
    "distance": [(i * 17 % 43 + 8 * (i % 2)) / 4 if i % 6 != 1 else None for i in _SUBJECTS],
    "distance_v2": [i * 11 % 31 / 2 if i % 6 != 1 else None for i in _SUBJECTS],
}
_DESIGN = {"time": "days", "event": "infected", "treatment": "vaccine"}
_CSV = "".join(
    ",".join("" if cell is None else str(cell) for cell in row) + "\n"
    for row in [_TRIAL, *zip(*_TRIAL.values(), strict=True)]
)

_EXAMPLES: dict[Kind, dict[str, tuple[str, object]]] = {
    "analysis": {
        "defaults": (
            "Four column names. For an upload, give `dataset_id` in place of `data`",
            {"model": {**_DESIGN, "mark": "distance"}, "data": _TRIAL},
        ),
        "settings": (
            "A chosen bandwidth, interval and method",
            {
                "model": {**_DESIGN, "mark": "distance"},
                "smoothing": {"bandwidth": 4, "interval": [3, 9], "grid_points": 25},
                "inference": {"method": "multiplier", "draws": 2000, "seed": 1},
                "data": _TRIAL,
            },
        ),
    },
    "screen": {
        "pattern": (
            "Every column whose name starts with `distance`",
            {"model": {**_DESIGN, "marks": "distance*"}, "data": _TRIAL},
        )
    },
    "run": {
        "plan": (
            "Two marks over two periods. For an upload, give its id as `data`",
            {
                "defaults": {"model": _DESIGN},
                "cohorts": {"all": {}, "early": {"model": {"tau": 300}}},
                "analyses": {"distance": {"model": {"mark": "distance"}}},
                "screens": {"distances": {"model": {"marks": "distance*"}}},
                "data": _TRIAL,
            },
        )
    },
    "simulation": {
        "plan": (
            "The events that a trial needs, from its protocol",
            {
                "scenario": {
                    "attack_rate": 0.04,
                    "marks": {"distribution": "normal", "mean": 10, "sd": 3},
                    "efficacy": [{"mark": 5, "ve": 0.8}, {"mark": 15, "ve": 0.2}],
                },
                "replicates": 10,
            },
        ),
        "named": ("One of the paper's models", {"scenario": "M3", "replicates": 20}),
        "power": (
            "A power curve under equation (13)",
            {"scenario": {"alpha": -1.2, "beta": 1.2}, "subjects": [200, 400], "replicates": 20},
        ),
    },
}

_FILE = {"type": "string", "format": "binary", "description": "The file, in any known format."}
# openapi-python-client skips a body of `text/csv`, and no upload works if one type is an array.
UPLOAD_BODY = {
    "required": True,
    "description": "The file itself, under any `Content-Type`, or a form with it as `file`.",
    "content": {
        "application/octet-stream": {"schema": _FILE, "examples": {"trial": {"value": _CSV}}},
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
        },
        "application/json": {
            "schema": {
                "description": "An object of columns. A list of rows is read too, as a file is.",
                "type": "object",
                "additionalProperties": {"type": "array", "items": {}},
            },
            "examples": {"columns": {"value": _TRIAL}},
        },
    },
}


def request_body(schema: type[Request], examples: dict[str, tuple[str, object]]) -> dict[str, Any]:
    """The `requestBody` of a route that reads its own JSON. An example is a summary and a body."""
    BODIES.append(schema)
    reference = f"#/components/schemas/{schema.__name__}{REQUEST_SUFFIX}"
    shown = {
        name: {"summary": summary, "value": value} for name, (summary, value) in examples.items()
    }
    content = {"schema": {"$ref": reference}, "examples": shown}
    return {"required": True, "content": {"application/json": content}}


def job_body(kind: Kind) -> dict[str, Any]:
    return request_body(ROUTES[kind].request, _EXAMPLES[kind])
