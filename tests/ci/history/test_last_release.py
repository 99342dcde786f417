"""What was written against a release keeps working, and what a release stored opens.

Each release is installed from this repository's history, with its own locked dependencies.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from markph.example import (
    EXAMPLE_FEATURES,
    EXAMPLE_MODEL,
    EXAMPLE_SCREEN,
    alignment_path,
    example_path,
)
from markph.schemas.version import METHOD_VERSION
from testbed.calls import analysis, current, ended, known_part, run, submit, upload
from testbed.processes import Service, environment, until
from tests.support.paths import ROOT, UV

RELEASES = ["6368144", "97ca6e3", "6247109"]
"""Oldest first. Each has a program in `released`, which tries what that release added."""
REPLACED = {f"import markph_worker.{name}" for name in ("child", "slot", "supervisor")}
"""The undocumented process pool of 6368144. Celery's own replaced it in 97ca6e3."""
PROGRAMS = Path(__file__).parent / "released"
DESIGN = {name: value for name, value in EXAMPLE_MODEL.items() if name != "mark"}
ROUTES = {
    "analysis": "/v1/analyses",
    "screen": "/v1/screens",
    "simulation": "/v1/simulations",
    "run": "/v1/runs",
}


def execute(*command):
    done = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


class Release(NamedTuple):
    python: str
    includes: list[str]
    """This release and those before it."""


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    execute("git", "-C", ROOT, "archive", "--output", folder / "source.tar", request.param)
    execute("tar", "-C", folder, "-xf", folder / "source.tar")
    execute(UV, "venv", "--python", sys.executable, folder / "env")
    install = [UV, "pip", "install", "--python", folder / "env"]
    execute(*install, "--require-hashes", "-r", folder / "requirements" / "runtime.lock")
    execute(*install, "--no-deps", folder)
    includes = RELEASES[: RELEASES.index(request.param) + 1]
    return Release(str(folder / "env" / "bin" / "python"), includes)


def test_its_modules_names_arguments_routes_flags_and_settings_are_all_there(release, tmp_path):
    listing = tmp_path / "surface.json"
    listing.write_text(execute(release.python, "-I", PROGRAMS / "surface.py"))
    then = json.loads(listing.read_text())
    now = json.loads(execute(sys.executable, "-I", PROGRAMS / "surface.py", listing))
    assert {"import markph.stats.newton", "import markph_service.app"} <= set(then["offered"])
    assert len(then["offered"]) > 1000
    assert sorted(set(then["offered"]) - set(now["offered"]) - REPLACED) == []
    newly_demanded = {
        name: more
        for name, needs in then["demanded"].items()
        if (more := set(now["demanded"].get(name, ())) - set(needs))
    }
    assert newly_demanded == {}


def test_its_client_works_with_todays_service(release, service):
    for commit in release.includes:
        execute(release.python, "-I", PROGRAMS / f"client_{commit}.py", service.url)


def test_its_client_reads_the_jobs_of_a_service_that_holds_a_run(release, service, http):
    plan = {
        "data": upload(http, example_path()),
        "defaults": {"model": DESIGN},
        "screens": {"loops": {"model": {"marks": "distance_v?"}}},
    }
    (item,) = run(http, "/v1/runs", plan)["result"]["items"]
    run(http, "/v1/analyses", analysis(upload(http)))
    execute(release.python, "-I", PROGRAMS / "list_jobs.py", service.url, item["job_id"])


def test_its_client_reads_a_list_with_features_of_every_sequence(release, service, http):
    rules = EXAMPLE_FEATURES | {"several": "all", "sites": []}
    reply = http.post("/v1/features", json=rules | {"alignments": [upload(http, alignment_path())]})
    assert reply.json()["features"]["pathogens"] == 341
    program = (
        "import sys; from markph.schemas.jobs import DatasetList; "
        "DatasetList.model_validate_json(sys.argv[1], extra='ignore')"
    )
    listed = http.get("/v1/datasets").json()
    listed["items"] = [each for each in listed["items"] if each["id"] == reply.json()["id"]]
    assert listed["items"]
    execute(release.python, "-I", "-c", program, json.dumps(listed))


def test_a_program_written_for_its_library_works_with_todays():
    execute(sys.executable, "-I", PROGRAMS / "library_97ca6e3.py")


