"""Categories, cases only, joins, screens and planning, from the web page."""

import json

import polars as pl
from playwright.sync_api import expect

from markph.example import PLANTED_SITE, example_path
from tests.support.browser import download, field, job_on_show, percent, press, run, tick, unfold
from tests.support.paths import SHARED


def main_figure(page):
    return page.locator("#summary img")


def test_a_category_has_its_values_and_no_curve(page, http, example):
    page.select_option("#mark", "mismatch_169")
    unfold(page, "Other models and checks")
    tick(page, "Also give", "Lunn–McNeil")
    tick(page, "Also give", "Cumulative incidence")
    result = run(page, http)["result"]
    expect(main_figure(page)).to_be_visible()
    for value in result["ve_by_value"]:
        expect(page.locator("#findings")).to_contain_text(percent(value["ve"]))
    expect(page.locator("#findings")).to_contain_text("McNeil")
    expect(page.get_by_text("Figure: Cumulative incidence")).to_be_visible()
    shown = page.inner_text("#result").lower()
    assert "bandwidth" not in shown
    assert "increases" not in shown

    unfold(page, "Figure options")
    field(page, "Horizontal label").fill("Protection")
    page.keyboard.press("Tab")
    with page.expect_download() as started:
        page.locator("#summary").get_by_role("button", name="as SVG").click()
    assert "Protection" in started.value.path().read_text()


def test_cases_only_with_a_joined_table_and_the_density_ratio(page, service, http, tmp_path):
    cases = pl.read_csv(example_path()).filter(infected=1).drop_nulls("distance")
    cases.select("id", "arm").write_csv(tmp_path / "cases.csv")
    laboratory = cases.select(sequence="env|" + pl.col("id"), distance="distance")
    laboratory[0, "distance"] = -1
    laboratory.write_csv(tmp_path / "laboratory.csv")

    page.goto(service.url)
    page.set_input_files("#file", tmp_path / "cases.csv")
    unfold(page, "Alignment or second table")
    page.set_input_files("#second-file", tmp_path / "laboratory.csv")
    expect(field(page, "Id in the trial")).to_have_value("id")
    expect(field(page, "Id in the second table")).to_have_value("sequence")
    page.select_option("#mark", "distance")
    unfold(page, "Its ids are inside longer names")
    field(page, "Name pattern").fill(r"P\d+")
    page.locator("#second summary").click()
    with page.expect_response("**/v1/datasets?*missing_in*"):
        field(page, "Missing codes in one column").fill("distance:-1")
        page.keyboard.press("Tab")
    expect(page.locator("#mark")).to_have_value("distance")

    field(page, "Cases only").check()
    press(page, "Run")
    expect(page.locator("[data-pointer='/model/allocation'] .error")).to_contain_text("share")
    field(page, "Share treated").fill("0.5")
    unfold(page, "Other models and checks")
    tick(page, "Also give", "Density ratio")
    result = run(page, http)["result"]
    treated, control = (cases.filter(arm=arm).height for arm in ("vaccine", "placebo"))
    assert result["sample"]["missing_marks"] == 1
    assert result["density_ratio"]["events"] == cases.height - 1
    expect(page.locator("#summary")).to_contain_text(percent(1 - treated / control))
    expect(main_figure(page)).to_be_visible()

    page.reload()
    job_on_show(page, http)
    expect(page.locator("#source")).to_contain_text("cases.csv + laboratory.csv")
    expect(page.locator("#allocation")).to_have_value("0.5")
    expect(page.locator("#form-note")).to_be_empty()
    expect(page.locator("#stale")).to_be_hidden()


