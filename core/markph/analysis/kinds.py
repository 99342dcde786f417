"""The kinds of job. The service and the worker read this list and name no kind themselves.

The API process imports this module, so it must load no numerical library. That is why a kind gives
the path of its computation, which is imported only where a request is checked or a step is run.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.base import Request, Result
from markph.schemas.jobs import Kind
from markph.schemas.model import Selection, Source
from markph.schemas.plan_file import datasets_of
from markph.schemas.planning import ProtocolScenario
from markph.schemas.run import RunRequest, RunResult
from markph.schemas.screen import ScreenRequest, ScreenResult
from markph.schemas.simulation import SimulationRequest, SimulationResult

if TYPE_CHECKING:
    from markph.analysis.computation import Computation

Sources: TypeAlias = dict[str, Source]
"""The tables that a request names, by the JSON pointer of the object that names each."""


@dataclass(frozen=True)
class Step:
    """One task of a job."""

    name: str
    """The method of the computation that runs it. Queued tasks carry this name, so it is fixed."""
    stage: str
    """What the job's progress says when the step starts."""
    saves: Literal["fit", "chunk", "result"]
    """What the step returns, for the worker to store."""


@dataclass(frozen=True)
class Route:
    """Where requests are posted, and what they and their results look like."""

    kind: Kind
    """The `kind` of its jobs and results in JSON."""
    path: str
    description: str
    request: type[Request]
    result: type[Result]
    sources: Callable[[Any], Sources] = lambda request: {}
    result_is_cached: bool = True
    """False if the result names jobs of its own, so that it cannot answer another request."""


@dataclass(frozen=True)
class JobKind:
    """A kind of job: its request and result, its check and its steps."""

    route: Route
    computation_class: str
    """The class that has the check and the steps, as `module:name`."""
    steps: tuple[Step, ...]
    accepts: Callable[[Any], bool] = lambda request: True
    """Whether a request is of this kind, where two kinds share a route."""
    title: str = ""
    """What a list of jobs calls it. Default: its route's kind."""
    label: Callable[[Any], str] | None = None
    """What that list says of a request, in place of its chosen settings."""

    def computation(self, request: Request) -> "Computation[Any]":
        computation: Computation[Any] = resolve_name(self.computation_class)(request)
        return computation


def _table_and_join(request: Selection) -> Sources:
    return {"": request} if request.join is None else {"": request, "/join": request.join}


ANALYSIS = JobKind(
    Route(
        "analysis",
        "/v1/analyses",
        "Estimate how efficacy changes with one mark. The request is first checked in full.",
        AnalysisRequest,
        AnalysisResult,
        sources=_table_and_join,
    ),
    "markph.analysis.one_mark.job:AnalysisJob",
    (Step("fit", "fitting", "fit"), Step("infer", "resampling", "result")),
)
SCREEN = JobKind(
    Route(
        "screen",
        "/v1/screens",
        "Test many marks and adjust for multiplicity. Each mark becomes an analysis job of its "
        "own.",
        ScreenRequest,
        ScreenResult,
        sources=_table_and_join,
        result_is_cached=False,
    ),
    "markph.analysis.screen.job:ScreenJob",
    (Step("finish_screen", "testing", "result"),),
)
SIMULATION = JobKind(
    Route(
        "simulation",
        "/v1/simulations",
        "Simulate trials for size, power and coverage, spread over all workers.",
        SimulationRequest,
        SimulationResult,
    ),
    "markph.analysis.simulation.job:PaperSimulationJob",
    (Step("simulate", "simulating", "chunk"), Step("finish_simulation", "summarising", "result")),
    accepts=lambda request: not isinstance(request.scenario, ProtocolScenario),
)
POWER = JobKind(
    SIMULATION.route,
    "markph.analysis.power.job:PowerJob",
    SIMULATION.steps,
    title="Trial plan",
    accepts=lambda request: isinstance(request.scenario, ProtocolScenario),
)
RUN = JobKind(
    Route(
        "run",
        "/v1/runs",
        "Run an analysis plan. It is first checked as a whole, and each item in each cohort then "
        "becomes a job of its own.",
        RunRequest,
        RunResult,
        sources=datasets_of,
        result_is_cached=False,
    ),
    "markph.analysis.run.job:RunJob",
    (Step("finish_run", "summarising", "result"),),
    title="Analysis plan",
    label=lambda plan: plan.title,
)

KINDS = (ANALYSIS, SCREEN, SIMULATION, POWER, RUN)
ROUTES: dict[Kind, Route] = {kind.route.kind: kind.route for kind in KINDS}
STEPS = {step.name: step for kind in KINDS for step in kind.steps}


def kind_of(request: Request) -> JobKind:
    (kind,) = (k for k in KINDS if isinstance(request, k.route.request) and k.accepts(request))
    return kind


def computation_of(request: Request) -> "Computation[Any]":
    return kind_of(request).computation(request)


def load_computations() -> None:
    """Import every kind's computation now, so that the first job does not wait for that."""
    for kind in KINDS:
        resolve_name(kind.computation_class)
