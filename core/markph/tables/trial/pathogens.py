"""A joined table that has a row for each pathogen of a case."""

from dataclasses import dataclass, replace

import numpy as np

from markph.messages.pathogens import BAD_WEIGHTS, DIFFERS_WITHIN_SUBJECT
from markph.schemas.sample import ArmPathogens, PathogenReport
from markph.stats.pathogens import Pathogens
from markph.stats.trial import Bools, Floats, Ints
from markph.tables.trial.column import Column


@dataclass(frozen=True, eq=False)
class PathogenRows:
    """An entry for each pathogen, in the order of the events."""

    events: int
    event: Ints
    rows: Ints
    """In the table that holds the marks."""
    weight: Floats

    @classmethod
    def one_each(cls, events: int) -> "PathogenRows":
        """For a mark of the whole case."""
        return cls(events, np.arange(events), np.arange(events), np.ones(events))

    def cells_of(self, column: Column) -> Column:
        return replace(column, cells=column.cells.gather(self.rows), lines=column.lines[self.rows])

    def count(self, among: Bools | slice = slice(None)) -> Ints:
        """The pathogens of each event."""
        return np.bincount(self.event[among], minlength=self.events)

    def with_marks(self, marks: Floats) -> Pathogens:
        return Pathogens.of(self.events, self.event, marks, self.weight)


class SeveralRows:
    """The rows of a joined table, grouped by subject."""

    def __init__(self, first: Ints, weight: Column | None) -> None:
        """`first` has each row's subject, as the place of its first row; -1 if not in the trial."""
        self._first, self._weight = first, weight
        rows = np.flatnonzero(first >= 0)
        self._rows = rows[np.argsort(first[rows], kind="stable")]
        self._weights = np.ones(len(first)) if weight is None else weight.numbers()
        self.is_mixed = bool(((first[rows] != rows) | (self._weights[rows] == 0)).any())
        """False if each subject has just one pathogen, so that the analysis is the ordinary one."""

    def check_agreement(self, column: Column) -> None:
        """For a column that is to describe the whole subject."""
        cells = column.cells
        differs = cells.ne_missing(cells.gather(self._first)).to_numpy() & (self._first >= 0)
        if differs.any():
            raise column.refusal(DIFFERS_WITHIN_SUBJECT(column=column.name), differs)

    def of_events(self, first: Ints) -> PathogenRows:
        """`first` has each event's first row, or -1. A row whose weight is 0 is no pathogen."""
        subjects = self._first[self._rows]
        start = np.searchsorted(subjects, first)
        count = np.searchsorted(subjects, first, side="right") - start
        event = np.repeat(np.arange(len(first)), count)
        rows = self._rows[np.arange(len(event)) + (start - np.cumsum(count) + count)[event]]
        weight = self._weights[rows]
        weight[np.isnan(weight) & (count[event] == 1)] = 1
        if self._weight is not None and (is_bad := ~(weight >= 0)).any():
            at_fault = np.isin(np.arange(len(self._first)), rows[is_bad])
            raise self._weight.refusal(BAD_WEIGHTS(column=self._weight.name), at_fault)
        weight /= weight.max(initial=0) or 1
        kept = weight > 0
        return PathogenRows(len(first), event[kept], rows[kept], weight[kept])

    def report(self, count: Ints, treated: Bools) -> PathogenReport:
        """From each event's number of pathogens, and its arm."""
        return PathogenReport(
            treated=_arm(count[treated & (count > 0)]),
            control=_arm(count[~treated & (count > 0)]),
            weight=self._weight.name if self._weight else None,
            shares=self.is_mixed,
        )


def _arm(count: Ints) -> ArmPathogens:
    return ArmPathogens(
        cases=len(count),
        cases_with_several=int(np.count_nonzero(count > 1)),
        pathogens=count.sum(),
        mean=count.mean() if len(count) else None,
        most=count.max(initial=0),
    )
