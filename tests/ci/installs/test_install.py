"""Installed outside the checkout, markph runs the main job."""

import json
import subprocess
import sys

import httpx

from testbed import calls
from testbed.processes import Program, environment, until
from tests.support.paths import ROOT, UV
from tests.tables import writers


def execute(*command, cwd):
    env = {name: value for name, value in environment().items() if name != "PYTHONPATH"}
    subprocess.run(command, cwd=cwd, env=env, check=True, timeout=280)


def install(folder, *steps):
    """The `markph` command of a new environment."""
    execute(UV, "venv", "--quiet", "--python", sys.executable, "env", cwd=folder)
    for step in steps:
        execute(UV, "pip", "install", "--quiet", "--python", "env", *step, cwd=folder)
    return folder / "env" / "bin" / "markph"


def test_a_wheel_serves_with_the_locked_dependencies(tmp_path):
    """The wheel is built from the source distribution, so both must hold every file."""
    execute(UV, "build", "--quiet", "--out-dir", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("markph-*.whl")
    locked = ["--require-hashes", "-r", ROOT / "requirements" / "runtime.lock"]
    check_service(install(tmp_path, locked, ["--no-deps", wheel]), tmp_path)


def check_service(markph, tmp_path):
    command = ["env", "-C", tmp_path, "-u", "PYTHONPATH", markph, "serve", "--port", "0"]
    settings = environment(data_dir=tmp_path / "data", workers=1)
    with Program(command, tmp_path / "log", settings) as service:
        url = until(lambda: service.events("listening"))[0]["url"]
        with httpx.Client(base_url=url, timeout=120, trust_env=False) as http:
            dataset = calls.upload(http, writers.xpt(writers.clean_frame()))
            job = calls.run(http, "/v1/analyses", calls.analysis(dataset))
            assert job["result"]["sample"]["events"] == 58
            for path in ["/", "/docs", "/example.csv", "/metrics", job["links"]["report"]]:
                assert http.get(path).status_code == 200, path
        assert service.stop() == 0


def test_the_lowest_declared_versions_run_the_demo_and_the_service(tmp_path):
    markph = install(tmp_path, ["--resolution", "lowest-direct", ROOT])
    execute(markph, "demo", "--out", "out", cwd=tmp_path)
    assert (tmp_path / "out" / "screen" / "report.html").exists()
    check_service(markph, tmp_path)


def test_an_install_from_a_git_url_runs_the_demo(tmp_path):
    """The working tree is committed to a new repository, so that edits are tested too."""
    origin = tmp_path / "origin"
    execute("git", "init", "--quiet", origin, cwd=tmp_path)
    git = ["git", f"--git-dir={origin}/.git", f"--work-tree={ROOT}"]
    execute(*git, "add", "--all", cwd=ROOT)
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    execute(*git, *author, "commit", "--quiet", "--message", "Test", cwd=ROOT)
    markph = install(tmp_path, [f"git+{origin.as_uri()}"])

    execute(markph, "demo", "--out", "out", cwd=tmp_path)
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (result["sample"]["subjects"], result["sample"]["events"]) == (5400, 371)
    assert result["ve"]["estimate"][0] > result["ve"]["estimate"][-1]
    assert (tmp_path / "out" / "report.html").exists()
    assert (tmp_path / "out" / "screen" / "report.html").exists()
