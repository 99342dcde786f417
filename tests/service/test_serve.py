"""The life of `markph serve`. tests/ci has its crashes."""

import signal
import stat
import subprocess
import sys

from testbed.calls import analysis, run, upload
from testbed.processes import MARKPH, Service, alive, environment, kill, until


def test_it_leaves_no_orphan_and_comes_back_on_an_awkward_directory(tmp_path):
    data_dir = tmp_path / ("données #1? " + "long" * 30)
    data_dir.mkdir(mode=0o755)
    with Service(tmp_path, data_dir=data_dir, workers=1) as service, service.client() as http:
        job = run(http, "/v1/analyses", analysis(upload(http)))
        for path in (data_dir, *data_dir.rglob("*")):
            assert not stat.S_IMODE(path.stat().st_mode) & 0o077, path

        family = service.family()
        kill(service.process)
        until(lambda: not any(map(alive, family)))
        service.start().ready()
        assert service.client().get(job["links"]["result"]).json() == job["result"]

        family = service.family()
        assert service.stop(signal.SIGINT) == 0
        until(lambda: not any(map(alive, family)))


def test_a_second_serve_is_refused_its_directory_and_its_port(service, http, tmp_path):
    port = service.url.rpartition(":")[2]
    for settings, message in [
        ({"data_dir": service.data_dir, "port": 0}, "in use by another `markph serve`"),
        ({"data_dir": tmp_path, "port": port}, "Choose another with --host or --port"),
    ]:
        env = environment(**settings)
        ended = subprocess.run([*MARKPH, "serve"], env=env, capture_output=True, timeout=60)
        assert (ended.returncode, message in ended.stderr.decode()) == (1, True)
    assert http.get("/readyz").json()["workers"] == 2


def test_the_embedded_store_is_durable_and_opens_no_port(service):
    settings = service.store().config_get("port", "appendonly", "appendfsync", "maxmemory-policy")
    assert settings == {
        "port": "0",
        "appendonly": "yes",
        "appendfsync": "always",
        "maxmemory-policy": "noeviction",
    }


def test_the_process_that_answers_polls_loads_no_numerical_library():
    check = "import sys, markph_service.server; print({'numpy', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"
