"""A mark in its column's own units, and its values by name."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

from markph.report import text
from markph.schemas.analysis import AnalysisResult
from markph.schemas.estimates import EfficacyAtValue
from markph.schemas.model import Design, Transform
from markph.schemas.times import UNITS_IN_A_YEAR

Marks: TypeAlias = Sequence[float] | None
"""Where to tabulate VE, in the column's own units."""


@dataclass(frozen=True)
class MarkUnits:
    """Converts between a mark on its analysed scale and in its column's own units."""

    column: str
    transform: Transform | None
    ranks: Sequence[float] = ()
    values: Sequence[float] = ()
    """Under the `rank` transform, the marks with those ranks. Others are interpolated."""

    @classmethod
    def of(cls, result: AnalysisResult) -> Self:
        mark, observed = result.settings.model.mark, result.observed_marks
        pairs = sorted(
            {
                pair
                for arm in (observed.treated, observed.control)
                if mark.transform == "rank"
                for pair in zip(arm.values, arm.values_original or (), strict=False)
            }
        )
        return cls(mark.column, mark.transform, *zip(*pairs, strict=True))

    def original(self, mark: float) -> float:
        if self.ranks:
            return interpolate(mark, self.ranks, self.values)
        return text.to_original(mark, self.transform)

    def transformed(self, value: float) -> float:
        """NaN for a value that the transform does not take."""
        if self.ranks:
            return interpolate(value, self.values, self.ranks)
        if self.transform == "logit":
            return math.log(value / (1 - value)) if 0 < value < 1 else math.nan
        if self.transform in ("log", "log10"):
            base = 10 if self.transform == "log10" else math.e
            return math.log(value, base) if value > 0 else math.nan
        return value

    def spelled(self, marks: Iterable[float], digits: int = 3) -> list[str]:
        return text.distinct_numbers(map(self.original, marks), digits)


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Interpolate linearly, constant beyond the ends. The API process does not load numpy."""
    right = bisect_left(xs, x)
    if right in (0, len(xs)):
        return ys[-1 if right else 0]
    part = (x - xs[right - 1]) / (xs[right] - xs[right - 1])
    return (1 - part) * ys[right - 1] + part * ys[right]


def value_labels(fits: Sequence[EfficacyAtValue], transform: Transform | None = None) -> list[str]:
    """The values as written in the data, or their numbers in a result of method version 1."""
    numbers = text.distinct_numbers(text.to_original(fit.mark, transform) for fit in fits)
    return [
        number if fit.label is None else fit.label
        for fit, number in zip(fits, numbers, strict=True)
    ]


def _site_feature(name: str, labels: list[str]) -> list[str]:
    """For a site of an alignment: the meanings of 0 and 1, and a phrase that describes 1."""
    match name.split(".") if labels == ["0", "1"] else []:
        case [_, position, "is", "gap"]:
            return ["no gap", "gap", f"have a gap at position {position}"]
        case [_, position, "is", residue]:
            return [f"not {residue}", residue, f"have {residue} at position {position}"]
        case ["site", position, "match", reference]:
            return ["mismatch", "match", f"match {reference} at position {position}"]
        case ["site", position, "sequon"]:
            return ["no sequon", "sequon", f"have a sequon at position {position}"]
    return []


def site_values(name: str, labels: list[str]) -> list[str]:
    """What 0 and 1 stand for, if the mark is a feature of a site."""
    return _site_feature(name, labels)[:2]


def site_contrast(name: str, labels: list[str]) -> str:
    """The end of "efficacy is lower against…", if the mark is a feature of a site."""
    site = _site_feature(name, labels)
    return f"sequences that {site[2]} than against the others" if site else ""


def time_name(model: Design) -> str:
    """What follow-up is measured in, as far as the request tells."""
    return model.known_time_unit or str(model.time or "time")


def spelled_times(model: Design, times: Iterable[float]) -> list[str]:
    """Each as "180 days", or as "time 180" if the unit is not known."""
    unit = model.known_time_unit
    numbers = text.distinct_numbers(times, 4)
    if unit is None:
        return [f"time {number}" for number in numbers]
    return [f"{number} {unit.removesuffix('s') if number == '1' else unit}" for number in numbers]


def shown_rate(rate: float, model: Design) -> float:
    """Convert a rate per 100 units of time to one per 100 person-years, if the unit is known."""
    return rate * UNITS_IN_A_YEAR[model.known_time_unit or "years"]


def rate_unit(model: Design) -> str:
    """What `shown_rate` gives."""
    if model.known_time_unit:
        return "per 100 person-years"
    return f"per 100 units of follow-up ({time_name(model)})"


def has_empty_arm(result: AnalysisResult) -> bool:
    """Whether one arm has no event, so that efficacy has a limit and there is no curve."""
    return result.overall.interval == "profile"


def passes_full_efficacy(result: AnalysisResult) -> bool:
    """Whether an upper limit of CV is more than an efficacy of 100% would add up to."""
    return result.cv is not None and any(
        limit is not None and limit > mark - result.marks[0]
        for band in (result.cv.pointwise, result.cv.simultaneous)
        for mark, limit in zip(result.marks, band.upper, strict=True)
    )


def is_unordered(result: AnalysisResult) -> bool:
    """Whether the mark has three categories or more, which only the sieve test compares."""
    return result.is_category and len(result.ve_by_value or ()) > 2


def weights_marks(result: AnalysisResult) -> bool:
    """Whether marked events were weighted to represent those with a missing mark."""
    return result.missingness is not None


def design_columns(model: Design, where: Iterable[str]) -> set[str]:
    """The user's columns that a request names, other than its marks."""
    roles = (model.time, model.event and model.event.column, model.entry, model.subject)
    named = {name for name in (*roles, model.origin) if isinstance(name, str)}
    named.update(model.given_columns)
    return named | {model.treatment.column, *model.covariate_columns, *model.strata, *where}