def test_a_mark_opened_from_a_screen_always_shows_its_adjusted_p(page, service, http, example):
    page.get_by_label("Screen many").check()
    tick(page, "Marks", "mismatch_169")
    field(page, "And every column named like").fill("distance*")
    unfold(page, "More options")
    field(page, "Whole analyses").fill("1")
    screen = run(page, http)
    expect(page.locator("#ranking tbody tr")).to_have_count(6)
    expect(main_figure(page)).to_be_visible()
    assert download(page, "CSV").path().read_text().splitlines()[1].startswith("1,distance,")

    answers = page.locator(".answers")
    page.locator("#ranking").get_by_role("link", name="distance", exact=True).click()
    expect(answers).to_contain_text("family-wise p")
    expect(page.locator("#mark")).to_have_value("distance")
    page.get_by_role("link", name="Back to the screen").click()
    expect(page.locator("#pattern")).to_have_value("distance*")
    expect(page.locator("#form-note")).to_be_empty()

    weakest = screen["result"]["marks"][-1]
    assert weakest["job_id"] is None
    adjusted = f"family-wise p = {weakest['fwer_p_value']:.2f}"
    run(page, http, weakest["name"])
    expect(answers).to_contain_text(adjusted)
    field(page, "Bandwidth").fill("9")
    job = run(page, http)
    assert f"?screen={screen['id']}" in page.text_content("#curl")

    with page.context.new_page() as other:  # A new tab has none of this one's session.
        other.goto(service.url)
        other.locator(f"#jobs [href='#{job['id']}']").click()
        expect(other.locator(".answers")).to_contain_text(adjusted)
        expect(other.get_by_role("link", name="Back to the screen")).to_be_visible()
        assert adjusted in download(other, "Download report").path().read_text()
        assert str(weakest["fwer_p_value"]) in download(other, "CSV").path().read_text()
        in_json = json.loads(download(other, "JSON").path().read_text())
        assert in_json["screened"]["fwer_p_value"] == weakest["fwer_p_value"]

    unfold(page, "Covariates and strata")
    tick(page, "Stratify by", "site")
    run(page, http)
    http.delete(screen["links"]["self"])
    page.reload()
    expect(answers).to_contain_text(f"in the screen, {adjusted}")

    page.refusals = ["422"]
    press(page, "Run")
    expect(page.locator("#run-field")).to_contain_text("cannot be adjusted")
    assert run(page, http)["screen_id"] is None


def test_the_example_alignment_leads_to_its_planted_site(page, http, example):
    unfold(page, "Alignment or second table")
    press(page, "Use the example alignment")
    expect(page.locator("#derived")).to_contain_text("became subjects")
    expect(page.get_by_label("Screen many")).to_be_checked()
    unfold(page, "More options")
    field(page, "Whole analyses").fill("0")
    run(page, http)
    expect(page.locator("#ranking .strong td:first-child")).to_have_text(
        [f"site.{PLANTED_SITE}.match.insert"]
    )
    # Features that the form no longer describes must not be analysed as if it did.
    field(page, "Numbering sequence").fill("")
    expect(page.locator("#stale")).to_be_visible()
    expect(page.locator("#model")).to_be_hidden()
    press(page, "Derive features")
    expect(page.locator("#analyses")).to_have_value("0")


def test_an_epitope_scan_screens_the_windows(page, http, example):
    unfold(page, "Alignment or second table")
    press(page, "Use the example alignment")
    expect(page.locator("#derived")).to_contain_text("became subjects")
    page.locator("#features details").evaluate("details => { details.open = true; }")
    for label, value in [("Window length", "9"), ("Largest unknown share", "0.1")]:
        field(page, label).fill(value)
    press(page, "Derive features")
    expect(page.locator("#model")).to_be_visible()
    unfold(page, "More options")
    field(page, "Whole analyses").fill("0")
    run(page, http)
    expect(page.locator("#ranking .strong td:first-child").first).to_contain_text("window.")


