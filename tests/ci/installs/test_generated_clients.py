"""Clients generated with default options from a live service's document run an analysis."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import markph
from markph.example import example_path
from testbed.processes import Service
from tests.support.paths import UV

SOURCES = Path(__file__).with_name("generated")
MODEL = {"time": "days", "event": "infected", "mark": "distance", "treatment": "arm"}


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service"), workers=1) as service:
        yield service


@pytest.fixture(scope="module")
def expected():
    result = markph.analyze(example_path(), model=MODEL)
    return {
        "ve": pytest.approx(result.ve.estimate),
        "p_value": pytest.approx(result.tests.constant_efficacy.score_trend.p_value),
        "figure": True,
        "refused": "/subjects",
    }


@pytest.fixture
def call(live, tmp_path):
    """Runs a command in a copy of the sources, beside the document, and returns what it printed."""
    shutil.copytree(SOURCES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "openapi.json").write_bytes(live.client().get("/openapi.json").content)
    tools = [tmp_path / "env" / "bin", tmp_path / "node_modules" / ".bin", os.environ["PATH"]]
    env = os.environ | {"PATH": os.pathsep.join(map(str, tools)), "NO_PROXY": "127.0.0.1"}

    def call(*command, **more):
        ended = subprocess.run(
            command, cwd=tmp_path, env=env | more, capture_output=True, text=True
        )
        assert ended.returncode == 0, ended.stdout[-6000:] + ended.stderr[-6000:]
        return ended.stdout

    return call


def test_openapi_python_client(live, call, expected):
    # The generator and its package need an older httpx than markph's.
    call(UV, "venv", "--python", sys.executable, "env")
    call(UV, "pip", "install", "--python", "env", "--require-hashes", "-r", "requirements.lock")
    call("openapi-python-client", "generate", "--path", "openapi.json", "--fail-on-warning")
    printed = call("python", "analyse.py", live.url, example_path(), PYTHONPATH="markph-client")
    assert json.loads(printed) == expected


def test_openapi_typescript(live, call, expected):
    call("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund")
    call("openapi-typescript", "openapi.json", "--output", "schema.d.ts")
    call("tsc", "--strict", "--module", "nodenext", "--target", "es2022", "analyse.ts")
    main = """
        import { readFileSync } from "node:fs";
        import { analyse } from "./analyse.js";
        const [, url, trial] = process.argv;
        console.log(JSON.stringify(await analyse(url, readFileSync(trial, "utf8"))));
    """
    printed = call("node", "--input-type=module", "--eval", main, live.url, example_path())
    assert json.loads(printed) == expected
