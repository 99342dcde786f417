"""The model of efficacy by mark and time: its options and its result."""

from typing import Annotated

from markph.schemas.base import Number, Request, Result, Series
from markph.schemas.declaration import Option
from markph.schemas.estimates import Efficacy
from markph.schemas.times import ChosenTimes


class MarkAndTimeOptions(Request):
    """When the model of mark and time gives efficacy."""

    times: Annotated[
        ChosenTimes | None,
        Option(
            "the times at which efficacy is given",
            "Efficacy at times",
            flag="--ve-times",
            adds_up=True,
            empty="Quartiles of the events",
        ),
    ] = None
    """Times since the start of follow-up at which to give efficacy by mark. Default: the quartiles
    of the event times."""


class MarkOverTime(Result):
    """The treatment's effect against one mark at several times; null where it is not estimable."""

    label: str | None
    """The value, as the table spells it. Null for a mark that is not a category."""
    mark: float
    """The mark, after any transform; for a category, its place among the values, from 0."""
    mark_original: Number
    """The mark in its column's own units."""
    estimate: Series
    """The log hazard ratio."""
    se: Series
    """Its standard error."""
    ve: Efficacy
    """Efficacy. The simultaneous limits hold for all of `log_hr` and `over_time` at once."""
    seen: tuple[float, float] | None = None
    """For a category, the times of its first and last events. Outside them the estimate rests
    wholly on the assumption that efficacy changes with time alike against every value."""


class MarkAndTime(Result):
    """log HR(v, t) = f(v) + s(t), averaged over the strata. Time is that since the origin."""

    times: list[float]
    """The chosen times."""
    log_hr: list[MarkOverTime]
    """An entry for each value of a category, or each mark of the grid, aligned with `times`."""
    time_grid: list[float]
    """Evenly spaced times, from the 2.5th to the 97.5th percentile of the event times."""
    over_time: list[MarkOverTime]
    """An entry for each value of a category, or each quartile of the marks, aligned with
    `time_grid`."""
    lack_of_fit_p_value: Number
    """Small when efficacy changes more sharply with time than the model allows, changes with the
    calendar or a covariate, or wanes differently by mark or stratum."""
