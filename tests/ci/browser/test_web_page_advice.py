"""Advice on the web page can be followed to the letter."""

import polars as pl
from playwright.sync_api import expect

from markph.example import example_path
from tests.support.browser import field, press, run, tick, unfold


def test_a_refusal_names_a_choice_that_its_list_has(page, http, example):
    page.refusals = ["422", "422"]
    page.get_by_label("Screen many").check()
    tick(page, "Marks", "mismatch_169")
    field(page, "And every column named like").fill(",")
    field(page, "Screening test").select_option(label="Score: efficacy falls")
    unfold(page, "Subgroups and other marks")
    tick(page, "Adjust the sieve test for other marks", "distance_gag")
    press(page, "Run")
    alert = page.get_by_role("alert")
    expect(alert).to_contain_text("choose “Efficacy depends on the mark” under “Screening test”")
    alert.get_by_role("button", name="“Screening test”").click()
    page.locator(":focus").select_option(label="Efficacy depends on the mark")

    page.get_by_label("One mark").check()
    page.select_option("#mark", "mismatch_169")
    unfold(page, "Categories and missing marks")
    field(page, "Compare values with").fill("7")
    press(page, "Run")
    alert.get_by_role("button", name="“Compare values with”").click()
    page.locator(":focus").fill("1")
    run(page, http)


def test_advice_on_a_second_table_leads_to_its_own_options(page, http, example, tmp_path):
    cases = pl.read_csv(example_path()).drop_nulls("distance")
    titre = pl.when(pl.int_range(pl.len()) == 0).then(-999).otherwise("distance")
    cases.select("id", titre=titre).write_csv(tmp_path / "laboratory.csv")
    page.set_input_files("#second-file", tmp_path / "laboratory.csv")
    page.select_option("#mark", "titre")
    run(page, http)
    page.locator("#summary").get_by_role("button", name="“Missing codes”", exact=True).click()
    expect(page.locator("#second [name=missing]")).to_be_focused()

    page.reload()
    page.locator("#summary").get_by_role("button", name="“Read it differently”").first.click()
    expect(page.locator("#second").get_by_text("Choose it again")).to_be_visible()


def test_a_region_needs_a_name_of_its_own(page, example):
    unfold(page, "Alignment or second table")
    press(page, "Use the example alignment")
    expect(page.locator("#derived")).to_contain_text("became subjects")
    unfold(page, "References, regions and more")
    for typed, said in [("10-20", "as a name, then ="), ("V1 = 1-9\nV1 = 10-20", "Rename one")]:
        field(page, "Regions").fill(typed)
        press(page, "Derive features")
        expect(page.get_by_role("alert")).to_contain_text(said)
