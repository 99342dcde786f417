"""The HTTP calls that most tests and the service benchmarks make."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import httpx

from testbed.processes import until

Json: TypeAlias = dict[str, Any]

TWO_ARM = Path(__file__).parents[1] / "tests" / "data" / "reference" / "two_arm.csv"
MODEL = {"time": "time", "event": "event", "mark": "mark", "treatment": "arm"}
WAIT = {"Prefer": "wait=60"}
LONG_SIMULATION = {"scenario": "M1", "replicates": 100_000}
"""Many minutes of work, in chunks."""


def upload(http: httpx.Client, content: bytes | Path = TWO_ARM) -> str:
    """The new dataset's id."""
    body = content.read_bytes() if isinstance(content, Path) else content
    response = http.post("/v1/datasets", content=body)
    assert response.status_code == 201, response.text
    return str(response.json()["id"])


def analysis(dataset_id: str, draws: int = 200, seed: int = 0, **fields: object) -> Json:
    """A request for the two-arm trial; a million draws take several seconds."""
    inference = {"draws": draws, "seed": seed}
    return {"dataset_id": dataset_id, "model": MODEL, "inference": inference, **fields}


def submit(http: httpx.Client, path: str, request: Mapping[str, object]) -> Json:
    """The accepted job."""
    response = http.post(path, json=request)
    assert response.status_code == 202, response.text
    job: Json = response.json()
    return job


def current(http: httpx.Client, job: Json) -> Json:
    """The job as it is now, or nothing while the store is away."""
    response = http.get(job["links"]["self"])
    assert response.status_code in (200, 503), response.text
    latest: Json = response.json() if response.status_code == 200 else {}
    return latest


def running(http: httpx.Client, job: Json, attempts: int = 1) -> Json:
    """The job, once it is in this attempt."""

    def check() -> Json | None:
        latest = current(http, job)
        assert latest.get("status") in (None, "queued", "running"), latest
        return latest if latest.get("attempts", 0) >= attempts else None

    return until(check)


def ended(http: httpx.Client, job: Json) -> Json:
    """The job once it has ended, with any result, through any outage."""

    def check() -> Json | None:
        response = http.get(job["links"]["self"], headers={"Prefer": "wait=5"})
        assert response.status_code in (200, 503), response.text
        latest: Json = response.json()
        return latest if latest.get("finished_at") else None

    return until(check, seconds=120)


def run(http: httpx.Client, path: str, request: Mapping[str, object]) -> Json:
    """The succeeded job, with its result."""
    job = ended(http, submit(http, path, request))
    assert job["status"] == "succeeded", job
    return job


def problem(response: httpx.Response, status: int) -> Json:
    """The body of a refusal with this status."""
    assert response.status_code == status, response.text[:500]
    assert response.headers["content-type"] == "application/problem+json"
    body: Json = response.json()
    assert body["status"] == status
    return body


def known_part(now: Any, before: Any) -> Any:
    """`now` without the fields, at any depth, that `before` does not have."""
    if isinstance(now, dict) and isinstance(before, dict):
        return {name: known_part(now[name], before[name]) for name in now.keys() & before.keys()}
    if isinstance(now, list) and isinstance(before, list) and len(now) == len(before):
        return [known_part(*pair) for pair in zip(now, before, strict=True)]
    return now
