"""The OpenAPI document: what FastAPI derives, and the parts that routes read or write by hand.

It is also put in the form that generators of clients need, without changing what it allows.
"""

import json
import re
from typing import Any, TypeAlias

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from markph.schemas.jobs import Problem
from markph_service.api.examples import BODIES, REQUEST_SUFFIX

Json: TypeAlias = dict[str, Any]

DESCRIPTION = """\
Sieve analysis with the mark-specific proportional hazards model (Sun, Gilbert and McKeague, 2009).

Upload a trial to `/v1/datasets`, post an analysis of it to `/v1/analyses` with `Prefer: wait=60`,
and read the job's `result` or follow its `links` to the report and figures.
"""
TAGS = [
    {"name": "datasets", "description": "Tables, uploaded once and analysed many times."},
    {"name": "analyses", "description": "Starting jobs."},
    {"name": "jobs", "description": "Following, cancelling and deleting them."},
    {"name": "results", "description": "What a succeeded job gives."},
    {"name": "operations", "description": "Health and metrics."},
]
_REFERENCE = "#/components/schemas/{model}"
_RELEASED_NAMES = {"LogOddsRatio": "Term"}
"""A schema keeps its name when its class is renamed, since generated clients use that name."""


def document(app: FastAPI) -> Json:
    """Built on first use and kept."""
    if app.openapi_schema is None:
        built = get_openapi(
            title=app.title,
            version=app.version,
            description=DESCRIPTION,
            routes=app.routes,
            tags=TAGS,
        )
        _, requests = models_json_schema(
            [(schema, "validation") for schema in BODIES],
            ref_template=_REFERENCE + REQUEST_SUFFIX,
        )
        _, problems = models_json_schema([(Problem, "serialization")], ref_template=_REFERENCE)
        schemas = problems["$defs"] | built["components"]["schemas"]
        schemas |= {name + REQUEST_SUFFIX: schema for name, schema in requests["$defs"].items()}
        schemas = _under_released_names(schemas)
        _restore_descriptions(schemas)
        _give_distinct_titles(schemas)
        _list_constant_branches(schemas)
        for operation in (each for path in built["paths"].values() for each in path.values()):
            for name in _reachable(operation.get("requestBody", {}), schemas):
                _put_defaults_in_words(schemas[name])
            _offer_plain_bytes(operation["responses"])
            _describe_successes_alike(operation["responses"])
        scheme = {"type": "http", "scheme": "bearer", "description": "If the service has API keys."}
        built["components"] = {
            "schemas": {
                name: schemas[name] for name in sorted(_reachable(built["paths"], schemas))
            },
            "securitySchemes": {"apiKey": scheme},
        }
        built["security"] = [{"apiKey": []}, {}]
        app.openapi_schema = built
    return app.openapi_schema


def _under_released_names(schemas: Json) -> Json:
    text = json.dumps({_RELEASED_NAMES.get(name, name): each for name, each in schemas.items()})
    for name, released in _RELEASED_NAMES.items():
        old, new = (json.dumps(_REFERENCE.format(model=each)) for each in (name, released))
        text = text.replace(old, new)
    renamed: Json = json.loads(text)
    return renamed


def _restore_descriptions(schemas: Json) -> None:
    """Pydantic drops a field's description when it is the same as its type's."""
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            if field.keys() == {"$ref"}:
                field["description"] = schemas[field["$ref"].rpartition("/")[2]].get("description")


def _give_distinct_titles(schemas: Json) -> None:
    """openapi-python-client names a class by its title, and skips the second of two alike."""
    for name, schema in schemas.items():
        schema["title"] = name.replace("-", "")


def _list_constant_branches(part: object) -> None:
    """openapi-python-client gives up on a union at a `const` that differs, but not at an `enum`."""
    if isinstance(part, dict):
        for branch in (*part.get("anyOf", ()), *part.get("oneOf", ())):
            if "const" in branch:
                branch["enum"] = [branch.pop("const")]
        part = list(part.values())
    for inner in part if isinstance(part, list) else ():
        _list_constant_branches(inner)


def _reachable(part: Json, schemas: Json) -> set[str]:
    """The names of the schemas that `part` refers to, directly or not."""
    found: set[str] = set()
    waiting = [part]
    while waiting:
        names = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(waiting))) - found
        found |= names
        waiting = [schemas[name] for name in names]
    return found


def _put_defaults_in_words(schema: Json) -> None:
    """openapi-typescript makes a field with a `default` required, which a request's is not."""
    for field in schema.get("properties", {}).values():
        default = field.pop("default", None)
        if default is not None and not isinstance(default, dict | list):
            field["description"] = f"{field['description']} Default: `{json.dumps(default)}`."


def _offer_plain_bytes(responses: Json) -> None:
    """openapi-python-client skips a reply unless one of its types is text, JSON or plain bytes."""
    for response in responses.values():
        content = response.get("content", {})
        if any(media_type.startswith("image/") for media_type in content):
            words = "The same bytes, for a client that knows none of the other types."
            schema = {"type": "string", "format": "binary", "description": words}
            content["application/octet-stream"] = {"schema": schema}


def _describe_successes_alike(responses: Json) -> None:
    """A typed client sees only the fields that 200 and 202 share, so `result` is in both."""
    if "200" in responses and "202" in responses:
        responses["202"]["content"] = responses["200"]["content"]
