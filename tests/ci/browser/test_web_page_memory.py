"""What the web page keeps: files, rules, edits and options, and its list of jobs."""

import shutil

from playwright.sync_api import expect

from markph.example import alignment_path, example_path
from testbed import calls
from tests.support.browser import MODEL, download, field, job_on_show, press, run, unfold


def test_alignments_add_up_and_a_reload_keeps_their_rules_and_a_plan(page, example, tmp_path):
    insert, *subjects = alignment_path().read_text().split(">")[1:]
    for name, part in (("first.fasta", subjects[:20]), ("second.fasta", subjects[20:50])):
        (tmp_path / name).write_text("".join(f">{record}" for record in [insert, *part]))
    page.get_by_label("Plan a trial").check()
    field(page, "Controls’ attack rate (%)").fill("9")
    page.get_by_label("Analyse a trial").check()
    unfold(page, "Alignment or second table")
    press(page, "Use the example alignment")
    expect(page.locator("#derived")).to_contain_text("became subjects")

    for name in ("first.fasta", "second.fasta"):
        page.set_input_files("#second-file", tmp_path / name)
    expect(page.locator("#second")).to_contain_text("31 protein sequences")
    expect(page.locator("#second")).not_to_contain_text("example.fasta")
    expect(page.locator("#features-regions")).to_have_value("")
    field(page, "Name pattern").fill(r"^P\d+")
    field(page, "Numbering sequence").fill("insert")

    page.reload()
    expect(field(page, "Name pattern")).to_have_value(r"^P\d+")
    press(page, "Derive features")
    expect(page.locator("#derived")).to_contain_text("50 of 52 sequences")
    page.reload()
    expect(page.locator("#pattern")).to_be_visible()
    expect(field(page, "Name pattern")).to_have_value(r"^P\d+")
    press(page, "Remove first.fasta")
    press(page, "Derive features")
    expect(page.locator("#derived")).to_contain_text("30 of 31 sequences")

    page.get_by_label("Plan a trial").check()
    expect(field(page, "Controls’ attack rate (%)")).to_have_value("9")
    field(page, "Mean").fill("11")
    page.reload()
    expect(field(page, "Mean")).to_have_value("11")


def test_reruns_share_a_row_and_keep_the_figure_options(page, service, http, tmp_path):
    def stored():
        return len(http.get("/v1/jobs?search=rerun.csv").json()["items"])

    page.goto(service.url)
    page.set_input_files("#file", shutil.copy(example_path(), tmp_path / "rerun.csv"))
    page.locator("#run").dblclick(delay=100)
    job_on_show(page, http)
    assert stored() == 1
    unfold(page, "Figure options")
    field(page, "Horizontal label").fill("Hamming distance")

    for key in ("ArrowRight", "ArrowLeft"):
        before = page.url
        page.locator("#slider").focus()
        page.evaluate("document.activeElement.stepUp(2)")
        page.keyboard.press(key)
        expect(page).not_to_have_url(before)
        job_on_show(page, http)
    rows = page.locator("#jobs li").filter(has_text="rerun.csv")
    expect(rows.get_by_role("link")).to_have_count(3)
    expect(rows).to_have_count(1)
    expect(field(page, "Horizontal label")).to_have_value("Hamming distance")
    page.go_back()
    expect(page.locator("#bandwidth")).to_have_value("")
    job_on_show(page, http)
    with page.expect_request("**/report?*xlabel=Hamming*"):
        download(page, "Download report")

    page.select_option("#mark", "distance_v2")
    run(page, http)
    expect(field(page, "Horizontal label")).to_have_value("")


def test_recent_jobs_are_paged_and_searched_and_say_what_differs(page, service, http):
    reply = http.post("/v1/datasets?name=listed.csv", content=example_path().read_bytes())
    quick = {"dataset_id": reply.json()["id"], "model": MODEL, "curves": False}
    for seed in range(101, 113):
        calls.submit(http, "/v1/analyses", quick | {"inference": {"seed": seed, "draws": 100}})
    page.goto(service.url)
    rows = page.locator("#jobs li")
    with page.expect_response("**/v1/jobs?*listed*"):
        field(page, "Find a job").fill("listed")
    expect(rows).to_have_count(10)
    press(page, "Show older jobs")
    expect(rows.locator("p")).to_have_text([f"Seed: {seed}" for seed in range(112, 100, -1)])
    expect(page.locator("#more-jobs")).to_be_hidden()
    field(page, "Find a job").fill("listed seed 101")
    expect(rows).to_have_count(1)

    page.refusals = ["500"]
    page.route("**/request", lambda route: route.fulfill(status=500), times=1)
    rows.get_by_role("link").click()
    expect(page.locator("#job-field .error")).to_be_visible()
    rows.get_by_role("link").click()
    expect(page.locator("#result")).to_be_visible()


def test_figure_options_show_their_effect_on_a_copy_of_the_curve(page, http, example):
    run(page, http)
    unfold(page, "Figure options")
    expect(page.get_by_text("not the interactive one")).to_be_visible()
    field(page, "Vertical limits").fill("−50%, 100%")
    with page.expect_response("**/figures/*ylim=-50%2C100*") as drawn:
        page.keyboard.press("Tab")
    assert drawn.value.ok
    expect(page.locator("#figure-preview img")).to_be_visible()


def test_going_back_to_a_ranking_returns_to_the_mark_on_a_phone(page, http, example):
    page.set_viewport_size({"width": 360, "height": 640})
    page.get_by_label("Screen many").check()
    field(page, "And every column named like").fill("distance*")
    unfold(page, "More options")
    field(page, "Whole analyses").fill("0")
    name = run(page, http)["result"]["marks"][-1]["name"]
    run(page, http, name)
    page.go_back()
    expect(page.locator("#summary img")).to_be_visible()
    mark = page.locator("#ranking").get_by_text(name, exact=True)
    expect(mark).to_be_focused()
    expect(mark).to_be_in_viewport()
