"""The density-ratio model of Juraska and Gilbert (2013): its options and its result."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from markph.messages.requests import MARK_NAMED_TWICE, POINT_OF_WRONG_SIZE
from markph.schemas.base import Number, Request, Result, Series
from markph.schemas.declaration import Option
from markph.schemas.estimates import Curve, Efficacy, HypothesisTest
from markph.schemas.model import Column


class DensityRatioOptions(Request):
    """The marks of the density-ratio model, and where it gives VE."""

    marks: Annotated[
        list[Column],
        Field(max_length=9),
        Option(
            "the further marks",
            "Further marks",
            flag="--joint-mark",
            columns="marks",
            hint="For a density ratio of several marks at once.",
        ),
    ] = []
    """Further columns of numbers, modelled jointly with the mark. They are not transformed."""
    at: Annotated[
        Annotated[list[list[float]], Field(min_length=1, max_length=10_000)] | None,
        Option(
            "the marks at which efficacy is given",
            None,
            flag="--ve-at",
            help="Where the density-ratio model gives VE: the mark after any --transform, then "
            "each joint mark.",
        ),
    ] = None
    """Where to give VE. A point lists `model.mark`, after any transform, then each of `marks`.
    Default: along the whole range of `model.mark`, with the further marks at their medians."""

    @model_validator(mode="after")
    def _marks_and_points_agree(self) -> Self:
        if len(set(self.marks)) < len(self.marks):
            raise ValueError(MARK_NAMED_TWICE())
        size = 1 + len(self.marks)
        if any(len(point) != size for point in self.at or []):
            raise ValueError(POINT_OF_WRONG_SIZE(size=size, plural="s" if size > 1 else ""))
        return self


class Parameter(Result):
    """A parameter of the model; null when it is not estimable."""

    estimate: Number
    """The estimate."""
    se: Number
    """Its standard error."""


class DensityRatioTests(Result):
    """Tests within the model, and checks of its two assumptions."""

    wald: HypothesisTest
    """That VE is constant, β = 0: two-sided z for one mark, chi-squared for several."""
    wald_falls: HypothesisTest
    """One-sided, against VE that falls as the mark rises. Null for several marks."""
    wald_rises: HypothesisTest
    """One-sided, against VE that rises with the mark. Null for several marks."""
    likelihood_ratio: HypothesisTest
    """That β = 0, chi-squared. With weights it has Rao and Scott's correction."""
    no_efficacy: HypothesisTest
    """That VE is 0 at every mark, (β, γ) = 0: Wald's chi-squared."""
    fit: HypothesisTest
    """A check: small p when the log hazard ratio is not a straight line in the marks."""
    independence: HypothesisTest
    """A check: small p when the marks drift with time within an arm. Null for cases only."""


class DensityRatioCurve(Result):
    """VE along the whole range of the first mark, with any further marks at their medians."""

    marks: list[float]
    """The first mark, after any transform."""
    marks_original: Series
    """The same in the column's own units."""
    held_at: dict[str, float]
    """The value of each further mark."""
    ve: Efficacy
    """Vaccine efficacy at each of `marks`."""


class DensityRatioSurface(Result):
    """VE over the ranges of two marks, a row for each of `second` and a column for `first`."""

    first: list[float]
    """Even values of the first mark, after any transform."""
    second: list[float]
    """Even values of the second mark."""
    ve: list[Series]
    """Vaccine efficacy."""
    lower: list[Series]
    """Its pointwise lower limit."""
    upper: list[Series]
    """Its pointwise upper limit."""
    treated: list[list[float]]
    """The two marks of treated events, up to 1,000 of them: VE far from any is extrapolated."""
    control: list[list[float]]
    """The same for control events."""


class DensityRatio(Result):
    """log HR(v) = α + βᵀv + γ. Numbers are null when it is not estimable; a warning says why."""

    events: int
    """Events that have every mark."""
    alpha: Parameter
    """The intercept of the log ratio of the marks' densities, treated over control."""
    beta: dict[str, Parameter]
    """The change in the log hazard ratio for a unit of each mark, `model.mark` first."""
    gamma: Parameter
    """The log hazard ratio whatever the mark: `overall.estimate`."""
    tests: DensityRatioTests
    """Its tests and checks."""
    at: list[list[float]]
    """The points that `log_hr` and `ve` align with, each in the order of `beta`."""
    log_hr: Curve
    """The log hazard ratio."""
    ve: Efficacy
    """Vaccine efficacy. The simultaneous limits hold over the whole range of the marks."""
    curve: DensityRatioCurve
    """VE along the first mark, whatever `at` is."""
    surface: DensityRatioSurface | None = None
    """For a model of just two marks, VE over both."""
