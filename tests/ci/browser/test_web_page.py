"""The web page and the report, in Chromium against a real service."""

import json
import re
import subprocess

import polars as pl
import pytest
from playwright.sync_api import expect

import markph
from markph.example import example_path
from testbed import calls
from tests.support.browser import (
    MODEL,
    download,
    field,
    job_on_show,
    percent,
    press,
    run,
    tick,
    unfold,
)
from tests.support.paths import SHARED

AMP = SHARED / "trials" / "amp.csv"


def all_images_show(page):
    return page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")


def test_from_a_file_to_a_report_through_a_mistake(page, service, tmp_path):
    mark, covariate = "<script>alert('mark')</script>", "$x^ `id` $(id)"
    trial = pl.read_csv(example_path()).select("days", "infected", "arm", "distance", "age")
    trial = trial.with_columns(pl.col("arm").replace({"vaccine": "<b>A", "placebo": "B"}))
    trial.rename({"distance": mark, "age": covariate}).write_csv(tmp_path / "trial.csv")
    expected = markph.analyze(example_path(), model={**MODEL, "covariates": ["age"]})

    assert "default-src 'none'" in page.goto(service.url).headers["content-security-policy"]
    page.set_input_files("#file", tmp_path / "trial.csv")
    expect(page.get_by_label("Mark", exact=True)).to_have_value(mark)
    page.get_by_text("Covariates and strata").click()
    page.get_by_role("group", name="Adjust for").get_by_label(covariate).check()
    press(page, "Run")
    treatment = page.locator("[data-pointer='/model/treatment']")
    expect(treatment.get_by_role("alert")).to_contain_text("control arm")
    treatment.get_by_role("group", name="Control is").get_by_label("B", exact=True).check()
    expect(page.get_by_role("alert")).to_have_count(0)
    press(page, "Run")

    expect(page.locator("#summary h3")).to_have_text(f"Sieve analysis of {mark}")
    expect(page.locator("#summary")).to_contain_text(percent(expected.overall.ve))
    assert page.locator("script").count() == 1
    page.get_by_text("Figure: Coefficients").click()
    assert covariate in download(page, "Coefficients as SVG").path().read_text()
    expect(page.get_by_role("img", name="Coefficients")).to_be_visible()

    page.get_by_text("The same with curl").click()
    job = json.loads(subprocess.check_output(["bash", "-c", page.inner_text("#curl")]))
    assert job["result"]["ve"]["estimate"] == pytest.approx(expected.ve.estimate)
    assert list(job["result"]["coefficients"])[1] == covariate

    download(page, "Download report").save_as(tmp_path / "report.html")
    for address in ((tmp_path / "report.html").as_uri(), service.url + job["links"]["report"]):
        page.goto(address)
        expect(page.locator("h1")).to_have_text(f"Sieve analysis of {mark}")
        expect(page.locator("body")).to_have_css("max-width", "768px")
        assert page.locator("script").count() == 0
        assert all_images_show(page)