def test_a_whole_protein_is_searched_and_paged_and_never_drawn_whole(page, service, http):
    folder = SHARED / "sequences"
    rules = json.loads((folder / "amp_features.request.json").read_text())
    expected = pl.read_csv(folder / "amp_screen.csv")
    page.goto(service.url)
    page.set_input_files("#file", folder / "amp_subjects.csv")
    tick(page, "Control is", "C3")
    unfold(page, "Alignment or second table")
    for name in ("amp_703.fasta", "amp_704.fasta"):
        page.set_input_files("#second-file", folder / name)
    page.refusals = ["422"]
    field(page, "Numbering sequence").fill("HXB2")
    press(page, "Derive features")
    expect(page.locator("#numbering ~ .error")).to_contain_text(rules["numbering"])
    field(page, "Numbering sequence").fill(rules["numbering"])
    field(page, "Name pattern").fill(rules["subjects"]["pattern"])
    field(page, "Id from the pattern").fill(rules["subjects"]["id"])
    press(page, "Derive features")
    expect(page.locator("#derived")).to_contain_text("172 of")

    unfold(page, "Covariates and strata")
    tick(page, "Stratify by", "region")
    marks = page.get_by_role("group", name="Marks", exact=True)
    marks.get_by_role("searchbox").fill("site.230.is.D")
    expect(marks.get_by_role("checkbox")).to_have_count(1)
    unfold(page, "More options")
    field(page, "Whole analyses").fill("0")
    unfold(page, "Inference")
    field(page, "Draws").fill("500")
    run(page, http)
    ranking = page.locator("#ranking")
    expect(ranking.get_by_role("status")).to_have_text(f"1–25 of {expected.height:,} marks")
    expect(ranking.locator(".strong")).to_have_count(0)
    press(page, "Next")
    expect(ranking.get_by_role("status")).to_contain_text("26–50")
    field(page, "Find a mark").fill("site.2")
    press(page, "Next")
    place = ranking.get_by_role("status").inner_text()
    run(page, http, ranking.locator("td").first.inner_text())
    page.get_by_role("link", name="Back to the screen").click()
    expect(ranking.get_by_role("status")).to_have_text(place)
    expect(field(page, "Find a mark")).to_have_value("site.2")

    page.set_viewport_size({"width": 360, "height": 640})
    adjusted = ranking.get_by_role("columnheader", name="Family-wise p").bounding_box()
    assert adjusted["x"] + adjusted["width"] < 360
    field(page, "Find a mark").fill("site.230.is.D")
    expect(ranking.locator("tbody tr")).to_have_count(1)
    assert page.evaluate("document.querySelectorAll('*').length") < 6000


def test_planning_a_trial(page, service, http):
    page.refusals = ["422"]
    page.goto(service.url)
    page.get_by_label("Plan a trial").check()
    field(page, "Controls’ attack rate (%)").fill("7")
    field(page, "Marks of the controls’ events").select_option("Lognormal")
    field(page, "Median").fill("10")
    field(page, "SD of their log10").fill("-1")
    press(page, "Add a mark")
    field(page, "Mark 3").fill("30")
    field(page, "Efficacy at mark 3 (%)").fill("0")
    unfold(page, "Waning, sizes and the test")
    field(page, "Numbers of events").fill("30, 300")
    field(page, "Trials of each size").fill("5")
    press(page, "Find the power")
    expect(page.locator("[data-pointer='/scenario/marks'] .error")).to_be_visible()
    field(page, "SD of their log10").fill("0.3")
    job = run(page, http, "Find the power")
    assert job["request"]["scenario"]["attack_rate"] == 0.07
    assert [point["ve"] for point in job["request"]["scenario"]["efficacy"]] == [0.8, 0.2, 0]
    expect(page.locator("#findings")).to_contain_text("80%")
    expect(main_figure(page)).to_be_visible()

    page.get_by_label("Analyse a trial").check()
    expect(page.locator("#result")).to_be_hidden()
    page.go_back()
    job_on_show(page, http)
    expect(field(page, "Controls’ attack rate (%)")).to_have_value("7")
    expect(page.locator("#form-note")).to_be_empty()
    assert run(page, http, "Find the power")["request"] == job["request"]


def test_contrasts_a_margin_and_efficacy_at_chosen_times(page, http, example):
    page.select_option("#mark", "mismatch_169")
    page.locator("details").evaluate_all("all => all.forEach(each => { each.open = true; })")
    for model in ("Contrasts", "Cumulative incidence", "Mark and time"):
        tick(page, "Also give", model)
    field(page, "Unit of time").select_option("days")
    field(page, "Test that VE exceeds").fill("0.3")
    field(page, "Incidence by times").fill("365, 730")
    field(page, "Efficacy at times").fill("180")
    result = run(page, http)["result"]
    assert [at["time"] for at in result["cumulative_incidence"]["at"]] == [365, 730]
    assert result["mark_and_time"]["times"] == [180]
    for words in ("exceeds 30%", "ratio of hazard ratios", "efficacy at 180 days", "By 730 days"):
        expect(page.locator("#findings")).to_contain_text(words)
    expect(page.get_by_text("Figure: Efficacy by mark and time")).to_be_visible()
