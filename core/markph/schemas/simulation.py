"""The request for a simulation study, and its result."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Discriminator, Field, Tag

from markph.schemas.base import Notice, Number, Request, Result, Series
from markph.schemas.sample import Provenance
from markph.schemas.settings import Inference, Seed, Smoothing

ScenarioName: TypeAlias = Literal["M1", "M2", "M3", "M4", "M5", "M6", "M7", "M8", "crossing"]
Size: TypeAlias = Annotated[int, Field(ge=10)]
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

    draws: Annotated[int, Field(ge=100)] = 1_000
    """Resampled paths in each replicate."""


class SimulationRequest(Request):
    """Simulate trials and analyse each, for size, power and coverage."""

    scenario: Annotated[
        Annotated[ScenarioName, Tag("<name>")] | Annotated[Scenario, Tag("<parameters>")],
        Discriminator(lambda value: "<name>" if isinstance(value, str) else "<parameters>"),
    ]
    """One of the paper's models by name, or the parameters of equation (13)."""
    subjects: Annotated[
        Annotated[Size, Tag("<one>")]
        | Annotated[list[Size], Field(min_length=1, max_length=50), Tag("<many>")],
        Discriminator(lambda value: "<many>" if isinstance(value, list | tuple) else "<one>"),
    ] = 500
    """The size of a trial, or a list of sizes for a power curve."""
    allocation: Annotated[float, Field(gt=0, lt=1)] = 0.5
    """The probability of being treated."""
    censoring: Annotated[float, Field(ge=0, le=0.9999)] = 0.25
    """The expected share of subjects censored, by an exponential time."""
    replicates: Annotated[int, Field(ge=1)] = 1_000
    """Trials of each size."""
    seed: Seed = 0
    """With the size and the replicate's number, this fixes each trial."""
    smoothing: Smoothing = Smoothing()
    """As for an analysis; the interval defaults to the paper's [0.1, 0.9]."""
    inference: SimulationInference = SimulationInference()
    """As for an analysis."""


class Rate(Result):
    """A share of the simulated trials."""

    rate: Number
    """The share, from 0 to 1; null when no trial counts."""
    se: Number
    """Its Monte Carlo standard error."""
    trials: int
    """The trials it is out of: those in which the test or band exists."""


class Rejection(Result):
    """How often each test rejects, at 1 minus `level`."""

    no_efficacy: dict[str, Rate]
    """By test, named as in an analysis."""
    constant_efficacy: dict[str, Rate]
    """By test, named as in an analysis."""
    overall: Rate
    """The Wald test of the ordinary Cox model."""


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
    """The content of the paper's Figures 1 to 3."""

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
    """How many had a grid point with no estimate."""
    rejection: Rejection
    """Size or power."""
    coverage: Coverage
    """Coverage of the simultaneous bands."""
    curves: SimulatedCurves
    """Bias, spread and pointwise coverage."""


class SimulationResult(SizeSummary):
    """A simulation study. With several sizes, the top level describes the largest."""

    schema_version: Literal[1] = 1
    """The version of this layout."""
    kind: Literal["simulation"] = "simulation"
    """The kind of job that gives this result."""
    settings: SimulationRequest
    """The request with its defaults filled in: posting it reproduces the result."""
    power_curve: list[SizeSummary]
    """Every size, smallest first."""
    warnings: list[Notice]
    """What to know before relying on these numbers."""
    provenance: Provenance
    """What made this result."""
