"""The web page and the report, in Chromium against a real service."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import polars as pl
import pytest
from playwright.sync_api import expect, sync_playwright

import markph
from markph.example import example_path
from tests.support import calls
from tests.support.processes import Service

FLAGS = ["gpu", "quic", "background-networking", "component-update", "sync"]
MODEL = {"time": "days", "event": "infected", "mark": "distance", "treatment": "arm"}
AMP = Path(__file__).parents[3] / "shared" / "trials" / "amp.csv"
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
    assert [re.sub(notice, r"\1", text) for text in logged] == tab.refusals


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

    expect(page.locator("#summary h3")).to_have_text(f"Efficacy by {mark}")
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
    page.select_option("#mark", "site")
    press(page, "Run")
    expect(page.locator("#mark ~ .error")).to_contain_text("site must hold numbers")
    expect(page.locator("#mark ~ .error")).to_contain_text("(lines ")
    expect(page.locator("#mark")).to_be_focused()
    page.select_option("#mark", "distance")
    press(page, "Run")
    page.get_by_label("Bandwidth", exact=True).fill("-1")
    page.keyboard.press("Enter")
    expect(page.locator("#smoothing .error")).to_contain_text("greater than 0")
    expect(page.locator(".chart > svg")).to_be_visible()


def test_a_new_bandwidth_reruns_hovering_reads_and_a_reload_keeps_both(page, service):
    expected = markph.analyze(example_path(), model=MODEL, smoothing={"bandwidth": 3}).ve.estimate
    page.goto(service.url)
    run_example(page)
    page.get_by_label("Bandwidth", exact=True).fill("3")
    page.keyboard.press("Enter")
    readout = page.locator(".readout")
    expect(readout).to_contain_text(f"VE {percent(expected[50])}")
    page.locator(".chart").hover(position={"x": 5, "y": 100})
    expect(readout).to_contain_text(f"VE {percent(expected[0])}")

    page.mouse.move(0, 0)
    page.select_option("#mark", "distance_v2")
    page.reload()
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
    counts = f"{treated['hiv1event'].sum()} of {treated.height:,} treated (T2)"
    expect(page.locator("#summary")).to_contain_text(counts)
    for summary in page.locator("summary").all():
        summary.click()
    expect(page.locator("#details img")).to_have_count(4)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_screen_leads_to_its_marks(page, service):
    page.goto(service.url)
    press(page, "Use the example")
    page.get_by_label("Screen many").check()
    page.locator("#marks").get_by_label("mismatch_169").check()
    page.get_by_label("And every column named like").fill("distance*")
    press(page, "Run")
    expect(page.locator("#summary tbody tr")).to_have_count(6)
    expect(page.get_by_role("img", name="Summary of the screen")).to_be_visible()
    assert download(page, "CSV").path().read_text().splitlines()[1].startswith("1,distance,")
    press(page, "mismatch_169")
    expect(page.locator("#summary")).to_contain_text("Efficacy at 0")
    page.go_back()
    expect(page.locator("#summary h3")).to_have_text("Screen of 6 marks")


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


def test_with_an_api_key(page, tmp_path):
    page.refusals = ["401", "401"]
    with Service(tmp_path, api_keys="me:secret", workers=1) as service:
        page.goto(service.url)
        page.get_by_label("API key").fill("wrong")
        press(page, "Use key")
        expect(page.get_by_role("alert")).to_contain_text("not accepted")
        page.get_by_label("API key").fill("secret")
        press(page, "Use key")
        expect(page.get_by_label("API key")).to_be_hidden()
        run_example(page)
        page.reload()
        page.get_by_text("Figure: Marks by arm").click()
        expect(page.get_by_role("img", name="Marks by arm")).to_be_visible()
        assert download(page, "Marks by arm as PDF").path().read_bytes().startswith(b"%PDF")
        assert "$MARKPH_API_KEY" in page.text_content("#curl")
        assert "secret" not in page.content()
        page.close()
