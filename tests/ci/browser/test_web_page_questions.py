"""The further questions of a trial, asked from the web page. Expected values are from R."""

import json

import pytest
from playwright.sync_api import expect

from markph.example import PLANTED_SITE, alignment_path, example_path
from tests.support.browser import field, job_on_show, press, run, tick, unfold
from tests.support.paths import ROOT

FOLDER = ROOT / "tests" / "data" / "questions"
CASES = json.loads((FOLDER / "questions.json").read_text())


def expected(path, file, mark):
    """R's values at `path`, in the first case for this file and mark that has them."""
    cases = (
        case["expected"]
        for case in CASES
        if case["file"] == file and mark in json.dumps(case["request"]["model"]["mark"])
    )
    return next(values[path] for values in cases if path in values)


def upload(page, service, name):
    page.goto(service.url)
    page.set_input_files("#file", FOLDER / name)
    expect(page.locator("#model")).to_be_visible()


def run_and_reopen(page, http):
    """The result, after checking that opening its job brings the whole form back."""
    job = run(page, http)
    page.evaluate("sessionStorage.clear()")
    page.reload()
    job_on_show(page, http)
    expect(page.locator("#form-note")).to_be_empty()
    return job["result"]


def test_variants_on_the_calendar_against_a_margin_and_over_time(page, service, http):
    upload(page, service, "variants.csv")
    page.select_option("#mark", "variant")
    unfold(page, "Rows and follow-up")
    field(page, "Date of time 0").select_option("enrolled")
    field(page, "Unit of time").select_option("days")
    unfold(page, "Covariates and strata")
    tick(page, "Stratify by", "region")
    unfold(page, "Categories and missing marks")
    field(page, "Compare values with").fill("ancestral")
    unfold(page, "Other models and checks")
    for model in ("contrasts", "mark_and_time"):
        page.check(f"[name='/include'][value={model}]")
    field(page, "Efficacy at times").fill("30, 150, 270")
    field(page, "Test that VE exceeds").fill("30%")
    result = run_and_reopen(page, http)
    ratio = expected("sieve_effect.0", "variants.csv", "variant")["ratio"]
    assert result["sieve_effect"][0]["ratio"] == pytest.approx(ratio, rel=1e-4)
    assert result["settings"]["inference"]["null_ve"] == 0.3
    assert result["settings"]["model"]["time_unit"] == "days"
    assert result["mark_and_time"]["times"] == [30, 150, 270]
    assert len(result["contrasts"]["pairs"]) == 3
    page.select_option("#mark", "distance")
    expect(page.locator("#reference")).to_have_value("")


def test_villages_as_clusters(page, service, http):
    upload(page, service, "villages.csv")
    page.select_option("#mark", "resistant")
    unfold(page, "Covariates and strata")
    field(page, "Cluster").select_option("village")
    result = run_and_reopen(page, http)
    sandwich = expected("overall", "villages.csv", "resistant")["se_at_least"]
    assert sandwich <= result["overall"]["se"] <= 1.2 * sandwich


def test_several_parasites_for_a_case(page, service, http):
    upload(page, service, "mixed.csv")
    unfold(page, "Alignment or second table")
    page.set_input_files("#second-file", FOLDER / "mixed_parasites.csv")
    field(page, "Id in the trial").select_option("id")
    page.select_option("#mark", "match")
    page.refusals = ["422"]
    press(page, "Run")
    page.get_by_role("alert").get_by_role("button", name="“Several rows for a case”").click()
    page.locator(":focus").select_option("all")
    result = run_and_reopen(page, http)
    log_hr = expected("ve_by_value.0", "mixed.csv", "match")["estimate"]
    assert result["ve_by_value"][0]["estimate"] == pytest.approx(log_hr, abs=1e-4)


def test_several_sequences_for_a_case_are_screened(page, service, http, tmp_path):
    insert, *records = alignment_path().read_text().split(">")[1:]
    copies = [record.replace("_env", "_copy") for record in records[:60]]
    (tmp_path / "mixed.fasta").write_text(">".join(["", insert, *records, *copies]))
    page.goto(service.url)
    page.set_input_files("#file", [example_path(), tmp_path / "mixed.fasta"])
    field(page, "Numbering sequence").fill("insert")
    field(page, "Name pattern").fill(r"^P\d+")
    page.refusals = ["422"]
    press(page, "Derive features")
    page.get_by_role("alert").get_by_role("button", name="“Several sequences”").last.click()
    page.locator(":focus").select_option(label="Keep all, each with a share")
    press(page, "Derive features")
    expect(page.locator("#derived")).to_contain_text(f"features · {len(records)} subjects")
    unfold(page, "More options")
    field(page, "Whole analyses").fill("0")
    result = run_and_reopen(page, http)
    assert result["marks"][0]["name"].startswith(f"site.{PLANTED_SITE}.")
    expect(page.locator("#features-several")).to_have_value("all")
