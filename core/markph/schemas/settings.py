"""How a fit is smoothed and how its uncertainty is measured."""

from itertools import pairwise
from typing import Annotated, Literal, TypeAlias

from pydantic import Discriminator, Field, Tag, field_validator

from markph.schemas.base import Request
from markph.schemas.declaration import Choice, Option

KernelName: TypeAlias = Literal[
    "epanechnikov", "uniform", "triangular", "biweight", "triweight", "tricube", "cosine"
]
Method: TypeAlias = Literal["wiener", "multiplier", "smoothed_multiplier"]
Variance: TypeAlias = Literal["model", "asymptotic", "robust"]
Seed: TypeAlias = Annotated[int, Field(ge=0, le=2**53)]
Bandwidth: TypeAlias = Annotated[
    Annotated[float, Field(gt=0), Tag("<number>")] | Annotated[Literal["cv"], Tag("<cv>")],
    Discriminator(lambda value: "<cv>" if isinstance(value, str) else "<number>"),
]
CURVES = Option(
    "the curves",
    "Skip the curves",
    section="smoothing",
    choices={"false": Choice("", "an analysis without curves")},
    help="Skip everything that needs a bandwidth, leaving the sieve and score tests.",
)


class Smoothing(Request):
    """The kernel and the grid, in the mark's units after any transform."""

    bandwidth: Annotated[
        Bandwidth | None,
        Option(
            "the bandwidth",
            "Bandwidth",
            choices={"cv": Choice("Cross-validate", "a cross-validated bandwidth")},
        ),
    ] = None
    """Half the width of the window, or `cv` to cross-validate it. Default: 4 sd m^(-1/3) for m
    marks, widened until every grid point is estimable."""
    kernel: Annotated[KernelName, Option("the kernel", "Kernel")] = "epanechnikov"
    """The kernel, which weights an event by its distance from a grid point."""
    interval: Annotated[
        tuple[float, float] | None, Option("the interval of the curves", "Curves from")
    ] = None
    """The marks [a, b] to estimate over. Default: their 10th to 90th percentile."""
    grid_points: Annotated[int, Field(ge=2), Option("the number of grid points", "Grid points")] = (
        101
    )
    """The number of evenly spaced marks at which the curves are estimated."""

    @field_validator("interval")
    @classmethod
    def _ordered(cls, interval: tuple[float, float] | None) -> tuple[float, float] | None:
        if interval is not None and interval[0] >= interval[1]:
            raise ValueError("The interval's first number must be below its second")
        return interval


class Inference(Request):
    """Intervals, bands and tests. Changing these does not repeat the fit."""

    level: Annotated[
        float, Field(ge=0.5, le=0.9999), Option("the confidence level", "Confidence level")
    ] = 0.95
    """The confidence level. The significance level of the tests is 1 minus it."""
    null_ve: Annotated[
        Annotated[float, Field(ge=-1, lt=1)] | None,
        Option(
            "the margin of efficacy",
            "Test that VE exceeds",
            metavar="SHARE",
            empty="No margin",
            hint="As a proportion: 0.3 for 30%.",
        ),
    ] = None
    """A margin of efficacy, as a proportion such as 0.3. Efficacy overall and against each value
    then gets a one-sided test of exceeding it."""
    sieve_adjustment: Annotated[
        Literal["flexible", "cubic"], Option("the sieve test's adjustment", "Sieve adjustment")
    ] = "flexible"
    """How the sieve test adjusts for time, strata and covariates. `cubic` reproduces results of
    method version 2. It gives false alarms when efficacy changes abruptly, wanes differently by
    stratum, or is not linear in a covariate."""
    method: Annotated[
        Method,
        Option(
            "the resampling method",
            "Resampling",
            choices={"smoothed_multiplier": Choice("Smoothed")},
        ),
    ] = "smoothed_multiplier"
    """How the sampling distribution of cumulative efficacy (CV) is simulated. `wiener` and
    `multiplier` are the paper's. Weighted fits use `multiplier` in place of `wiener`."""
    draws: Annotated[int, Field(ge=100), Option("the number of draws", "Draws")] = 10_000
    """The number of resamples for each critical value and p-value."""
    seed: Annotated[Seed, Option("the seed", "Seed")] = 0
    """The random seed. The same seed gives the same result."""
    variance: Annotated[Variance, Option("the variance estimator", "Variance")] = "model"
    """The variance estimator of the coefficients. Weighted fits always use `robust`."""
    ve_interval: Annotated[
        Literal["log", "delta"], Option("the scale of the intervals", "VE interval")
    ] = "log"
    """The pointwise interval for VE: `log` is computed for the log hazard ratio and stays below
    100%; `delta` is the delta method of the paper's equation (8)."""
    band_over: Annotated[
        Literal["interval", "test_grid"],
        Option(
            "the range of the simultaneous CV band",
            "CV band holds over",
            choices={"interval": Choice("The interval"), "test_grid": Choice("The test grid")},
        ),
    ] = "interval"
    """The marks over which the simultaneous band for cumulative efficacy (CV) holds."""
    test_grid: Annotated[
        Annotated[list[float], Field(min_length=2)] | None, Option("the test grid", "Test grid")
    ] = None
    """Increasing marks for the `monotone_grid` tests. Default: 12%, 24%, ... 96% of [a, b]."""
    constancy_from: Annotated[
        float | None,
        Option(
            "the first mark of the test of constancy", "Constancy from", empty="First test mark"
        ),
    ] = None
    """The mark a1 from which constancy is tested. Default: the first of `test_grid`."""

    @field_validator("test_grid")
    @classmethod
    def _increasing(cls, marks: list[float] | None) -> list[float] | None:
        if marks is not None and any(left >= right for left, right in pairwise(marks)):
            raise ValueError("List the test grid in increasing order, with no mark twice")
        return marks
