"""With no API keys, the service is for this machine's programs and its own page."""

import subprocess

import pytest

from testbed.calls import problem
from testbed.processes import MARKPH, environment


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:80", "127.0.0.1:9", "[::1]:8000"])
def test_this_machines_names_are_served(http, host):
    assert http.get("/v1/jobs", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize(
    "host", ["site.example", "localhost.site.example", "127.0.0.1.site.example", "192.0.2.1", ""]
)
def test_any_other_host_is_refused(http, host):
    assert problem(http.get("/v1/jobs", headers={"Host": host}), 403)["code"] == "host_not_allowed"


@pytest.mark.parametrize("origin", ["https://site.example", "null", "http://127.0.0.1:1"])
def test_another_sites_page_is_refused(http, origin):
    response = http.post("/v1/datasets", content=b"a\n1\n", headers={"Origin": origin})
    assert problem(response, 403)["code"] == "origin_not_allowed"
    assert "Access-Control-Allow-Origin" not in response.headers


def test_the_services_own_page_and_links_to_it_are_served(service, http):
    assert http.get("/v1/jobs", headers={"Origin": service.url}).status_code == 200
    for destination, status in [("document", 200), ("image", 403), ("script", 403)]:
        headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": destination}
        assert http.get("/v1/jobs", headers=headers).status_code == status


@pytest.mark.parametrize(
    ("words", "settings", "message"),
    [
        (["serve", "--host", "0.0.0.0"], {}, "MARKPH_API_KEYS"),
        (["api", "--host", "0.0.0.0"], {"redis_url": "unix:///nowhere"}, "MARKPH_API_KEYS"),
        (["serve"], {"api_keys": "s3cret"}, "`name:key`"),
        (["serve"], {"max_rows": "s3cret"}, "MARKPH_MAX_ROWS"),
        (["worker"], {}, "MARKPH_REDIS_URL"),
        (["api"], {"redis_url": "redis://:s3cret/1@localhost"}, "Percent-encode"),
    ],
)
def test_a_bad_setting_stops_the_start_with_one_line(tmp_path, words, settings, message):
    env = environment(data_dir=tmp_path, port=0, **settings)
    ended = subprocess.run([*MARKPH, *words], env=env, capture_output=True, text=True, timeout=60)
    assert (ended.returncode, len(ended.stderr.splitlines())) == (1, 1)
    assert message in ended.stderr
    assert "s3cret" not in ended.stderr
