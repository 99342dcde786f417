"""The demo, the examples in docs/clients.md, and the client through a crash of its service."""

import json
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import markph
from markph.example import (
    EXAMPLE_FEATURES,
    EXAMPLE_MODEL,
    PLANTED_SITE,
    alignment_path,
    example_path,
)
from testbed.processes import MARKPH, Service, environment, until
from tests.support.paths import ROOT

MANUAL = (ROOT / "docs" / "clients.md").read_text()


def block(language, holding=""):
    blocks = re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)
    (found,) = (code for code in blocks if holding in code)
    return found


def run(command, directory, **env):
    done = subprocess.run(
        command, cwd=directory, env=environment() | env, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def flagged(screen):
    return {mark["position"] for mark in screen["marks"] if mark["flagged_by"]}


@pytest.fixture(scope="module")
def expected():
    return markph.analyze(example_path(), model=EXAMPLE_MODEL)


def test_the_demo_leaves_its_report_and_nothing_else(tmp_path, expected):
    (scratch := tmp_path / "scratch").mkdir()
    # The user's own settings must not reach the demo's service.
    printed = run([*MARKPH, "demo"], tmp_path, TMPDIR=str(scratch), MARKPH_API_KEYS="me:secret")
    assert f"{100 * expected.overall.ve:.1f}%" in printed
    assert "Sieve analysis of distance" in (tmp_path / "demo-output" / "report.html").read_text()
    result = json.loads((tmp_path / "demo-output" / "result.json").read_text())
    assert result["settings"]["dataset_id"]
    screen = json.loads((tmp_path / "demo-output" / "screen" / "result.json").read_text())
    assert flagged(screen) == {PLANTED_SITE}
    assert not list(scratch.iterdir())
    assert str(tmp_path) not in [process.info["cwd"] for process in psutil.process_iter(["cwd"])]


def test_one_command_screens_every_feature_here_and_on_a_service(service, tmp_path):
    (tmp_path / "rules.json").write_text(json.dumps(EXAMPLE_FEATURES))
    command = [*MARKPH, "screen", example_path(), "--alignment", alignment_path()]
    command += [f"--{name}={EXAMPLE_MODEL[name]}" for name in ("time", "event", "treatment")]
    command += ["--join-on=id", "--features=rules.json", "--min-events=6", "--analyses=1"]
    assert run(command, tmp_path) == run([*command, "--server", service.url], tmp_path)
    screen = json.loads((tmp_path / "markph-output" / "result.json").read_text())
    assert PLANTED_SITE in flagged(screen) <= {PLANTED_SITE, None}
    assert len(screen["marks"]) + len(screen["filtered"]) == screen["features"]["count"]
    assert screen["features"]["regions"] == {"V1": [[31, 56]], "V2": [[57, 96]]}


def test_the_r_example(service, tmp_path, expected):
    script = ROOT / "examples" / "analyze.R"
    assert block("r") == script.read_text()
    printed = run(["Rscript", script, service.url, example_path()], tmp_path)
    assert float(re.search(r"Overall VE: (\S+)", printed)[1]) == pytest.approx(expected.overall.ve)
    assert "Sieve analysis of distance" in (tmp_path / "report.html").read_text()


def test_the_python_and_shell_examples(service, tmp_path):
    shutil.copy(example_path(), tmp_path / "trial.csv")
    code = block("python").replace("http://127.0.0.1:8000", service.url)
    assert len([float(word) for word in run([sys.executable, "-c", code], tmp_path).split()]) == 3
    path = f"{Path(sys.executable).parent}:{environment()['PATH']}"
    run(["bash", "-ec", block("sh", "markph analyze")], tmp_path, PATH=path)
    assert len((tmp_path / "screen" / "result.csv").read_text().splitlines()) == 1 + 6


def test_the_client_waits_out_a_crash_and_the_command_needs_the_key(tmp_path):
    request = {"model": EXAMPLE_MODEL, "inference": {"draws": 400_000}}
    with (
        Service(tmp_path, api_keys="me:secret", workers=1, lease_seconds=2) as service,
        markph.Client(service.url, "secret", retry_for=200) as client,
        service.client("secret") as http,
        ThreadPoolExecutor() as pool,
    ):
        waiting = pool.submit(client.analyze, example_path(), **request)
        until(lambda: http.get("/v1/jobs?status=running").json()["items"])
        service.kill_all()
        begun_while_down = pool.submit(client.analyze, example_path(), model=EXAMPLE_MODEL)
        assert not waiting.done()
        service.start().ready()
        assert waiting.result().ve.estimate == begun_while_down.result().ve.estimate
        assert [len(http.get(f"/v1/{it}").json()["items"]) for it in ("jobs", "datasets")] == [2, 2]

        command = [*MARKPH, "analyze", example_path(), "--server", service.url, "--no-curves"]
        command += [f"--{name}={EXAMPLE_MODEL[name]}" for name in list(EXAMPLE_MODEL)[:4]]
        refused = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
        assert "MARKPH_API_KEY" in refused.stderr
        assert "Overall efficacy" in run(command, tmp_path, MARKPH_API_KEY="secret")
