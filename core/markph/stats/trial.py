"""The arrays of one trial."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from markph.stats.pathogens import Pathogens

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

TIE_TOLERANCE = 1.5e-8
"""Times this close, relative to their size, are tied."""


@dataclass(frozen=True, eq=False)
class Trial:
    """Checked data, with one entry per row, in any order. Only marks may hold NaN."""

    time: Floats
    event: Bools
    mark: Floats
    """After any transform. NaN on censored rows and on events that have no mark."""
    covariates: Floats
    """Rows by coefficients. Column 0 is the treatment, 0 or 1."""
    entry: Floats | None = None
    """None puts every row at risk from time 0 inclusive."""
    stratum: Ints | None = None
    """Codes 0, 1, ... with none unused; None for one stratum."""
    subject: Ints | None = None
    """Codes 0, 1, ... with none unused; None when each row is a subject."""
    missing_predictors: Floats | None = None
    """The predictors of missingness: one row per *event*, in row order, with no intercept."""
    auxiliary: Floats | None = None
    """For AIPW, the predictors of the mark: one row per *event*, in row order."""
    allocation: float | None = None
    """For cases only, the proportion treated. Every row is then an event, at time 0."""
    further_marks: Floats | None = None
    """For a joint density-ratio model: rows by marks, NaN as in `mark`."""
    origin: Floats | None = None
    """The calendar time at which each row's `time` and `entry` are 0. The risk sets are then on the
    calendar."""
    unit: Ints | None = None
    """The independent unit of each row, such as its village: codes 0, 1, ... with none unused. None
    when the subjects are independent and have at most one event each."""
    pathogens: "Pathogens | None" = None
    """The events' marks, if a case may have several. `mark` then only says which events have any,
    and `unit` is set."""

    def on_calendar(self) -> "Trial":
        """The same rows, with the times that the risk sets are on."""
        if self.origin is None:
            return self
        origin = self.origin - self.origin.min()
        entry = origin if self.entry is None else origin + self.entry
        return replace(self, time=origin + self.time, entry=entry, origin=None)

    def within(self, since: float, tau: float) -> "Trial":
        """The follow-up after `since` and up to `tau`. Rows outside it stay, with no length."""
        entry = np.zeros(len(self.time)) if self.entry is None else self.entry
        return replace(
            self,
            time=np.clip(self.time, since, tau),
            entry=np.clip(entry, since, tau),
            event=self.event & (self.time > since) & (self.time <= tau),
        )
