"""The request for a simulation study, and its result."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from markph.schemas.base import Notice, Number, Request, Result, Series
from markph.schemas.declaration import Option
from markph.schemas.display import Displayable
from markph.schemas.planning import FRACTION, MAX_EVENTS, Plan, ProtocolScenario
from markph.schemas.sample import Provenance
from markph.schemas.screen import SIDES, Side
from markph.schemas.settings import Inference, Seed, Smoothing

ScenarioName: TypeAlias = Literal["M1", "M2", "M3", "M4", "M5", "M6", "M7", "M8", "crossing"]
Size: TypeAlias = Annotated[int, Field(ge=10)]
Events: TypeAlias = Annotated[int, Field(ge=10, le=MAX_EVENTS)]
Parameter: TypeAlias = Annotated[float, Field(ge=-20, le=20)]


class Scenario(Request):
    """Equation (13): the hazard is exp(gamma v + (alpha + beta v) z) for marks v in [0, 1]."""

    alpha: Parameter
    """The log hazard ratio at mark 0."""
    beta: Parameter
    """Its rise from mark 0 to mark 1."""
    gamma: Parameter = 0.3
    """The slope of the log baseline hazard in the mark."""


class SimulationInference(Inference):
    """As for an analysis, with fewer draws by default."""

    draws: Annotated[int, Field(ge=100), Option("the number of draws", "Draws")] = 1_000
    """Resampled paths in each replicate."""


def _scenario_form(value: object) -> str:
    if isinstance(value, str):
        return "<name>"
    named = set(value) if isinstance(value, dict) else set()
    from_paper = named & {*Scenario.model_fields} and not named & {"attack_rate", "efficacy"}
    return "<parameters>" if from_paper or isinstance(value, Scenario) else "<protocol>"


def _one_or_many(value: object) -> str:
    return "<many>" if isinstance(value, list | tuple) else "<one>"


def _is_none(value: object) -> bool:
    return value is None


class SimulationRequest(Request):
    """Plan a trial from its protocol, or study the method under one of the paper's scenarios."""

    scenario: Annotated[
        Annotated[ScenarioName, Tag("<name>")]
        | Annotated[ProtocolScenario, Tag("<protocol>")]
        | Annotated[Scenario, Tag("<parameters>")],
        Discriminator(_scenario_form),
        Option("the scenario", None, help="One of the paper's models, in place of a protocol."),
    ]
    """A protocol; or one of the paper's models, by name or as the parameters of equation (13)."""
    events: Annotated[
        Annotated[
            Annotated[Events, Tag("<one>")]
            | Annotated[list[Events], Field(min_length=1, max_length=50), Tag("<many>")],
            Discriminator(_one_or_many),
        ]
        | None,
        Option("the numbers of events", "Numbers of events", empty="Automatic", metavar="N,N,..."),
    ] = Field(default=None, exclude_if=_is_none)
    """For a protocol: the numbers of events, in both arms together, to find the power at. By
    default, seven around the numbers needed."""
    subjects: Annotated[
        Annotated[
            Annotated[Size, Tag("<one>")]
            | Annotated[list[Size], Field(min_length=1, max_length=50), Tag("<many>")],
            Discriminator(_one_or_many),
        ]
        | None,
        Option(
            "the number of subjects",
            "Numbers of subjects",
            empty="In place of events",
            metavar="N,N,...",
            help="Trial sizes, in place of --events.",
        ),
    ] = Field(default=500, exclude_if=_is_none)
    """The size of a trial, or a list of sizes for a power curve. A protocol takes it in place of
    `events`, and has no default."""
    sieve: Annotated[
        Side | None,
        Option(
            "the side of the sieve test",
            "Sieve test",
            empty=SIDES["two_sided"].label,
            choices=SIDES,
        ),
    ] = Field(default=None, exclude_if=_is_none)
    """For a protocol: the planned sieve test is `two_sided`, by default, or looks only for
    efficacy that `falls` or `rises` as the mark grows."""
    allocation: Annotated[
        float,
        Field(gt=0, lt=1),
        FRACTION,
        Option(
            "the share of subjects treated",
            "Allocated to treatment (%)",
            section="protocol",
            metavar="SHARE",
        ),
    ] = 0.5
    """The probability of being treated."""
    censoring: Annotated[
        Annotated[float, Field(ge=0, le=0.9999)] | None,
        Option("the share of subjects censored", None, metavar="SHARE"),
    ] = Field(default=0.25, exclude_if=_is_none)
    """For the paper's scenarios: the expected share of subjects censored, by an exponential
    time."""
    replicates: Annotated[
        int,
        Field(ge=1),
        Option(
            "the number of trials",
            "Trials of each size",
            empty="100",
            help="Trials of each size. Default: 100 for a protocol, and otherwise 1,000.",
        ),
    ] = 1_000
    """Trials of each size. For a protocol the default is 100, each with 20 sets of marks."""
    seed: Annotated[Seed, Option("the seed", "Seed")] = 0
    """The random seed. The same seed gives the same trials."""
    smoothing: Annotated[Smoothing, Option("the smoothing settings", None)] = Smoothing()
    """For the paper's scenarios: as for an analysis, but the interval defaults to [0.1, 0.9]."""
    inference: Annotated[SimulationInference, Option("the inference settings", None)] = (
        SimulationInference()
    )
    """As for an analysis. A protocol takes only `level` and `sieve_adjustment`."""

    @model_validator(mode="before")
    @classmethod
    def _defaults_follow_the_scenario(cls, fields: object) -> object:
        if not isinstance(fields, dict):
            return fields
        if _scenario_form(fields.get("scenario")) == "<protocol>":
            return {"subjects": None, "censoring": None, "replicates": 100} | fields
        unset = [name for name in ("subjects", "censoring") if fields.get(name) is None]
        return {name: value for name, value in fields.items() if name not in unset}


