"""Noticing that several rows belong to one subject."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from markph.messages.clusters import ROWS_AS_SUBJECTS
from markph.messages.trial import REPEATED_SUBJECTS
from markph.stats.trial import Bools, Floats, Ints
from markph.tables.trial.findings import Findings
from markph.tables.trial.source import Source

_ID_NAMES = ["usubjid", "subjid", "subject", "subject_id", "ptid", "participant_id", "patient_id"]
_ID_NAMES += ["id", "record_id"]
_MOST_COLUMNS = 200
"""Ids of another name are looked for in this many."""
_FEWEST_SUBJECTS = 10
_MOST_ROWS_EACH = 100
_FEW_ROWS_EACH = 5
"""More rows that share only their arm may as well be a vaccine lot or a village."""
_FIRST_ROWS = 5_000
_NEARLY_ALL = 0.95
"""Not all, since a subject may cross over and a cell may be mistyped."""
_UNLIKELY = 1e-3
_BY_CHANCE = 1e-6
"""Rows that agree with less than this probability do so for a reason."""


def warn_of_repeats(
    source: Source,
    index: Ints,
    findings: Findings,
    treated: Bools,
    time: Floats,
    entry: Floats | None,
    unit: Ints | None = None,
) -> None:
    """With no `subject` each row counts as one, which a column of ids may contradict.

    Such a column is known by its name, or by how the rows that share a value are alike. If
    those rows are in one cluster, by their codes in `unit`, the variances at least are right.
    """
    table = source.table

    def selected(name: str) -> pl.Series:
        cells = table.column(name)
        return cells if len(index) == len(cells) else cells.gather(index)

    names = table.frame.columns
    known = (same[0] for name in _ID_NAMES if len(same := source.names.like(name)) == 1)
    found = next((name for name in known if name in names), None)
    if found is None or not _repeats(selected(found)):
        searched = names[:_MOST_COLUMNS]
        columns = {name: selected(name) for name in searched if _is_varied(table.column(name))}
        found = _Rows(columns, searched, selected, treated, time, entry).find_ids()
    if found and unit is not None and _Pairs.of(selected(found), None).agree(unit, share=1):
        findings.warn(ROWS_AS_SUBJECTS(column=found))
    elif found:
        ids = selected(found).drop_nulls()
        repeated = ids.filter(ids.is_duplicated()).unique().sort().head(3).to_list()
        findings.warn(
            REPEATED_SUBJECTS(column=found, examples=repeated, values=ids.n_unique(), rows=len(ids))
        )


def _distinct(cells: pl.Series) -> int:
    return cells.n_unique() - cells.has_nulls()


def _repeats(cells: pl.Series) -> bool:
    return _distinct(cells) < cells.count()


def _is_varied(cells: pl.Series) -> bool:
    return cells.head(_FIRST_ROWS).n_unique() >= _FEWEST_SUBJECTS


@dataclass(frozen=True)
class _Pairs:
    """Each row that repeats a column's value, and the one before it that has that value."""

    earlier: Ints
    later: Ints

    @classmethod
    def of(cls, cells: pl.Series, entry: Floats | None) -> Self:
        codes = (cells if cells.dtype == pl.Float64 else cells.rank("dense")).to_numpy()
        order = np.lexsort((codes,) if entry is None else (entry, codes))
        is_pair = codes[order[1:]] == codes[order[:-1]]  # A null is NaN, which equals nothing.
        return cls(order[:-1][is_pair], order[1:][is_pair])

    def agree(self, values: Bools | Floats | Ints, share: float = _NEARLY_ALL) -> bool:
        return bool(np.mean(values[self.earlier] == values[self.later]) >= share)

    def chance(self, values: Bools | Floats) -> float:
        """That as many pairs drawn at random would agree. It is 1 if these do not."""
        if not self.agree(values):
            return 1
        _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
        expected = counts[codes[self.earlier]].mean() / len(values)
        seen = np.mean(values[self.earlier] == values[self.later])
        if seen <= expected:  # as when nearly everyone is censored on one day
            return 1
        # Chernoff's bound on the binomial tail.
        rest = ((1 - expected) / (1 - seen)) ** (1 - seen) if seen < 1 else 1
        return float(((expected / seen) ** seen * rest) ** len(self.later))


