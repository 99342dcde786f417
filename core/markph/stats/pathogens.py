"""The marks of cases that have several pathogens, each with a share of its case.

Every estimating function is Σ g(V_i) r_i. A case stays one event, and its g is the mean over its
pathogens, weighted by their shares. To first order that is the limit of drawing one pathogen a case
many times and averaging the estimates (Follmann, Proschan and Leifer 2003).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from markph.stats.trial import Bools, Floats, Ints

_BLOCK = 4096
"""The pathogens at which g is held in memory at once."""
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Pathogens:
    """An entry for each different mark of each event, in the order of the events."""

    events: int
    """How many there are, with or without a mark."""
    event: Ints
    mark: Floats
    share: Floats
    """An event's shares sum to 1."""

    @classmethod
    def of(cls, events: int, event: Ints, mark: Floats, weight: Floats) -> "Pathogens":
        """From rows in any order, with positive weights. A row whose mark is NaN has no share."""
        if (is_missing := np.isnan(mark)).any():
            event, mark, weight = event[~is_missing], mark[~is_missing], weight[~is_missing]
        distinct = np.unique(mark)
        size = max(len(distinct), 1)
        key = event * size + np.searchsorted(distinct, mark)
        order = np.argsort(key, kind="stable")
        first = np.flatnonzero(np.diff(key[order], prepend=-1))
        event, level = np.divmod(key[order[first]], size)
        total = np.add.reduceat(weight[order], first)
        return cls(events, event, distinct[level], total / np.bincount(event, total)[event])

    @classmethod
    def unmarked(cls, events: int) -> "Pathogens":
        return cls(events, np.empty(0, np.intp), np.empty(0), np.empty(0))

    def take(self, events: Bools) -> "Pathogens":
        """Those of these events, which are numbered again."""
        own, place = events[self.event], np.cumsum(events) - 1
        return Pathogens(int(events.sum()), place[self.event[own]], self.mark[own], self.share[own])

    def mean(self, function: Callable[[Floats], Floats]) -> Floats:
        """Each event's mean of g, which takes marks to marks by functions. 0 with no mark."""
        means = None
        for start in range(0, max(len(self.mark), 1), _BLOCK):
            block = slice(start, start + _BLOCK)
            values, event = function(self.mark[block]), self.event[block]
            if means is None:
                means = np.zeros((self.events, values.shape[1]))
            first = np.flatnonzero(np.diff(event, prepend=-1))
            means[event[first]] += np.add.reduceat(values * self.share[block, None], first)
        assert means is not None
        return means

    def mean_mark(self) -> Floats:
        """Of each event, and NaN for one with no mark."""
        means = np.full(self.events, np.nan)
        means[self.event] = np.bincount(self.event, self.share * self.mark)[self.event]
        return means

    def tally(self) -> tuple[Floats, Floats]:
        """The different marks in order, and the sum of the shares at each."""
        distinct, level = np.unique(self.mark, return_inverse=True)
        return distinct, np.bincount(level, self.share).astype(float)

    def ranked(self, among: Bools | None = None) -> "Pathogens":
        """With R(x) for each mark x: the share of all that is below it, plus half of what equals
        it, less ½. Only the events `among` count in those shares."""
        level = np.unique(self.mark, return_inverse=True)[1]
        total = np.bincount(level, self.share if among is None else self.share * among[self.event])
        ranks = (np.cumsum(total) - total / 2) / (total.sum() or 1) - 0.5
        return replace(self, mark=ranks[level])

    def scaled_means(self) -> Floats:
        """`mean_mark`, on a scale on which the marks run from 0 to 1."""
        means: Floats = (self.mean_mark() - self.mark.min()) / (np.ptp(self.mark) or 1)
        return means

    def pooled(self) -> Floats:
        """As many marks as there are marked events, at evenly spaced quantiles of all the shares.

        They stand for the marks wherever only their distribution matters, as for a bandwidth.
        """
        order = np.argsort(self.mark)
        places = np.arange(round(self.share.sum())) + 0.5 - _ROUNDING
        return self.mark[order[np.searchsorted(np.cumsum(self.share[order]), places)]]
