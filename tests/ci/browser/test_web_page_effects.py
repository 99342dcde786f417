"""A reference value, other marks to adjust for and subgroups, from the web page."""

from playwright.sync_api import expect

from tests.support.browser import field, job_on_show, run, tick, unfold


def test_a_mark_given_another_in_subgroups(page, http, example):
    page.select_option("#mark", "mismatch_169")
    unfold(page, "Subgroups and other marks")
    tick(page, "Adjust the sieve test for other marks", "distance_gag")
    field(page, "Subgroups by").select_option("site")
    for name, value in (("reference", "1"), ("order", "1, 0")):
        control = page.locator(f'[name="/model/mark/{name}"]')
        control.evaluate("each => each.closest('details')?.setAttribute('open', '')")
        control.fill(value)
    result = run(page, http)["result"]
    assert result["settings"]["model"]["given"] == ["distance_gag"]
    assert [each["label"] for each in result["ve_by_value"]] == ["1", "0"]
    expect(page.locator("#findings p").first).to_contain_text("mismatch_169 = 0 against 1")
    expect(page.locator("#summary")).to_contain_text("Does the sieve effect differ by site?")
    unfold(page, "Figure: Sieve effect by subgroup")
    expect(page.locator("#details img").first).to_be_visible()


def test_a_numbered_category_is_adjusted_for_and_comes_back(page, http, example):
    unfold(page, "Subgroups and other marks")
    for name in ("distance_gag", "risk_score"):
        tick(page, "Adjust the sieve test for other marks", name)
    tick(page, "Read as categories", "risk_score")
    given = run(page, http)["result"]["settings"]["model"]["given"]
    assert given == ["distance_gag", {"column": "risk_score", "type": "category"}]
    page.evaluate("sessionStorage.clear()")
    page.reload()
    job_on_show(page, http)
    expect(page.locator("#given_categories label:has(:checked)")).to_have_text(["risk_score"])
    expect(page.locator("#form-note")).to_be_empty()
