"""The distinct event times of each stratum, and the span of them at which a row is at risk."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from markph.stats.trial import TIE_TOLERANCE, Floats, Ints, Trial


@dataclass(frozen=True, eq=False)
class Timeline:
    """Times are numbered in order of stratum, then time. Events are in row order."""

    times: Floats
    stratum: Ints
    """The stratum of each time."""
    first: Ints
    """For each row, the first time at which it is at risk."""
    stop: Ints
    """For each row, one past the last. Not above `first` for a row that is never at risk."""
    event_rows: Ints
    event_times: Ints

    @cached_property
    def origin(self) -> Ints:
        """For each time, the first time of its stratum."""
        return np.searchsorted(self.stratum, self.stratum)

    @cached_property
    def failures(self) -> Ints:
        return np.bincount(self.event_times)

    @property
    def at_risk(self) -> Ints:
        """The number of rows at risk at each time."""
        size, stop = len(self.times) + 1, np.maximum(self.first, self.stop)
        change = np.bincount(self.first, minlength=size) - np.bincount(stop, minlength=size)
        return np.cumsum(change)[:-1]

    @cached_property
    def _membership(self) -> csr_array:
        order = np.argsort(self.event_times, kind="stable")
        bounds = np.r_[0, np.cumsum(self.failures)]
        return csr_array((np.ones(len(order)), order, bounds), shape=(len(self.times), len(order)))

    def by_time(self, by_event: Floats) -> Floats:
        """Add up the rows of the events at each time."""
        total = self._membership @ by_event.reshape(len(by_event), -1)
        return np.asarray(total).reshape(len(self.times), *by_event.shape[1:])


def build_timeline(trial: Trial) -> Timeline:
    """Row j is at risk at t when entry_j < t <= time_j, in the event's stratum."""
    trial = trial.on_calendar()
    event_rows = np.flatnonzero(trial.event)
    ordered = np.sort(trial.time[event_rows])
    distinct = ordered[np.r_[True, ordered[1:] > _reach(ordered[:-1])]]
    stratum = np.zeros(len(trial.time), np.intp) if trial.stratum is None else trial.stratum
    base = stratum * len(distinct)

    passed = base + np.searchsorted(distinct, trial.time, side="right")
    keys, event_times = np.unique(passed[event_rows] - 1, return_inverse=True)
    # A censoring that is tied with the next event time is still at risk at it.
    next_time = np.r_[distinct, np.inf][passed - base]
    passed += (next_time <= _reach(trial.time)) & ~trial.event
    stop = np.searchsorted(keys, passed)

    if trial.entry is None:
        first = np.searchsorted(keys, np.arange(stratum.max() + 1) * len(distinct))[stratum]
    else:
        first = np.searchsorted(
            keys, base + np.searchsorted(distinct, _reach(trial.entry), "right")
        )
        # A very short row can lie wholly within near ties. It is still at risk at its own event.
        first[event_rows] = np.minimum(first[event_rows], event_times)
    time_stratum, time_index = np.divmod(keys, len(distinct))
    return Timeline(distinct[time_index], time_stratum, first, stop, event_rows, event_times)


def _reach(times: Floats) -> Floats:
    """The latest time that is tied with each."""
    return times + TIE_TOLERANCE * np.abs(times)
