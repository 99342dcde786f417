"""The web page as a trial unit has it: with keys, under a prefix, over what version 1 stored."""

import pytest
from playwright.sync_api import expect

from testbed.processes import Service, Store
from tests.store.test_version_1 import FIXTURE, JOBS, restore
from tests.support.browser import download, percent, press, run_example


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    directory = tmp_path_factory.mktemp("deployed")
    settings = {"api_keys": "default:secret", "read_only_api_keys": "default:viewer"}
    with Store(directory) as store:
        restore(store.client(), FIXTURE["keys"])
        with Service(
            directory, redis_url=store.url, workers=1, root_path="/unit/markph", **settings
        ) as service:
            yield f"{service.url}/unit/markph"


@pytest.fixture(autouse=True)
def stays_under_the_prefix(page, address):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    yield
    assert [url for url in asked if not url.startswith((address, "blob:"))] == []


def sign_in(page, key):
    page.get_by_label("API key").fill(key)
    press(page, "Use key")


def test_with_an_api_key(page, address):
    page.refusals = ["401", "401", "401"]
    page.goto(address)
    sign_in(page, "wrong")
    expect(page.get_by_role("alert")).to_contain_text("not accepted")
    sign_in(page, "secret")
    expect(page.get_by_label("API key")).to_be_hidden()
    run_example(page)
    page.reload()
    page.get_by_text("Figure: Marks by arm").click()
    expect(page.get_by_role("img", name="Marks by arm")).to_be_visible()
    assert download(page, "Marks by arm as PDF").path().read_bytes().startswith(b"%PDF")
    assert "$MARKPH_API_KEY" in page.text_content("#curl")
    assert f"{address}/v1/analyses" in page.text_content("#curl")
    assert "secret" not in page.content()

    press(page, "Sign out")
    expect(page.get_by_label("API key")).to_be_visible()
    assert "example.csv" not in page.text_content("main")
    assert page.evaluate("[sessionStorage.length, location.hash]") == [0, ""]


def test_a_key_that_is_revoked_leaves_nothing_for_the_next(page, address):
    page.refusals = ["401", "401"]
    page.goto(address)
    sign_in(page, "secret")
    press(page, "Use the example")
    page.route("**/v1/analyses", lambda route: route.fulfill(status=401), times=1)
    press(page, "Run")
    sign_in(page, "viewer")
    expect(page.locator("#access")).to_be_visible()
    expect(page.locator("#model")).to_be_hidden()
    assert "example.csv" not in page.text_content("#trial")


def test_a_key_that_may_only_read_opens_what_version_1_stored(page, address):
    page.refusals = ["401", "404", "401"]  # The failed job's dataset was deleted.
    analysis = JOBS["analysis"]["result"]
    page.goto(f"{address}/#{JOBS['analysis']['id']}")
    sign_in(page, "viewer")
    expect(page.locator("#summary")).to_contain_text(percent(analysis["overall"]["ve"]))
    expect(page.locator(".chart > svg")).to_be_visible()
    expect(page.locator("#mark")).to_have_value(analysis["settings"]["model"]["mark"]["column"])
    expect(page.locator("#mark")).to_be_disabled()
    expect(page.locator("#form-note")).to_be_empty()
    expect(page.locator("#access")).to_contain_text("may only read")
    for control in ("#run", "#example", "#slider"):
        expect(page.locator(control)).to_be_hidden()

    page.goto(f"{address}/#{JOBS['screen']['id']}")
    expect(page.locator("#ranking tbody tr")).to_have_count(len(JOBS["screen"]["result"]["marks"]))
    expect(page.locator("#test")).to_have_value("constant_efficacy.score_trend")
    page.locator("#ranking").get_by_role("link").first.click()
    expect(page.locator(".answers")).to_contain_text("family-wise p")
    page.goto(f"{address}/#{JOBS['failed']['id']}")
    expect(page.locator("#output").get_by_role("alert")).to_be_visible()
    page.goto(f"{address}/#{JOBS['simulation']['id']}")
    expect(page.locator("#summary img")).to_be_visible()
    expect(page.locator("#form-note")).to_contain_text("paper")

    press(page, "Use another key")
    sign_in(page, "secret")
    expect(page.locator("#access")).to_be_hidden()
    expect(page.get_by_label("Plan a trial")).to_be_enabled()
    for part in ("#model", "#plan", "#result"):
        expect(page.locator(part)).to_be_hidden()
