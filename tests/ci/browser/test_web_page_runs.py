"""A run of an analysis plan on the page."""

import docx
from playwright.sync_api import expect

import markph
from markph.example import plan_path
from tests.support.browser import download, field, job_on_show


def test_a_run_opens_from_the_recent_jobs_and_so_do_its_items(page, service, http, tmp_path):
    with markph.Client(service.url) as client:
        result = client.run(plan_path())
    page.goto(service.url)
    page.get_by_role("link", name="Analysis plan").first.click()
    assert job_on_show(page, http)["kind"] == "run"
    table = page.get_by_role("region", name="Primary result of each item")
    expect(table).to_contain_text("1 mark survives the adjustment: site.72.match.insert")
    expect(page.locator("#stale")).to_be_hidden()
    download(page, "Word").save_as(tmp_path / "report.docx")
    assert len(docx.Document(tmp_path / "report.docx").inline_shapes) == 4

    table.get_by_role("link", name="distance").last.click()
    expect(page.locator("#summary h3")).to_have_text("Sieve analysis of distance")
    assert job_on_show(page, http)["id"] == result.items[2].job_id
    expect(field(page, "Ranges and exclusions")).to_have_value("age >= 30")

    page.get_by_role("link", name="Back to the run").click()
    table.get_by_role("link", name="sites").first.click()
    expect(page.locator("#summary h3")).to_contain_text("Sieve screen")
    assert job_on_show(page, http)["id"] == result.items[1].job_id
