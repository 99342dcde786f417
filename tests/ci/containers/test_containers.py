"""The container files, with no container engine. test_image.py builds the image."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import pytest
import redis

from markph.runtime.settings import Settings
from markph_service.serve.listener import bind
from testbed import calls
from testbed.processes import Program, environment, free_port, until
from tests.support.paths import ROOT

BIN = Path(sys.executable).parent


@cache
def services(dot_env=""):
    """As Compose resolves them, with this text in `.env`."""
    with TemporaryDirectory() as folder:
        shutil.copy(ROOT / "docker-compose.yml", folder)
        if dot_env:
            Path(folder, ".env").write_text(dot_env)
        compose = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
        command = [*compose, "config", "--format", "json"]
        resolved = subprocess.check_output(command, cwd=folder, env=environment())
    return json.loads(resolved)["services"]


@pytest.mark.parametrize(
    "command",
    [
        ["hadolint", "Dockerfile"],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"],
    ],
)
def test_the_files_pass_their_linters(command):
    subprocess.run([BIN / command[0], *command[1:]], cwd=ROOT, check=True)


def test_only_the_api_is_published_and_only_on_loopback():
    ports = {name: service["ports"] for name, service in services().items() if "ports" in service}
    ((published,),) = ports.values()
    assert ([*ports], published["host_ip"], published["published"]) == (
        ["api"],
        "127.0.0.1",
        "8000",
    )
    assert "container_name" not in services()["worker"]
    (volume,) = services()["redis"]["volumes"]
    assert (volume["source"], volume["target"]) == ("store", "/data")


def variables(service):
    """As Compose gives them when the user has set none."""
    return services()[service].get("environment", {})


def test_every_setting_in_dot_env_reaches_the_api_and_the_workers():
    names = [f"MARKPH_{name.upper()}" for name in Settings.model_fields]
    given = {name: str(index) for index, name in enumerate(names)}
    resolved = services("".join(f"{name}={value}\n" for name, value in given.items()))
    assert resolved["api"]["environment"] == resolved["worker"]["environment"] == given


def test_one_tenant_cannot_fill_the_store():
    command = services()["redis"]["command"]
    memory = int(command[command.index("--maxmemory") + 1])
    assert 4 * int(variables("api")["MARKPH_MAX_STORED_BYTES"]) <= memory


def test_the_api_may_listen_where_its_command_says(monkeypatch):
    command = services()["api"]["command"]
    monkeypatch.setattr(os, "environ", environment() | variables("api"))
    settings = Settings(host=command[command.index("--host") + 1], port=0)
    with bind(settings) as never_served:
        assert never_served.getsockname()[0] == "0.0.0.0"


class Stack:
    """The compose file's services as processes. Only addresses and the volume are changed."""

    def __init__(self, folder):
        self.folder, self.api_port, self.redis_port = folder, free_port(), free_port()
        self.changes = {
            "//redis": "//127.0.0.1",
            "0.0.0.0": "127.0.0.1",
            "6379": str(self.redis_port),
            "8000": str(self.api_port),
            "/data": str(folder),
        }

    def _localise(self, text):
        return re.sub(
            "|".join(map(re.escape, self.changes)),
            lambda old: self.changes[old[0]],
            text,
        )

    def _environment(self, service):
        given = {name: self._localise(value) for name, value in variables(service).items()}
        return environment() | given | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}

    def program(self, service, number=1):
        command = [self._localise(word) for word in services()[service]["command"]]
        command += ["--bind", "127.0.0.1"] if service == "redis" else []
        return Program(command, self.folder / f"{service}-{number}.log", self._environment(service))

    def is_healthy(self, service):
        kind, *words = map(self._localise, services()[service]["healthcheck"]["test"])
        command = ["sh", "-c", *words] if kind == "CMD-SHELL" else words
        check = subprocess.run(command, env=self._environment(service), capture_output=True)
        return check.returncode == 0


def test_the_compose_services_run_the_main_job_and_keep_it_through_a_crash(tmp_path):
    stack = Stack(tmp_path)
    with ExitStack() as running:
        assert not stack.is_healthy("redis")
        store = running.enter_context(stack.program("redis"))
        until(lambda: stack.is_healthy("redis"))
        with redis.Redis(port=stack.redis_port) as client:
            assert client.config_get(
                "appendonly", "appendfsync", "maxmemory", "maxmemory-policy"
            ) == {
                "maxmemory": str(2**31),
                "appendonly": "yes",
                "appendfsync": "always",
                "maxmemory-policy": "noeviction",
            }
        assert not stack.is_healthy("api")
        assert not stack.is_healthy("worker")
        api = running.enter_context(stack.program("api"))
        until(lambda: stack.is_healthy("api"), every=0.3)
        http = running.enter_context(
            httpx.Client(base_url=f"http://localhost:{stack.api_port}", timeout=60, trust_env=False)
        )
        job = calls.submit(http, "/v1/analyses", calls.analysis(calls.upload(http)))
        store.kill_all()
        store.start()

        workers = [running.enter_context(stack.program("worker", number)) for number in (1, 2)]
        until(lambda: stack.is_healthy("worker"), every=0.5)
        until(lambda: http.get("/readyz").json().get("workers", 0) >= 2, every=0.3)
        assert calls.ended(http, job)["result"]["sample"]["subjects"] == 500
        http.delete(f"/v1/datasets/{calls.upload(http, SECRET_TABLE)}")
        assert on_disk(tmp_path)
        assert [program.stop() for program in [api, *workers]] == [0, 0, 0]
        assert not on_disk(tmp_path)


SECRET_TABLE = b"a,PATIENT-4711\n1,2\n"


def on_disk(volume):
    return any(b"PATIENT-4711" in file.read_bytes() for file in volume.glob("appendonlydir/*"))
