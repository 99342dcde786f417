"""Generated requests, valid and not, get no 500 and no reply outside the OpenAPI document."""

import subprocess
import sys
from pathlib import Path

from markph.example import EXAMPLE_MODEL, example_path
from testbed.calls import run, upload
from testbed.processes import Service

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)
PROTOCOL = {
    "attack_rate": 0.04,
    "marks": {"distribution": "uniform", "low": 0, "high": 1},
    "efficacy": [{"mark": 0, "ve": 0.8}, {"mark": 1, "ve": 0.2}],
}


def fuzz(service, directory, *options):
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{service.url}/openapi.json"]
    command += ["--checks", CHECKS, "--header", "Authorization: Bearer key", "--seed", "1"]
    command += ["--suppress-health-check", "all", "--request-timeout", "90", *options]
    ended = subprocess.run(command, cwd=directory, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout[-8000:] + ended.stderr[-2000:]


def test_the_live_service_keeps_to_its_document(tmp_path):
    # Generated simulations that are valid stay small, so that they do not occupy the machine.
    limits = {"max_work": 10**7, "max_job_seconds": 10}
    with Service(tmp_path, api_keys="tenant:key", workers=1, **limits) as service:
        fuzz(service, tmp_path, "--max-examples", "8", "--phases", "examples,coverage,fuzzing")

        http = service.client("key")
        shared = {"dataset_id": upload(http, example_path()), "inference": {"draws": 200}}
        design = {name: value for name, value in EXAMPLE_MODEL.items() if name != "mark"}
        everything = {
            "model": design | {"mark": {"column": "distance", "missing": "ipw"}},
            "smoothing": {"bandwidth": "cv", "grid_points": 11},
            "include": ["baseline", "residuals", "goodness_of_fit", "sensitivity", "density_ratio"],
        }
        for path, request in [
            ("/v1/analyses", shared | everything),
            ("/v1/screens", shared | {"model": design | {"marks": ["mismatch_169", "site"]}}),
            ("/v1/simulations", {"scenario": "M1", "replicates": 2}),
            ("/v1/simulations", {"scenario": PROTOCOL, "replicates": 2}),
        ]:
            job = run(http, path, request)
            (tmp_path / "schemathesis.toml").write_text(
                f'[parameters]\njob_id = "{job["id"]}"\n"header.Prefer" = "wait=0"\n'
            )
            reads = ["--include-operation-id", "get_job", "--include-operation-id", "get_result"]
            fuzz(service, tmp_path, "--max-examples", "2", "--phases", "fuzzing", *reads)
            asked = [
                event for event in service.events("request") if event.get("job_id") == job["id"]
            ]
            assert ("/v1/jobs/{job_id}/result", 200) in {(e["route"], e["status"]) for e in asked}
        assert not service.events("request_failed")
        assert not [event for event in service.events("task") if "error" in event]
