"""Installed outside the checkout, markph runs the main job."""

import json
import subprocess
import sys

from testbed.processes import environment
from tests.support.paths import ROOT, UV


def execute(*command, cwd):
    env = {name: value for name, value in environment().items() if name != "PYTHONPATH"}
    subprocess.run(command, cwd=cwd, env=env, check=True, timeout=280)


def test_an_install_from_a_git_url_runs_the_demo(tmp_path):
    """The working tree is committed to a new repository, so that edits are tested too."""
    origin = tmp_path / "origin"
    execute("git", "init", "--quiet", origin, cwd=tmp_path)
    git = ["git", f"--git-dir={origin}/.git", f"--work-tree={ROOT}"]
    execute(*git, "add", "--all", cwd=ROOT)
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    execute(*git, *author, "commit", "--quiet", "--message", "Test", cwd=ROOT)
    execute(UV, "venv", "--quiet", "--python", sys.executable, "env", cwd=tmp_path)
    source = f"git+{origin.as_uri()}"
    execute(UV, "pip", "install", "--quiet", "--python", "env", source, cwd=tmp_path)

    execute(tmp_path / "env" / "bin" / "markph", "demo", "--out", "out", cwd=tmp_path)
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (result["sample"]["subjects"], result["sample"]["events"]) == (5400, 371)
    assert result["ve"]["estimate"][0] > result["ve"]["estimate"][-1]
    assert (tmp_path / "out" / "report.html").exists()
    assert (tmp_path / "out" / "screen" / "report.html").exists()