def added_in_97ca6e3(http, trial, seed):
    """Routes and requests for a sieve screen, a category, a density ratio and a plan."""
    alignments = [upload(http, alignment_path())]
    features = http.post("/v1/features", json=EXAMPLE_FEATURES | {"alignments": alignments})
    assert features.status_code == 201, features.text
    shared = {"dataset_id": trial, "inference": {"draws": 300, "seed": seed}}
    sites = shared | EXAMPLE_SCREEN | {"join": {"dataset_id": features.json()["id"], "on": "id"}}
    category = shared | {"model": DESIGN | {"mark": "mismatch_169"}}
    joint = shared | {"model": EXAMPLE_MODEL, "density_ratio": {"marks": ["distance_v2"]}}
    protocol = {
        "attack_rate": 0.04,
        "marks": {"distribution": "normal", "mean": 10, "sd": 3},
        "efficacy": [{"mark": 5, "ve": 0.8}, {"mark": 15, "ve": 0.2}],
    }
    plan = {"scenario": protocol, "events": [50, 150], "replicates": 4}
    return [
        ("/v1/screens", sites | {"analyses": 1, "include": ["lunn_mcneil"]}),
        ("/v1/analyses", category | {"include": ["lunn_mcneil", "cumulative_incidence"]}),
        ("/v1/analyses", shared | {"model": DESIGN | {"mark": "site"}}),
        ("/v1/analyses", joint | {"include": ["density_ratio"], "curves": False}),
        ("/v1/simulations", plan | {"seed": seed}),
    ]


def added_in_6247109(trial, seed):
    """Routes and requests for subgroups, a given mark, clusters, two models and a run."""
    shared = {"dataset_id": trial, "inference": {"draws": 300, "seed": seed}}
    category = DESIGN | {"mark": "mismatch_169", "given": ["distance"], "by": "site"}
    plan = {
        "data": trial,
        "defaults": {"model": DESIGN, "inference": shared["inference"]},
        "analyses": {"distance": {"model": {"mark": "distance"}}},
        "screens": {"loops": {"model": {"marks": "distance_v?"}, "analyses": 1}},
    }
    return [
        ("/v1/analyses", shared | {"model": category, "include": ["contrasts", "mark_and_time"]}),
        ("/v1/analyses", shared | {"model": EXAMPLE_MODEL | {"cluster": "id"}}),
        ("/v1/runs", plan),
    ]


@pytest.fixture(scope="module")
def upgraded(release, tmp_path_factory):
    """Today's service on the data directory of the release's, which was killed at work."""
    directory = tmp_path_factory.mktemp("upgraded")
    old = Service(directory, workers=1, lease_seconds=3)
    old.command = [release.python, "-I", "-m", "markph_service", "serve"]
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
        later = []
        if "97ca6e3" in release.includes:
            done += [run(http, *each) for each in added_in_97ca6e3(http, trial, seed=0)]
            later = added_in_97ca6e3(http, trial, seed=1)
        if "6247109" in release.includes:
            done += [run(http, *each) for each in added_in_6247109(trial, seed=0)]
            later += added_in_6247109(trial, seed=1)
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
            *(submit(http, *each) for each in later),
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
        findings = f"{links['self']}/findings"
        for path in (links["csv"], links["report"], findings, *links["figures"].values()):
            assert http.get(path).status_code == 200, path


def without_job_ids(value):
    if isinstance(value, dict):
        return {key: without_job_ids(each) for key, each in value.items() if key != "job_id"}
    return [without_job_ids(each) for each in value] if isinstance(value, list) else value


def test_its_unfinished_jobs_end_as_if_they_were_posted_today(upgraded):
    http, _, done, unfinished = upgraded
    same_method = done[0]["result"]["provenance"]["method_version"] == METHOD_VERSION
    for job in [ended(http, job) for job in unfinished]:
        assert job["status"] == "succeeded", job["error"]
        assert job["result"]["provenance"]["method_version"] == METHOD_VERSION
        again = run(http, ROUTES[job["kind"]], http.get(job["links"]["request"]).json())
        assert without_job_ids(again["result"]) == without_job_ids(job["result"])
        assert same_method or not again["cached"]
        assert http.get(job["links"]["report"]).status_code == 200