class Rate(Result):
    """A share of the simulated trials."""

    rate: Number
    """The share, from 0 to 1; null when no trial counts."""
    se: Number
    """Its Monte Carlo standard error."""
    trials: int
    """The trials it is out of: those in which the test or band exists. A plan's sieve tests are
    out of all its trials."""


class Rejection(Result):
    """How often each test rejects, at 1 minus `level`."""

    no_efficacy: dict[str, Rate]
    """By test, named as in an analysis."""
    constant_efficacy: dict[str, Rate]
    """By test, named as in an analysis."""
    overall: Rate
    """The Wald test of the ordinary Cox model."""
    time_trend: Rate | None = None
    """The test that efficacy changes with time."""


class Coverage(Result):
    """How often each simultaneous band holds the whole true curve."""

    ve: Rate
    """The VE band."""
    cv: Rate
    """The CV band over [a, b]."""
    cv_test_grid: Rate
    """The CV band over the test grid."""


class SimulatedCurve(Result):
    """One estimator at each mark, over the trials that are estimable at every mark."""

    truth: Series
    """The true curve."""
    mean: Series
    """The mean estimate."""
    sd: Series
    """The standard deviation of the estimates."""
    mean_se: Series
    """The mean standard error."""
    coverage: Series
    """The coverage of the pointwise interval."""


class SimulatedCurves(Result):
    """The content of the paper's Figures 1 to 3. Empty for a protocol."""

    marks: list[float]
    """The grid."""
    beta: SimulatedCurve
    """The treatment's log hazard ratio."""
    ve: SimulatedCurve
    """Vaccine efficacy."""
    cv: SimulatedCurve
    """Cumulative efficacy."""


class SizeSummary(Result):
    """The trials of one size."""

    subjects: int
    """Subjects in each."""
    replicates: int
    """How many were simulated."""
    mean_events: float
    """Their mean number of events."""
    not_estimable: int
    """How many had a grid point with no estimate; for a protocol, an arm with no event."""
    rejection: Rejection
    """Size or power."""
    coverage: Coverage
    """Coverage of the simultaneous bands."""
    curves: SimulatedCurves
    """Bias, spread and pointwise coverage."""


class SimulationResult(SizeSummary, Displayable):
    """A simulation study. With several sizes, the top level describes the largest."""

    schema_version: Literal[1] = 1
    """The version of this layout."""
    kind: Literal["simulation"] = "simulation"
    """The kind of job that gives this result."""
    settings: SimulationRequest
    """The request with its defaults filled in: posting it reproduces the result."""
    power_curve: list[SizeSummary]
    """Every size, smallest first."""
    plan: Plan | None = None
    """For a protocol: power against the number of events, and the numbers needed."""
    warnings: list[Notice]
    """What to know before relying on these numbers."""
    provenance: Provenance
    """What made this result."""
