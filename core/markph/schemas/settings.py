"""How a fit is smoothed and how its uncertainty is measured."""

from itertools import pairwise
from typing import Annotated, Literal, TypeAlias

from pydantic import Discriminator, Field, Tag, field_validator

from markph.schemas.base import Request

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


class Smoothing(Request):
    """The kernel and the grid, in the mark's units after any transform."""

    bandwidth: Bandwidth | None = None
    """Half the width of the window, or `cv` to cross-validate it. Default: 4 sd m^(-1/3) for m
    marks, widened until every grid point is estimable."""
    kernel: KernelName = "epanechnikov"
    """The weight given to an event by its distance from a grid point."""
    interval: tuple[float, float] | None = None
    """The marks [a, b] to estimate over. Default: their 10th to 90th percentile."""
    grid_points: Annotated[int, Field(ge=2)] = 101
    """How many evenly spaced marks from a to b."""

    @field_validator("interval")
    @classmethod
    def _ordered(cls, interval: tuple[float, float] | None) -> tuple[float, float] | None:
        if interval is not None and interval[0] >= interval[1]:
            raise ValueError("The interval's first number must be below its second")
        return interval


class Inference(Request):
    """Intervals, bands and tests. Changing these does not repeat the fit."""

    level: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.95
    """The confidence level; tests' critical values are at 1 minus it."""
    method: Method = "smoothed_multiplier"
    """The law of the error of CV. `wiener` and `multiplier` are the paper's. Weighted fits use
    `multiplier` in place of `wiener`."""
    draws: Annotated[int, Field(ge=100)] = 10_000
    """Resampled paths behind each critical value and p-value."""
    seed: Seed = 0
    """The same seed gives the same draws."""
    variance: Variance = "model"
    """The variance of the coefficients. Weighted fits always use `robust`."""
    ve_interval: Literal["log", "delta"] = "log"
    """`log` cannot pass 100%; `delta` is the paper's equation (8)."""
    band_over: Literal["interval", "test_grid"] = "interval"
    """Where the simultaneous CV band holds."""
    test_grid: Annotated[list[float], Field(min_length=2)] | None = None
    """Increasing marks for the `monotone_grid` tests. Default: 12%, 24%, ... 96% of [a, b]."""
    constancy_from: float | None = None
    """The mark a1 from which constancy is tested. Default: the first of `test_grid`."""

    @field_validator("test_grid")
    @classmethod
    def _increasing(cls, marks: list[float] | None) -> list[float] | None:
        if marks is not None and any(left >= right for left, right in pairwise(marks)):
            raise ValueError("List the test grid in increasing order, with no mark twice")
        return marks
