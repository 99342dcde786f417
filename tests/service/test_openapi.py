import json
import re
from pathlib import Path

import pytest

from markph.example import alignment_path, example_path
from testbed.calls import WAIT, run, upload

ROOT = Path(__file__).parents[2]
DOCUMENT = json.loads((ROOT / "openapi" / "openapi.json").read_text())
OPERATIONS = [
    (path, operation) for path, item in DOCUMENT["paths"].items() for operation in item.values()
]
EXAMPLES = {
    f"{path} {name}": (path, media_type, example["value"])
    for path, operation in OPERATIONS
    for media_type, content in operation.get("requestBody", {}).get("content", {}).items()
    for name, example in content.get("examples", {}).items()
}


def test_the_committed_document_is_current(http):
    assert http.get("/openapi.json").json() == DOCUMENT, "Run `make openapi`."


def test_every_field_parameter_and_route_is_described():
    schemas = DOCUMENT["components"]["schemas"]
    parts = {
        f"{name}.{field}": part
        for name, schema in schemas.items()
        for field, part in schema.get("properties", {}).items()
    }
    for path, operation in OPERATIONS:
        parts[operation["operationId"]] = operation
        parts |= {f"{path} {part['name']}": part for part in operation.get("parameters", [])}
    assert [name for name, part in parts.items() if not part.get("description")] == []


def test_every_reply_has_a_schema_and_every_reference_resolves():
    for path, operation in OPERATIONS:
        for status, response in operation["responses"].items():
            if status not in ("204", "304"):
                assert all(part["schema"] for part in response["content"].values()), (path, status)
    names = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(DOCUMENT)))
    assert names == DOCUMENT["components"]["schemas"].keys()


def test_every_body_has_an_example():
    posted = {path for path, operation in OPERATIONS if "requestBody" in operation}
    assert posted == {path for path, _, _ in EXAMPLES.values()}


def with_alignment(http, body):
    if "ds_alignment" not in body:
        return body
    return body.replace("ds_alignment", upload(http, alignment_path()))


@pytest.mark.parametrize(("path", "media_type", "value"), EXAMPLES.values(), ids=EXAMPLES)
def test_every_example_works(http, path, media_type, value):
    body = with_alignment(http, value if isinstance(value, str) else json.dumps(value))
    response = http.post(path, content=body, headers={"Content-Type": media_type, **WAIT})
    assert response.status_code in (200, 201), response.text
    if path == "/v1/datasets":
        assert response.json()["rows"] == 60
    assert response.json().get("status", "succeeded") == "succeeded", response.text


def test_the_manuals_requests_work(http):
    blocks = re.findall(r"```jsonc\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL)
    features = http.post("/v1/features", content=with_alignment(http, blocks.pop(0))).json()["id"]
    dataset_id = upload(http, example_path())
    for path, block in zip(["analyses", "screens", "simulations"], blocks, strict=True):
        request = json.loads(block.replace("ds_…", dataset_id).replace("ds_features", features))
        run(http, f"/v1/{path}", request | ({"replicates": 2} if "replicates" in request else {}))


def test_a_field_added_since_the_first_release_is_optional():
    """A stored result is served as it is, and a generated client insists on required fields."""
    schema = DOCUMENT["components"]["schemas"]["SimulationResult"]
    assert schema["properties"].keys() - schema["required"] == {"plan"}


def test_the_docs_page_needs_no_other_host(http):
    page = http.get("/docs").text
    assert not re.search(r"https?://|[\"']//", page)
    files = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(files) == 3
    assert {http.get(file).status_code for file in files} == {200}
