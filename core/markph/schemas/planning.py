"""A trial as its protocol states it, and the plan that simulating it gives."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from markph.messages.requests import LOW_ABOVE_HIGH
from markph.schemas.base import Number, Request, Result
from markph.schemas.declaration import Option


def _not_a_percentage(value: object) -> object:
    if isinstance(value, int | float) and 1 < value <= 100:
        raise ValueError(f"Give a fraction, not a percentage: {value / 100:g} for {value:g}%")
    return value


FRACTION = BeforeValidator(_not_a_percentage)
Mark: TypeAlias = Annotated[float, Field(ge=-1e15, le=1e15)]
Positive: TypeAlias = Annotated[float, Field(gt=0, le=1e15)]

MAX_EVENTS = 100_000
MARK_SETS = 20
"""How many times the marks of each simulated trial are drawn and tested."""


class NormalMarks(Request):
    """Marks spread evenly about their mean."""

    distribution: Literal["normal"]
    """Always `normal`."""
    mean: Annotated[Mark, Option("the mean", "Mean", flag=None)]
    """Their mean."""
    sd: Annotated[Positive, Option("the standard deviation", "Standard deviation", flag=None)]
    """Their standard deviation."""


class LognormalMarks(Request):
    """Marks whose logarithm is normal, such as an IC80."""

    distribution: Literal["lognormal"]
    """Always `lognormal`."""
    median: Annotated[Positive, Option("the median", "Median", flag=None)]
    """Their median, which is also their geometric mean."""
    log10_sd: Annotated[
        float, Field(gt=0, le=10), Option("the SD of their log10", "SD of their log10", flag=None)
    ]
    """The standard deviation of their base-10 logarithm."""


class GammaMarks(Request):
    """Positive marks with a longer tail on the right, such as a genetic distance."""

    distribution: Literal["gamma"]
    """Always `gamma`."""
    mean: Positive
    """Their mean."""
    sd: Positive
    """Their standard deviation."""


class UniformMarks(Request):
    """Marks equally likely anywhere in a range."""

    distribution: Literal["uniform"]
    """Always `uniform`."""
    low: Annotated[Mark, Option("the lowest mark", "Lowest", flag=None)]
    """The smallest."""
    high: Annotated[Mark, Option("the highest mark", "Highest", flag=None)]
    """The largest."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError(LOW_ABOVE_HIGH())
        return self


class DiscreteMarks(Request):
    """A few values with their shares, or the marks that an earlier study found."""

    distribution: Literal["discrete"]
    """Always `discrete`."""
    values: Annotated[
        list[Mark],
        Field(min_length=2, max_length=10_000),
        Option("the values", "Values", flag=None),
    ]
    """The values, such as 0 for a match with the vaccine and 1 for a mismatch."""
    shares: Annotated[
        list[Annotated[float, Field(gt=0, lt=1), FRACTION]] | None,
        Option("the shares", "Shares", flag=None),
    ] = None
    """The share at each value, adding up to 1. By default they are equal."""

    @field_validator("shares")
    @classmethod
    def _whole(cls, shares: list[float] | None, info: ValidationInfo) -> list[float] | None:
        if shares is not None and len(shares) != len(info.data.get("values", shares)):
            raise ValueError("Give one share for each value")
        if shares is not None and not 0.989 < sum(shares) < 1.011:
            raise ValueError(f"The shares add up to {sum(shares):g}. Make them add up to 1")
        return shares


MarkDistribution: TypeAlias = (
    NormalMarks | LognormalMarks | GammaMarks | UniformMarks | DiscreteMarks
)


class StatedEfficacy(Request):
    """Efficacy against one mark."""

    mark: Mark
    """The mark, in its own units."""
    ve: Annotated[float, Field(ge=-100, le=0.9999), FRACTION]
    """1 minus the hazard ratio, before any waning: 0.8 for 80%."""


