"""Other marks of the events, which the sieve test of one mark is adjusted for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.event_sets import same_events
from markph.stats.trial import Bools, Floats


@dataclass(frozen=True, eq=False)
class GivenMarks:
    """Each has an entry an event, which is NaN where it is missing. False if there are none."""

    categories: Sequence[Floats] = ()
    numbers: Sequence[Floats] = ()

    def __len__(self) -> int:
        return len(self.categories) + len(self.numbers)

    @property
    def known(self) -> Bools:
        """The events that have them all."""
        return np.asarray(~np.isnan([*self.categories, *self.numbers]).any(axis=0))

    def take(self, events: Bools) -> "GivenMarks":
        return GivenMarks(
            [each[events] for each in self.categories], [each[events] for each in self.numbers]
        )

    def adjust(self, cases: CaseTable) -> CaseTable:
        for category in self.categories:
            cases = cases.given(category, is_category=True)
        for number in self.numbers:
            cases = cases.given(number, is_category=False)
        return cases

    def determine(self, marks: Floats) -> Bools:
        """Whether each row of `marks` is fixed by the categories, or among events that share them
        is a monotone function of one of the numbers.

        Such a mark has nothing left to test, but the sieve test's penalty would give it a p-value.
        """
        determined = np.zeros(len(marks), np.bool_)
        if not self:
            return determined
        for rows, events in same_events(~np.isnan(marks) & self.known):
            own, count = self.take(events), np.count_nonzero(events)
            for number in own.numbers or [np.zeros(count)]:
                determined[rows] |= _is_monotone(marks[rows][:, events], number, own.categories)
        return determined

    def testable(self, marks: Floats) -> Floats:
        """The rows of `marks`, with NaN throughout those that are determined."""
        return np.where(self.determine(marks)[:, None], np.nan, marks) if self else marks


def _is_monotone(marks: Floats, number: Floats, categories: Sequence[Floats]) -> Bools:
    order = np.lexsort([number, *categories])
    changes = np.diff(np.array([number, *categories])[:, order]) != 0
    is_within = ~changes[1:].any(axis=0)
    steps, is_tied = np.diff(marks[:, order])[:, is_within], ~changes[0, is_within]
    one_way = (steps >= 0).all(axis=1) | (steps <= 0).all(axis=1)
    return np.asarray(one_way & ~steps[:, is_tied].any(axis=1))
