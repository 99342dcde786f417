from xml.etree import ElementTree

import pytest

from testbed.calls import MODEL, TWO_ARM, analysis, problem, run


@pytest.fixture(scope="module")
def dataset(http):
    rows = TWO_ARM.read_text().splitlines()
    noise = ["noise", *(str(line * 7919 % 101) for line in range(1, len(rows)))]
    content = "\n".join(map(",".join, zip(rows, noise, strict=True)))
    return http.post("/v1/datasets?name=trial <1>.csv", content=content).json()["id"]


@pytest.fixture(scope="module")
def job(http, dataset):
    return run(http, "/v1/analyses", analysis(dataset))["links"]["self"]


def test_a_report_names_its_data_and_takes_options(http, job):
    html = http.get(f"{job}/report?at=0.25,0.5").text
    assert "Data: trial &lt;1&gt;.csv" in html
    assert '<th scope="row">0.25</th>' in html
    assert problem(http.get(f"{job}/report?at=7"), 422)["errors"][0]["pointer"] == "/at"


def test_a_figure_takes_its_options_from_the_url(http, job):
    query = "xlabel=Distance&treated=Vaccine&scale=hazard_ratio&ylim=0.1,2&title=false"
    words = " ".join(
        ElementTree.fromstring(http.get(f"{job}/figures/ve.svg?{query}").text).itertext()
    )
    assert all(word in words for word in ("Distance", "Vaccine", "Hazard ratio"))
    assert "Sieve test" not in words
    for bad in ("xlim=2,1", "xlim=1", "ylim=nan,1", "scale=hazard_ratio&ylim=0,2", "scale=odds"):
        problem(http.get(f"{job}/figures/ve.svg?{bad}"), 422)


def test_a_screened_mark_is_always_judged_by_its_adjusted_p(http, dataset, job):
    model = {name: MODEL[name] for name in ("time", "event", "treatment")}
    request = analysis(dataset, model=model | {"marks": ["mark", "noise"]})
    screen = run(http, "/v1/screens", request)
    (row,) = (row for row in screen["result"]["marks"] if row["name"] == "mark")

    def figure(path):
        return http.get(path).json()["findings"][2]["figure"]

    assert figure(f"{job}/findings").startswith("p ")
    adjusted = figure(f"/v1/jobs/{row['job_id']}/findings")
    assert adjusted.startswith("family-wise p ")
    assert figure(f"{job}/findings?screen={screen['id']}") == adjusted
    problem(http.get(f"{job}/findings?screen={row['job_id']}"), 422)


def test_advice_is_reworded(http):
    asked = {"messages": ["`tau` is negative. Use `where`."], "reader": "page", "names": ["tau"]}
    reply = http.post("/v1/advice", json=asked).json()
    assert reply == {"messages": ["`tau` is negative. Use “Keep rows by”."]}
    problem(http.post("/v1/advice", json={"messages": "one"}), 422)
    problem(http.post("/v1/advice", content=b"{"), 422)