class ProtocolScenario(Request):
    """A trial as its protocol states it."""

    attack_rate: Annotated[
        float,
        Field(ge=1e-6, le=0.999),
        FRACTION,
        Option("the attack rate", "Controls’ attack rate (%)", section="protocol", metavar="SHARE"),
    ]
    """The share of controls who have an event by the end of follow-up."""
    marks: Annotated[
        MarkDistribution,
        Field(discriminator="distribution"),
        Option("the distribution of the marks", "Marks of the controls’ events"),
    ]
    """The distribution of the marks of the controls' events."""
    efficacy: Annotated[
        list[StatedEfficacy],
        Field(max_length=50),
        Option("the stated efficacy", None, flag="--efficacy", section="protocol"),
    ]
    """Efficacy at two or more marks. Between them the log hazard ratio is linear in the mark (in
    its logarithm, for lognormal marks), and beyond them it is level."""
    waning: Annotated[
        float,
        Field(ge=0, le=1),
        FRACTION,
        Option(
            "the waning of efficacy",
            "Efficacy lost by the end (%)",
            section="protocol",
            metavar="SHARE",
        ),
    ] = 0.0
    """The share of efficacy that is lost by the end of follow-up, at an even pace."""
    # The first release's client reads any scenario as equation (13), and needs these two.
    alpha: float | None = None
    """Leave it out. A result gives the log hazard ratio at the smallest stated mark."""
    beta: float | None = None
    """Leave it out. A result gives the rise from there to the largest stated mark."""

    @field_validator("efficacy")
    @classmethod
    def _in_order(cls, stated: list[StatedEfficacy], info: ValidationInfo) -> list[StatedEfficacy]:
        stated = sorted(stated, key=lambda point: point.mark)
        if len(stated) < 2 or any(left.mark == right.mark for left, right in pairwise(stated)):
            raise ValueError("Give efficacy at two or more marks, with no mark twice")
        if isinstance(info.data.get("marks"), LognormalMarks) and stated[0].mark <= 0:
            raise ValueError("Lognormal marks are above 0. Give marks, not their logarithms")
        return stated

    @model_validator(mode="after")
    def _agrees_with_efficacy(self) -> Self:
        for name, derived in self.in_paper_terms().items():
            if (given := getattr(self, name)) is not None and abs(given - derived) > 1e-6:
                raise ValueError("Remove `alpha` and `beta`, which follow from `efficacy`")
        return self

    def in_paper_terms(self) -> dict[str, float]:
        """α and β of equation (13), with the outer stated marks as its 0 and 1."""
        first, last = (math.log1p(-self.efficacy[end].ve) for end in (0, -1))
        return {"alpha": first, "beta": last - first}


class PowerAtSize(Result):
    """The power of the planned test at one size."""

    events: float
    """Events in the trial: exactly, or on average when the request gave `subjects`."""
    subjects: int
    """The subjects who are expected to give that many."""
    rate: float
    """The power, from 0 to 1."""
    se: Number
    """Its Monte Carlo standard error; null with one trial."""
    trials: int
    """The trials simulated."""


class EventsNeeded(Result):
    """The size at which the planned test has some power. It is never extrapolated."""

    power: float
    """The power wanted."""
    events: int | None
    """The events needed. Null, with a warning, where the sizes simulated do not show it."""
    lower: int | None
    """The lower end of its 95% Monte Carlo interval; null if below the sizes simulated."""
    upper: int | None
    """The upper end; null if above the sizes simulated."""
    subjects: int | None
    """The subjects who are expected to give `events`."""


class Plan(Result):
    """The power of the sieve test under a protocol."""

    test: str
    """`sieve`, `sieve_falls` or `sieve_rises`."""
    overall_ve: float
    """Efficacy against all marks, over the whole of follow-up."""
    treated_share: float
    """The share of the events that is expected in the treated arm."""
    power: list[PowerAtSize]
    """Every size, smallest first."""
    needed: list[EventsNeeded]
    """For 80% and for 90% power."""
