"""Behind nginx, under a prefix, as docs/deployment.md sets it up."""

import re

import httpx
import pytest

import markph
from testbed.calls import MODEL, TWO_ARM, analysis, run
from testbed.processes import Program, Service, free_port, until
from tests.support.paths import DOCS

MANUAL = (DOCS / "deployment.md").read_text()
LOCATION = re.search(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)[1]
KEY = {"Authorization": "Bearer key"}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    settings = {
        "root_path": "/markph/",
        "api_keys": "a/ada:key",
        "workers": 1,
    }
    with Service(tmp_path_factory.mktemp("prefixed"), **settings) as running:
        yield running


@pytest.fixture(params=["/", ""], ids=["prefix stripped", "prefix left on"])
def proxy(request, service, tmp_path):
    port = free_port()
    location = LOCATION.replace("http://127.0.0.1:8000/", service.url + request.param)
    uses = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = (f"{use}_temp_path {tmp_path};" for use in uses)
    (tmp_path / "conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; events {{}} http {{ access_log off; "
        f"{' '.join(folders)} server {{ listen 127.0.0.1:{port}; {location} }} }}"
    )
    with Program(["nginx", "-e", "stderr", "-c", str(tmp_path / "conf")], tmp_path / "log"):
        transport = httpx.HTTPTransport(local_address="127.0.0.9")
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", transport=transport) as http:
            http.timeout = 120
            until(lambda: http.get("/markph/healthz").status_code == 200)
            yield http


def test_every_path_that_the_service_gives_can_be_followed(service, proxy):
    assert proxy.get("/markph/v1/jobs").status_code == 401
    proxy.headers.update(KEY)
    uploaded = proxy.post("/markph/v1/datasets", content=TWO_ARM.read_bytes())
    job = run(proxy, "/markph/v1/analyses", analysis(uploaded.json()["id"]))
    paths = [job["links"][name] for name in ("self", "request", "result", "csv", "dataset")]
    paths += [uploaded.headers["Location"], "/markph/"]
    paths += re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", proxy.get("/markph/docs").text)
    assert {path: proxy.get(path).status_code for path in paths} == dict.fromkeys(paths, 200)
    assert "/markph/openapi.json" in paths
    assert service.events("audit")[-1]["client"] == "127.0.0.9"
    with markph.Client(f"{proxy.base_url}/markph", key="key") as client:
        assert client.analyze(TWO_ARM, model=MODEL).sample.subjects == 500