@dataclass(frozen=True)
class _Rows:
    columns: dict[str, pl.Series]
    """Those with enough values to be ids."""
    names: list[str]
    column: Callable[[str], pl.Series]
    treated: Bools
    time: Floats
    entry: Floats | None

    def find_ids(self) -> str | None:
        fewest = max(_FEWEST_SUBJECTS, len(self.treated) / _MOST_ROWS_EACH)
        distinct = {
            name: _distinct(cells)
            for name, cells in self.columns.items()
            if self._may_be_ids(cells)
        }
        repeating = [name for name in distinct if distinct[name] < self.columns[name].count()]
        for name in sorted(repeating, key=lambda name: -distinct[name]):
            has_key = len(repeating) < len(distinct)
            if distinct[name] >= fewest and self._are_ids(self.columns[name], has_key):
                return name
        return None

    def _may_be_ids(self, cells: pl.Series) -> bool:
        """Text or whole numbers on nearly every row, whose first repeats mostly keep their arm.
        That rules out most columns of a large table without a pass over them."""
        first = cells.head(_FIRST_ROWS)
        if cells.count() < 0.9 * len(cells) or cells.dtype not in (pl.String, pl.Float64):
            return False
        if cells.dtype == pl.Float64 and (np.floor(values := first.to_numpy()) < values).any():
            return False
        pairs = _Pairs.of(first, None)
        return len(pairs.later) < 50 or pairs.agree(self.treated, share=0.8)

    def _are_ids(self, cells: pl.Series, has_key: bool) -> bool:
        """`has_key` says that another column tells every row apart. This one may then be a
        household or a batch, unless its rows share more than their arm."""
        pairs = _Pairs.of(cells, self.entry)
        is_common = cells.drop_nulls().unique_counts().to_numpy().max() > max(0.2 * len(cells), 5)
        if is_common or not pairs.agree(self.treated) or self._is_made_from_time(cells):
            return False
        if self.entry is not None:
            follows = self.entry[pairs.later] == self.time[pairs.earlier]
            if follows.mean() >= 0.5:
                return True
        # A titre goes with the arm, so equal ones agree on it. So may ids, but on the time too.
        goes_with_arm = _goes_with(cells, self.treated, 0.5)
        chance = 1 if goes_with_arm else pairs.chance(self.treated)
        by_time = pairs.chance(self.time)
        if by_time < _UNLIKELY and chance * by_time < _BY_CHANCE:
            return True
        if goes_with_arm:
            return False
        if chance < _BY_CHANCE:
            if len(cells) > _FEW_ROWS_EACH * _distinct(cells) and not self._are_visits(
                cells, pairs
            ):
                return False
            return not has_key or self._shares_a_measurement(pairs, _distinct(cells))
        # Too few repeats to tell from chance. But only an id counts off nearly every row.
        is_nearly_unique = len(pairs.later) <= 0.1 * len(cells)
        return is_nearly_unique and not has_key and (_is_serial(cells) or _are_codes(cells))

    def _is_made_from_time(self, cells: pl.Series) -> bool:
        """Such as hours or a cost. Ids in order of enrolment go with the time less closely."""
        if cells.dtype == pl.String:
            return False
        return np.array_equal(cells.to_numpy(), self.time) or any(
            _goes_with(cells.filter(arm), self.time[arm], 0.95)
            for arm in (self.treated, ~self.treated)
        )

    def _are_visits(self, cells: pl.Series, pairs: _Pairs) -> bool:
        """Whether the rows of a value are in order of time, or a column such as the visit or the
        endpoint counts them off."""
        if np.mean(self.time[pairs.later] > self.time[pairs.earlier]) >= _NEARLY_ALL:
            return True
        most = cells.drop_nulls().unique_counts().to_numpy().max()
        others = map(self.column, self.names)
        return any(
            other.n_unique() <= 2 * most
            and pl.DataFrame({"id": cells, "other": other}).n_unique() >= _NEARLY_ALL * len(cells)
            for other in others
        )

    def _shares_a_measurement(self, pairs: _Pairs, subjects: int) -> bool:
        """Such as an age: it has many values, though fewer than there are subjects."""
        return any(
            pairs.agree(cells.to_physical().to_numpy())
            and _FEWEST_SUBJECTS <= cells.n_unique() < subjects
            for cells in self.columns.values()
            if cells.dtype != pl.String
        )


def _goes_with(cells: pl.Series, values: Bools | Floats, least: float) -> bool:
    """By rank correlation. Numbers that count off the subjects may, and are still no measure."""
    if cells.dtype == pl.String:
        return False
    frame = pl.DataFrame({"own": cells, "other": values * 1.0})
    tie = frame.select(pl.corr("own", "other", method="spearman")).item()
    return abs(tie or 0) > least and not _is_serial(cells)


def _is_serial(cells: pl.Series) -> bool:
    if cells.dtype == pl.String:
        return False
    return bool(np.mean(np.diff(cells.drop_nulls().unique().sort().to_numpy()) == 1) >= 0.8)


def _are_codes(cells: pl.Series) -> bool:
    """Such as 01-701-1015, and not numbers or dates that a stray word kept as text."""
    if cells.dtype != pl.String:
        return False
    is_figure = cells.str.contains(r"^[<>]|^-?\d*[.,]\d+$|^\d{4}-\d\d-\d\d|^\d\d?[/.]\d\d?[/.]\d+$")
    return cells.str.contains(r"^\S*\d\S*$").sum() >= 0.9 * cells.count() and not is_figure.any()
