"""A trial's events, with all that the estimators need to know about them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from markph.stats.cox.risk_sets import RiskSets
from markph.stats.cox.units import Units, find_units
from markph.stats.trial import Bools, Floats, Ints, Trial
from markph.stats.weighting import Weighting


@dataclass(frozen=True, eq=False)
class Events:
    """Each array has one entry per event, in row order."""

    trial: Trial
    risk_sets: RiskSets
    weighting: Weighting

    @cached_property
    def marks(self) -> Floats:
        """NaN where the mark is missing. What allows for several pathogens uses `of_marks`."""
        assert self.trial.pathogens is None, "a case with several pathogens has no one mark"
        return self.trial.mark[self.trial.event]

    @cached_property
    def marked(self) -> Bools:
        return ~np.isnan(self.trial.mark[self.trial.event])

    def of_marks(self, function: Callable[[Floats], Floats]) -> Floats:
        """g(V_i), events by functions: for several pathogens, the mean of g by their shares.

        `function` takes marks to marks by functions, and NaN to 0.
        """
        pathogens = self.trial.pathogens
        return function(self.marks) if pathogens is None else pathogens.mean(function)

    def pooled_marks(self, among: Bools | None = None) -> Floats:
        """The marks' distribution, as one mark for each marked event `among` these."""
        chosen, pathogens = (
            self.marked if among is None else self.marked & among,
            self.trial.pathogens,
        )
        return self.marks[chosen] if pathogens is None else pathogens.take(chosen).pooled()

    @property
    def mark_range(self) -> tuple[float, float]:
        marks = self.marks if self.trial.pathogens is None else self.trial.pathogens.mark
        return np.nanmin(marks), np.nanmax(marks)

    @cached_property
    def constant(self) -> Floats:
        """The function g = 1 of the mark, as a column."""
        return self.marked[:, None].astype(float)

    @cached_property
    def treated(self) -> Bools:
        return self.trial.covariates[self.trial.event, 0] > 0

    @cached_property
    def unit(self) -> Ints | None:
        """Each event's independent unit. None when the events are independent."""
        return None if self.trial.unit is None else self.trial.unit[self.trial.event]

    @cached_property
    def units(self) -> Units | None:
        return None if self.trial.unit is None else find_units(self.risk_sets, self.trial.unit)

    @property
    def degrees(self) -> float:
        """Of Student's t for the treatment's effect: infinite, unless there are units."""
        return np.inf if self.units is None else float(self.units.degrees[0])

    def counts_by_arm(self, chosen: Floats) -> Floats:
        """The sum of each column of `chosen` over the controls' events, then over the treated."""
        counts: Floats = np.stack([~self.treated, self.treated]) @ chosen
        return counts

    def unweighted(self) -> "Events":
        """The same events with no weights, for what does not involve the mark."""
        return replace(self, weighting=Weighting()) if self.weighting.weighted else self
