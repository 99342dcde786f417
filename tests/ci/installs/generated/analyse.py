"""An analysis through the package that openapi-python-client makes: `analyse.py URL TRIAL`."""

import json
import sys
from pathlib import Path

from markph_client import Client, models
from markph_client.api.analyses import post_analysis, post_screen, post_simulation
from markph_client.api.datasets import upload_dataset
from markph_client.api.results import get_figure, get_findings
from markph_client.types import File

WAIT = "wait=60"
DESIGN = {"time": "days", "event": "infected", "treatment": "arm"}

url, trial = sys.argv[1:]
with Client(url, raise_on_unexpected_status=True) as client, Path(trial).open("rb") as file:
    dataset = upload_dataset.sync(client=client, body=File(file))
    model = models.ModelInput(mark="distance", **DESIGN)
    request = models.AnalysisRequestInput(dataset_id=dataset.id, model=model)
    job = post_analysis.sync(client=client, body=request, prefer=WAIT)
    figure = get_figure.sync(job.id, "ve", models.GetFigureFormat.SVG, client=client)

    # A result that the client cannot read is left as a dict, so each kind is checked.
    request.include = list(models.AnalysisRequestInputIncludeItem)
    request.smoothing = models.SmoothingInput.from_dict({"bandwidth": "cv", "grid_points": 11})
    request.model.mark = "mismatch_169"
    request.model.covariates = ["age"]
    everything = post_analysis.sync(client=client, body=request, prefer=WAIT)
    assert isinstance(everything.result, models.AnalysisResult), everything
    assert get_findings.sync(everything.id, client=client).findings

    marks = models.ScreenModelInput(marks="distance*", **DESIGN)
    request = models.ScreenRequestInput(dataset_id=dataset.id, model=marks, curves=False)
    screen = post_screen.sync(client=client, body=request, prefer=WAIT)
    assert isinstance(screen.result, models.ScreenResult)

    request = models.SimulationRequestInput(scenario=models.ScenarioInput(-1, 1), replicates=2)
    simulation = post_simulation.sync(client=client, body=request, prefer=WAIT)
    assert isinstance(simulation.result, models.SimulationResult)

    protocol = models.ProtocolScenarioInput(
        attack_rate=0.04,
        marks=models.GammaMarksInput("gamma", mean=10, sd=3),
        efficacy=[models.StatedEfficacyInput(5, 0.8), models.StatedEfficacyInput(15, 0.2)],
    )
    request = models.SimulationRequestInput(scenario=protocol, replicates=2)
    plan = post_simulation.sync(client=client, body=request, prefer=WAIT)
    assert isinstance(plan.result.settings.scenario.marks, models.GammaMarks)
    assert len(plan.result.plan.power) == 7

    request.subjects = 1
    refusal = post_simulation.sync(client=client, body=request)

found = {
    "ve": job.result.ve.estimate,
    "p_value": job.result.tests.constant_efficacy.score_trend.p_value,
    "figure": b"<svg" in figure.payload.read(),
    "refused": refusal.errors[0].pointer,
}
print(json.dumps(found))
