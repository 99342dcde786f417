"""What was written against the last release keeps working, and what it stored opens.

That release is installed from this repository's history, with its own locked dependencies.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from markph.example import EXAMPLE_MODEL, example_path
from markph.schemas.version import METHOD_VERSION
from testbed.calls import analysis, current, ended, known_part, run, submit, upload
from testbed.processes import Service, environment, until
from tests.support.paths import ROOT, UV

RELEASE = "6368144"
PROGRAMS = Path(__file__).parent / "released"
DESIGN = {name: value for name, value in EXAMPLE_MODEL.items() if name != "mark"}
ROUTES = {"analysis": "/v1/analyses", "screen": "/v1/screens", "simulation": "/v1/simulations"}


def execute(*command):
    done = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """Its Python."""
    folder = tmp_path_factory.mktemp("released")
    execute("git", "-C", ROOT, "archive", "--output", folder / "source.tar", RELEASE)
    execute("tar", "-C", folder, "-xf", folder / "source.tar")
    execute(UV, "venv", "--python", sys.executable, folder / "env")
    install = [UV, "pip", "install", "--python", folder / "env"]
    execute(*install, "--require-hashes", "-r", folder / "requirements" / "runtime.lock")
    execute(*install, "--no-deps", folder)
    return str(folder / "env" / "bin" / "python")


def test_its_names_arguments_fields_routes_flags_and_settings_are_all_there(released):
    then = json.loads(execute(released, "-I", PROGRAMS / "surface.py"))
    now = json.loads(execute(sys.executable, "-I", PROGRAMS / "surface.py", "--imports"))
    assert len(then["offered"]) > 1000
    assert sorted(set(then["offered"]) - set(now["offered"])) == []
    newly_demanded = {
        name: more
        for name, needs in then["demanded"].items()
        if (more := set(now["demanded"][name]) - set(needs))
    }
    assert newly_demanded == {}


def test_its_client_works_with_todays_service(released, service):
    execute(released, "-I", PROGRAMS / "client_program.py", service.url)


@pytest.fixture(scope="module")
def upgraded(released, tmp_path_factory):
    """Today's service on the directory of the last release's, which was killed at work."""
    directory = tmp_path_factory.mktemp("upgraded")
    old = Service(directory, workers=1, lease_seconds=3)
    old.command = [released, "-I", "-m", "markph_service", "serve"]
    with old, old.client() as http:
        trial, small = upload(http, example_path()), upload(http)
        curves = {"dataset_id": trial, "model": EXAMPLE_MODEL, "inference": {"draws": 300}}
        screen = curves | {"model": DESIGN | {"marks": "distance*"}}
        study = {"scenario": "M3", "subjects": [100, 150], "replicates": 3}
        extras = {"include": ["residuals", "baseline"], "smoothing": {"bandwidth": "cv"}}
        done = [
            run(http, "/v1/analyses", curves),
            run(http, "/v1/analyses", analysis(small, **extras)),
            run(http, "/v1/analyses", analysis(small, curves=False)),
            run(http, "/v1/screens", screen | {"model": DESIGN | {"marks": ["distance", "site"]}}),
            run(http, "/v1/simulations", study),
        ]
        datasets = http.get("/v1/datasets").json()["items"]

        slow = {"inference": {"draws": 100_000}}
        sizes = {"subjects": list(range(100, 400, 10))}
        begun = [submit(http, "/v1/screens", screen | slow)]
        begun += [submit(http, "/v1/simulations", study | sizes)]
        until(lambda: all(current(http, job)["progress"]["fraction"] for job in begun))
        for process in old.running("markph_worker"):
            process.suspend()
        assert [current(http, job)["status"] for job in begun] == ["running", "running"]
        queued = [
            submit(http, "/v1/analyses", curves | {"inference": {"draws": 301}}),  # a cached fit
            submit(http, "/v1/analyses", analysis(small, smoothing={"bandwidth": 0.3})),
            submit(http, "/v1/screens", screen | {"curves": False}),
            submit(http, "/v1/simulations", study | {"seed": 1}),
        ]
    old.log.unlink()
    with Service(directory, workers=1, lease_seconds=3) as new:
        yield new.client(), datasets, done, [*begun, *queued]


def test_its_datasets_and_results_open_whole(upgraded):
    http, datasets, done, _ = upgraded
    assert known_part(http.get("/v1/datasets").json()["items"], datasets) == datasets
    for job in done:
        assert known_part(ended(http, job), job) == job
        links = job["links"]
        for path in (links["csv"], links["report"], *links["figures"].values()):
            assert http.get(path).status_code == 200, path


def test_its_unfinished_jobs_end_as_if_they_were_posted_today(upgraded):
    http, _, _, unfinished = upgraded
    for job in [ended(http, job) for job in unfinished]:
        assert job["status"] == "succeeded", job["error"]
        assert job["result"]["provenance"]["method_version"] == METHOD_VERSION
        again = run(http, ROUTES[job["kind"]], http.get(job["links"]["request"]).json())
        for result in (job["result"], again["result"]):
            for mark in result["marks"] if job["kind"] == "screen" else ():
                del mark["job_id"]
        assert (again["cached"], again["result"]) == (False, job["result"])
        assert http.get(job["links"]["report"]).status_code == 200
