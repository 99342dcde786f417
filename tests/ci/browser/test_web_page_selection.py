"""Ranges and exclusions on the page, and the downloads for a writer."""

import docx
from playwright.sync_api import expect

from tests.support.browser import download, field, job_on_show, press, run, unfold


def test_conditions_are_sent_and_come_back_and_the_report_downloads(page, service, http, tmp_path):
    page.goto(service.url)
    press(page, "Use the example")
    unfold(page, "Rows and follow-up")
    conditions = field(page, "Ranges and exclusions")
    conditions.fill("age is 30")
    press(page, "Run")
    expect(page.get_by_role("alert")).to_contain_text("Write “age is 30” as a column")

    conditions.fill("age>=20\nage < 60.5\nsite != west or missing")
    assert run(page, http)["request"]["where"] == {
        "age": {"at_least": 20, "below": 60.5},
        "site": {"other_than": ["west"], "or_missing": True},
    }
    expect(page.locator("body")).to_contain_text("age was at least 20 and below 60.5")
    page.evaluate("sessionStorage.clear()")
    page.reload()
    job_on_show(page, http)
    expect(conditions).to_have_value("age >= 20\nage < 60.5\nsite != west or missing")
    expect(page.locator("#form-note")).not_to_contain_text("would change")

    download(page, "Word").save_as(tmp_path / "report.docx")
    assert docx.Document(tmp_path / "report.docx").tables
    assert r"\begin{longtable}" in download(page, "LaTeX").path().read_text()
