"""The Dockerfile, built by buildah with no engine and no registry, and its own command run.

The base is a stand-in: Debian's Python in a root that debootstrap makes. Debian's packages and the
wheels come from wherever this machine's apt and pip get theirs.
"""

import json
import re
import shutil
import subprocess
import tomllib

import httpx
import pytest
from packaging.requirements import Requirement

from testbed import calls
from testbed.processes import Program, environment, until
from tests.support.paths import ROOT
from tests.tables import writers

(BASE,) = set(re.findall(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE))
SUITE = BASE.rpartition("-")[2]
ENVIRONMENT = environment() | {"BUILDAH_ISOLATION": "chroot"}

pytestmark = pytest.mark.timeout(1200)


def execute(*command, **variables):
    done = subprocess.run(command, env=ENVIRONMENT | variables, capture_output=True, text=True)
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    return done.stdout.strip()


def make_stand_in(root):
    sources = ["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)"]
    mirror = execute(*sources, f"Release: {SUITE}", "Component: main").split()[0]
    proxy = execute("apt-config", "dump", "--format", "%v", "Acquire::http::Proxy")
    options = ["--variant=minbase", "--include=python3-venv,python-is-python3"]
    execute("debootstrap", *options, SUITE, root, mirror, **{"http_proxy": proxy} if proxy else {})
    shutil.rmtree(root / "var" / "cache" / "apt")
    (root / "etc" / "pip.conf").write_text("[global]\nno-index = true\nfind-links = /mnt\n")


def download_wheels(folder, root):
    """The lock's markers are judged for the stand-in's Python, whose patch level is not ours."""
    python = {"python_full_version": execute("chroot", root, "python", "-V").split()[1]}
    lock = (ROOT / "requirements" / "runtime.lock").read_text()
    pins = map(Requirement, re.findall(r"^(\w.*) \\$", lock, re.MULTILINE))
    wanted = [pin for pin in pins if pin.marker is None or pin.marker.evaluate(python)]
    pip = [ROOT / ".tools" / "bin" / "pip", "download", "--quiet", "--dest", folder]
    execute(*pip, "--no-deps", *(f"{pin.name}{pin.specifier}" for pin in wanted))
    execute(*pip, *tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]["requires"])


@pytest.fixture(scope="module")
def container(tmp_path_factory):
    """The `buildah run` command for a container of the image, and the image's configuration."""
    folder = tmp_path_factory.mktemp("image")
    # The vfs driver copies the whole image for every container, which is slow on a disk.
    execute("mount", "-t", "tmpfs", "-o", "size=8g,mode=755", "markph-image", folder)
    buildah = ["buildah", "--storage-driver=vfs", f"--root={folder}/all", f"--runroot={folder}/run"]
    try:
        make_stand_in(folder / "base")
        download_wheels(folder / "wheels", folder / "base")
        base = execute(*buildah, "from", "scratch")
        execute(*buildah, "add", base, folder / "base", "/")
        execute(*buildah, "config", "--env", "PATH=/usr/local/bin:/usr/sbin:/usr/bin", base)
        execute(*buildah, "commit", "--rm", base, f"docker.io/library/{BASE}")
        wheels = f"--volume={folder}/wheels:/mnt:ro"
        execute(*buildah, "build", "--pull-never", wheels, "--tag", "markph", ROOT)
        image = json.loads(execute(*buildah, "inspect", "--type", "image", "markph"))
        name = execute(*buildah, "from", "--pull-never", "markph")
        yield [*buildah, "run", "--cap-drop=all"], name, image["OCIv1"]["config"]
    finally:
        execute("umount", "--lazy", folder)


def test_with_no_keys_the_image_refuses_to_serve(container):
    run, name, config = container
    ended = subprocess.run([*run, name, *config["Cmd"]], env=ENVIRONMENT, capture_output=True)
    assert (ended.returncode, b"MARKPH_API_KEYS" in ended.stderr) == (1, True)


def test_the_images_own_command_analyses_over_http_as_its_own_user(container, tmp_path):
    run, name, config = container
    settings = {"HOST": "127.0.0.1", "PORT": 0, "WORKERS": 1, "API_KEYS": "me:key"}
    flags = [f"--env=MARKPH_{setting}={value}" for setting, value in settings.items()]
    with Program([*run, *flags, name, *config["Cmd"]], tmp_path / "log", ENVIRONMENT) as program:
        url = until(lambda: program.events("listening"), seconds=120)[0]["url"]
        headers = {"Authorization": "Bearer key"}
        with httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False) as http:
            dataset_id = calls.upload(http, writers.xpt(writers.clean_frame()))
            job = calls.run(http, "/v1/analyses", calls.analysis(dataset_id))
            assert job["result"]["sample"]["events"] == 58
            for path in ("/", "/docs", job["links"]["report"]):
                assert http.get(path).status_code == 200
        ours = program.running("/opt/markph/")
        assert {process.uids().real for process in ours} == {10001}
        assert program.running("valkey-server")[0].cwd().endswith("/data/store")
        program.running("/opt/markph/bin/python")[0].terminate()  # and not buildah's wrapper of it
        assert program.wait() == 0
