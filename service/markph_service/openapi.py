"""The OpenAPI document: what FastAPI derives, and the parts that routes read or write by hand."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from markph.schemas.jobs import Problem
from markph_service.drafts import SCHEMAS
from markph_service.examples import REQUEST_SUFFIX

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


def document(app: FastAPI) -> dict[str, Any]:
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
            [(schema, "validation") for schema in SCHEMAS.values()],
            ref_template=_REFERENCE + REQUEST_SUFFIX,
        )
        _, problems = models_json_schema([(Problem, "serialization")], ref_template=_REFERENCE)
        schemas = problems["$defs"] | built["components"]["schemas"]
        schemas |= {name + REQUEST_SUFFIX: schema for name, schema in requests["$defs"].items()}
        _restore_descriptions(schemas)
        scheme = {"type": "http", "scheme": "bearer", "description": "If the service has API keys."}
        built["components"] = {
            "schemas": dict(sorted(schemas.items())),
            "securitySchemes": {"apiKey": scheme},
        }
        built["security"] = [{"apiKey": []}, {}]
        app.openapi_schema = built
    return app.openapi_schema


def _restore_descriptions(schemas: dict[str, Any]) -> None:
    """Pydantic drops a field's description when it is the same as its type's."""
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            if field.keys() == {"$ref"}:
                field["description"] = schemas[field["$ref"].rpartition("/")[2]].get("description")
