"""What people type and tick on the web page, and how their mistakes are answered."""

import polars as pl
from playwright.sync_api import expect

from tests.support.browser import field, job_on_show, percent, press, run, tick, unfold
from tests.support.paths import SHARED

READINGS = {
    "share": {"2/3": 0.666666666667, "50%": 0.5, "2:1": 0.666666666667, "0,5": 0.5, "1/0": "1/0"},
    "percent": {"4": 0.04, "0,5": 0.005, "4 %": 0.04, "1/4": 0.25, "−20": -0.2},
    "allocation": {"50": 0.5, "0,5": 0.5, "3:1": 0.75, "0.5%": 0.005},
    "number": {"2,5": 2.5, "0,125": 0.125, "1,500": "unclear", "10%": "10%", "cv": "cv"},
    "integer": {"12,500": 12500},
    "limits": {
        "1,100": [1, 100],
        "−50%, 100%": [-50, 100],
        "0,5; 2": [0.5, 2],
        "1 to 1,000": [1, 1000],
    },
    "list": {
        "12,500": "unclear",
        "5,000": [5000],
        "12,500, 25,000": [12500, 25000],
        "30, 300": [30, 300],
        "0,1": [0, 1],
        "0,7, 0,3": [0.7, 0.3],
        "1,5; 2": [1.5, 2],
        "1,2, 3": "unclear",
    },
}
READ = """async (readings) => {
  const numbers = await import("./static/form/numbers.js");
  const read = (kind, text) => {
    try { return numbers[kind](text, numbers.number); }
    catch (error) { return error instanceof numbers.Unclear ? "unclear" : `${error}`; }
  };
  const each = (object, value) =>
    Object.fromEntries(Object.keys(object).map((key) => [key, value(key)]));
  return each(readings, (kind) => each(readings[kind], (text) => read(kind, text)));
}"""


def test_numbers_are_read_as_people_write_them_or_refused(page, service, http):
    page.goto(service.url)
    assert page.evaluate(READ, READINGS) == READINGS

    page.get_by_label("Plan a trial").check()
    unfold(page, "Waning, sizes and the test")
    field(page, "Trials of each size").fill("2")
    page.fill("#plan-allocation", "2:1")
    page.fill("#attack_rate", "120")
    field(page, "Numbers of subjects").fill("2,500")
    press(page, "Find the power")
    expect(page.locator("#plan .error")).to_contain_text(["from 0.0001 to 99.9", "“2500”"])
    page.fill("#attack_rate", "4%")
    field(page, "Numbers of subjects").fill("2500")
    request = run(page, http, "Find the power")["request"]
    assert (request["subjects"], round(request["allocation"], 3)) == ([2500], 0.667)
    expect(page.locator("#jobs li").first).to_contain_text("Trial plan")


def test_one_column_is_both_event_and_mark(page, service, http):
    page.goto(service.url)
    page.set_input_files("#file", SHARED / "trials" / "rtss.csv")
    for role in ("#event", "#mark"):
        expect(page.locator(role)).to_have_value("ftype")
    fits = run(page, http)["result"]["ve_by_value"]
    causes = pl.read_csv(SHARED / "trials" / "rtss.csv")["ftype"]
    assert [fit["events"] for fit in fits] == [(causes == cause).sum() for cause in (1, 2)]
    expect(page.locator("#findings")).to_contain_text(percent(fits[1]["ve"]))


def test_an_arm_has_one_role(page, service):
    page.goto(service.url)
    page.set_input_files("#file", SHARED / "trials" / "amp.csv")
    tick(page, "Control is", "C3")
    tick(page, "Leave out", "C3")
    expect(page.locator("#control :checked")).to_have_count(0)
    tick(page, "Control is", "C3")
    expect(page.locator("#left_out :checked")).to_have_count(0)
    for arm in ("T1", "T2"):
        tick(page, "Leave out", arm)
    press(page, "Run")
    expect(page.get_by_role("alert")).to_contain_text("No arm is left")


def test_errors_stand_where_the_user_is_and_cost_no_click(page, http, example):
    page.refusals = ["422", "422", "422", "429", "422"]
    page.set_viewport_size({"width": 1200, "height": 1600})  # Run is then not held at the foot.
    field(page, "Bandwidth").fill("wide")
    press(page, "Run")
    expect(page.get_by_role("alert")).to_contain_text("“Bandwidth” must be a number above 0")
    field(page, "Bandwidth").fill("3")
    page.locator("#run").click(delay=100)
    job_on_show(page, http)

    page.set_viewport_size({"width": 360, "height": 640})
    unfold(page, "Figure options")
    field(page, "Vertical limits").fill("9,1")
    page.keyboard.press("Tab")
    expect(page.locator("#figure-section .error")).to_have_count(1)
    press(page, "Download report")
    expect(page.locator("#downloads-field .error")).to_be_in_viewport()
    field(page, "Vertical limits").fill("")

    full = {"status": 429, "json": {"detail": "The queue is full."}}
    page.route("**/v1/analyses", lambda route: route.fulfill(**full), times=1)
    page.locator("#slider").press("End")
    expect(page.locator("#smoothing .error")).to_be_in_viewport()
    expect(page.locator("#smoothing span").first).to_have_text("Drawn at bandwidth 3")
    expect(page.locator("#bandwidth")).to_have_value("3")

    page.select_option("#mark", "mismatch_169")
    page.select_option("#transform", "log")
    press(page, "Run")
    page.locator("#model .error").get_by_role("button", name="“Transform”").click()
    expect(page.locator("#transform")).to_be_focused()


def test_advice_leads_to_its_control_or_to_the_one_that_brings_it_up(page, service, http, tmp_path):
    cases = pl.read_csv(SHARED / "trials" / "rtss.csv").filter(pl.col("ftype") > 0)
    cases.write_csv(tmp_path / "cases.csv")
    page.goto(service.url)
    page.set_input_files("#file", tmp_path / "cases.csv")
    for value in "12":
        tick(page, "An event is", value)
    page.select_option("#mark", "sex")
    run(page, http)
    advice = page.locator("#summary .warning").filter(has_text="“Share treated”")
    advice.get_by_role("button", name="“Cases only”").click()
    expect(page.locator("#cases")).to_be_focused()
