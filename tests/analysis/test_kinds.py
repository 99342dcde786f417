"""The declarations of the kinds of job."""

import subprocess
import sys
from pkgutil import resolve_name
from typing import get_args

import pytest

from markph.analysis import kinds
from markph.schemas.jobs import JobResult, Kind
from markph.schemas.simulation import SimulationRequest


@pytest.mark.parametrize("kind", kinds.KINDS, ids=lambda kind: kind.computation_class)
def test_a_computation_has_every_step_of_its_kind(kind):
    computation = resolve_name(kind.computation_class)
    for step in kind.steps:
        assert callable(getattr(computation, step.name))
        assert kinds.STEPS[step.name] == step
    assert kind.steps[-1].saves == "result"


def test_the_schemas_know_every_kind():
    assert set(kinds.ROUTES) == set(get_args(Kind))
    results = get_args(get_args(JobResult)[0])
    assert {result.model_fields["kind"].default: result for result in results} == {
        name: route.result for name, route in kinds.ROUTES.items()
    }


def test_the_tasks_that_releases_queued_still_have_steps():
    assert {"fit", "infer", "simulate", "finish_simulation", "finish_screen"} <= set(kinds.STEPS)


def test_a_protocol_is_planned_and_a_scenario_is_simulated():
    protocol = {
        "attack_rate": 0.04,
        "marks": {"distribution": "normal", "mean": 10, "sd": 3},
        "efficacy": [{"mark": 5, "ve": 0.8}, {"mark": 15, "ve": 0.2}],
    }
    assert kinds.kind_of(SimulationRequest(scenario=protocol)) is kinds.POWER
    assert kinds.kind_of(SimulationRequest(scenario="M3")) is kinds.SIMULATION


def test_the_api_and_the_celery_application_load_no_numerical_library():
    code = (
        "import sys, markph_service.app, markph_worker.app; "
        "print(*{'numpy', 'scipy', 'polars'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
