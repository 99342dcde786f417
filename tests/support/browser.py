"""Chromium as fixtures, and what a person does on the web page."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

FLAGS = ["gpu", "quic", "background-networking", "component-update", "sync"]
MODEL = {"time": "days", "event": "infected", "mark": "distance", "treatment": "arm"}
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "Install Chromium."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=[f"--disable-{flag}" for flag in FLAGS]
        )


@pytest.fixture
def page(browser):
    """A tab whose console must stay empty, but for the HTTP statuses in `page.refusals`.

    Chromium itself logs every reply with a 4xx status, even one that the page handles.
    """
    with browser.new_context() as context:
        tab, logged = context.new_page(), []
        tab.set_default_timeout(60_000)
        tab.refusals = []
        tab.on("console", lambda message: logged.append(message.text))
        tab.on("pageerror", lambda error: logged.append(str(error)))
        tab.on("dialog", lambda dialog: (logged.append(dialog.message), dialog.dismiss()))
        yield tab
    notice = r"Failed to load resource: the server responded with a status of (\d+) .*"
    assert [re.sub(notice, r"\1", text) for text in logged] == tab.refusals, logged


@pytest.fixture
def example(page, service):
    page.goto(service.url)
    press(page, "Use the example")
    expect(page.locator("#model")).to_be_visible()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value


def run_example(page):
    press(page, "Use the example")
    press(page, "Run")
    expect(page.locator(".chart > svg")).to_be_visible()


def percent(value):
    return f"{100 * value:.1f}%".replace("-", "−")


def unfold(page, title):
    page.locator("summary").filter(has_text=title).locator("visible=true").first.click()


def field(page, label):
    """The visible control with just this label."""
    return page.get_by_label(label, exact=True).locator("visible=true")


def tick(page, group, label):
    page.get_by_role("group", name=group, exact=True).get_by_label(label, exact=True).check()


def job_on_show(page, http):
    """The job that the page has finished drawing, with its result and request."""
    expect(page.locator("#result")).to_be_visible()
    expect(page.locator("#output")).to_have_attribute("aria-busy", "false")
    path = "/v1/jobs/" + page.evaluate("location.hash").removeprefix("#").partition("/")[0]
    job = http.get(path, headers={"Prefer": "wait=1"}).json()
    return job | {"request": http.get(f"{path}/request").json()}


def run(page, http, button="Run"):
    before = page.url
    press(page, button)
    expect(page).not_to_have_url(before)
    return job_on_show(page, http)