def test_the_services_faults_appear_beside_their_fields(page, service):
    page.refusals = ["422", "422"]
    page.goto(service.url)
    transfer = page.evaluate_handle(
        "(csv) => { let t = new DataTransfer(); t.items.add(new File([csv], 'a.csv')); return t }",
        example_path().read_text(),
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": transfer})
    page.select_option("#mark", "mismatch_169")
    page.select_option("#transform", "log")
    press(page, "Run")
    error = page.locator("#model .error")
    expect(error).to_contain_text("(lines ")
    expect(error).to_contain_text("“Transform”")
    expect(page.locator("[aria-invalid]")).to_be_focused()
    page.select_option("#mark", "distance")
    page.select_option("#transform", "None")
    press(page, "Run")
    expect(page.locator(".chart > svg")).to_be_visible()
    field(page, "Bandwidth").fill("-1")
    page.keyboard.press("Enter")
    expect(page.locator("#bandwidth ~ .error")).to_contain_text("0")
    expect(page.locator(".chart > svg")).to_be_visible()


def test_a_typed_bandwidth_is_used_hovering_reads_and_a_reload_keeps_both(page, service, http):
    expected = markph.analyze(example_path(), model=MODEL, smoothing={"bandwidth": 3}).ve.estimate
    page.goto(service.url)
    press(page, "Use the example")
    field(page, "Bandwidth").fill("3")
    press(page, "Run")
    readout = page.locator(".readout")
    expect(readout).to_contain_text(f"VE {percent(expected[50])}")
    page.locator(".chart").hover(position={"x": 5, "y": 100})
    expect(readout).to_contain_text(f"VE {percent(expected[0])}")

    expect(page.locator(".chart")).to_contain_text("Efficacy (1 − hazard ratio)")

    assert run(page, http, "Cross-validate")["request"]["smoothing"]["bandwidth"] == "cv"
    expect(page.locator("#bandwidth")).to_have_value("cv")
    expect(page.locator("#stale")).to_be_hidden()
    page.go_back()
    expect(page.locator("#bandwidth")).to_have_value("3")

    page.mouse.move(0, 0)
    page.select_option("#mark", "distance_v2")
    page.reload()
    expect(page.locator("#stale")).to_be_visible()
    expect(readout).to_contain_text(f"VE {percent(expected[50])}")
    expect(page.locator("#bandwidth")).to_have_value("3")
    expect(page.locator("#mark")).to_have_value("distance_v2")
    expect(page.locator("#control").get_by_label("placebo")).to_be_checked()
    page.set_input_files("#file", AMP)
    expect(page.locator("#result")).to_be_hidden()


def test_by_keyboard_alone(page, service):
    def tab_to(selector):
        expect(page.locator(selector)).to_be_visible()
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab does not reach {selector}")

    page.goto(service.url)
    for selector in ("#example", "#run"):
        tab_to(selector)
        page.keyboard.press("Enter")
    tab_to(".chart")
    page.keyboard.press("End")
    last = markph.analyze(example_path(), model=MODEL).ve.estimate[-1]
    expect(page.locator(".readout")).to_contain_text(f"VE {percent(last)}")
    tab_to("#downloads .main")
    with page.expect_download() as started:
        page.keyboard.press("Enter")
    assert started.value.suggested_filename.endswith("report.html")


def test_a_real_trial_at_phone_width(page, service):
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(service.url)
    page.set_input_files("#file", AMP)
    page.locator("#control").get_by_label("C3").check()
    page.locator("#left_out").get_by_label("T1").check()
    press(page, "Run")
    treated = pl.read_csv(AMP).filter(tx="T2")
    counts = f"{treated['hiv1event'].sum()} of {treated.height:,} treated"
    expect(page.locator("#findings")).to_contain_text(counts)
    page.evaluate("for (const part of document.querySelectorAll('details')) part.open = true")
    expect(page.locator("#details img")).to_have_count(page.get_by_text("Figure: ").count())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_result_stands_beside_its_own_file_and_form_or_says_that_it_does_not(page, service, http):
    page.goto(service.url)
    press(page, "Use the example")
    unfold(page, "Covariates and strata")
    offered = set(page.locator("#mark option").all_text_contents())
    assert {"distance", "site", "mismatch_169"} < offered
    assert not offered & {"id", "arm", "days", "infected"}
    tick(page, "Adjust for", "site")
    page.get_by_label("Reference level of site").select_option("west")
    page.select_option("#transform", "rank")
    unfold(page, "Rows and follow-up")
    field(page, "Follow-up from").fill("100")
    first = run(page, http)
    assert first["request"]["model"]["since"] == 100
    assert "site[west]" not in first["result"]["coefficients"]
    assert "site[south]" in first["result"]["coefficients"]

    page.set_input_files("#file", AMP)
    tick(page, "Control is", "C3")
    run(page, http)
    expect(page.locator("#source")).to_contain_text("amp.csv")
    listed = page.locator("#jobs li").filter(has=page.locator(f"[href='#{first['id']}']"))
    expect(listed).to_contain_text("Analysis of distanceexample.csv")
    listed.get_by_role("link").click()
    for part in ("#source", "#trial"):
        expect(page.locator(part)).to_contain_text("example.csv")
    expect(page.locator("#form-note")).to_be_empty()
    expect(page.locator("#stale")).to_be_hidden()

    field(page, "Follow-up from").fill("200")
    expect(page.locator("#stale")).to_be_visible()
    expect(page.locator("#slider")).to_be_disabled()
    press(page, "put the form back")
    expect(page.locator("#since")).to_have_value("100")
    job_on_show(page, http)
    assert run(page, http)["request"] == first["request"]

    page.refusals = ["404"]
    http.delete(first["links"]["dataset"])
    page.reload()
    expect(page.locator("#form-note")).to_contain_text("deleted")
    expect(page.locator("#source")).to_contain_text("example.csv")
    expect(page.locator("#model")).to_be_hidden()


def test_a_programs_job_says_what_the_form_cannot_hold(page, service, http):
    request = {
        "dataset_id": calls.upload(http, example_path()),
        "model": {**MODEL, "treatment": {"column": "arm", "treated": ["vaccine"]}},
        "where": {"site": ["west", "south"], "risk_score": [0, 1, 2]},
        "inference": {"seed": 7, "draws": 500, "variance": "robust"},
    }
    page.goto(f"{service.url}/#{calls.submit(http, '/v1/analyses', request)['id']}")
    expect(page.locator("#form-note")).to_have_text(
        re.compile(r"would change where\.risk_score\.$")
    )
    expect(page.locator("#seed")).to_have_value("7")
    expect(page.locator("#control").get_by_label("placebo")).to_be_checked()
    # The controls under the curve change the job's own request, and so lose nothing.
    assert run(page, http, "Default")["request"]["where"] == request["where"]


def test_harm_is_called_harm_in_the_reports_words_and_a_cut_band_is_noted(page, service, http):
    page.goto(service.url)
    press(page, "Use the example")
    page.locator("#control").get_by_label("placebo").uncheck()
    tick(page, "Control is", "vaccine")
    job = run(page, http)
    assert job["result"]["overall"]["ve"] < -0.5
    expect(page.locator("[data-verdict=harm]").first).to_be_visible()
    expect(page.locator("[data-verdict=benefit]")).to_have_count(0)
    expect(page.locator("[data-verdict=rises]").first).to_contain_text("rises")
    lowest = min(job["result"]["ve"]["simultaneous"]["lower"])
    expect(page.locator("#summary")).to_contain_text(f"off the chart, down to {percent(lowest)}")

    paragraphs = page.locator("#findings > p").all_inner_texts()
    page.goto(service.url + job["links"]["report"])
    assert len(paragraphs) >= 4
    for paragraph in paragraphs:
        expect(page.locator("body")).to_contain_text(paragraph)


@pytest.mark.parametrize("place", ["#jobs", "#progress"])
def test_a_running_job_shows_progress_and_can_be_cancelled(page, service, http, place):
    job = calls.submit(http, "/v1/simulations", calls.LONG_SIMULATION)
    try:
        page.goto(f"{service.url}/#{job['id']}")
        expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile("0"))
        page.locator(place).get_by_role("button", name="Cancel").click()
        expect(page.locator("#output").get_by_role("alert")).to_contain_text("cancelled")
        expect(page.locator("#jobs li").first).to_contain_text("cancelled")
    finally:
        http.post(job["links"]["cancel"])
