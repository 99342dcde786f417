"""The rows that a request selects, and its names for their columns."""

from functools import cached_property

import numpy as np
import polars as pl

from markph.messages.pitfalls import KEEP_UNDECIDED, MANY_ROWS_DROPPED
from markph.messages.trial import (
    IN_JOINED_TABLE,
    NO_ROW_SELECTED,
    PATTERN_NOT_MATCHED,
    SELECTED_ON_MISSING,
    SELECTED_TWICE,
    SEVERAL_ENDPOINTS,
)
from markph.schemas.conditions import Condition, Kept
from markph.schemas.faults import Fault, InputError, pointer_to
from markph.schemas.features import COUNT, SUBJECT
from markph.schemas.message import Message
from markph.schemas.model import Join, Selection
from markph.stats.trial import Bools, Ints
from markph.tables.table import Table
from markph.tables.trial.column import Column
from markph.tables.trial.findings import Findings
from markph.tables.trial.join import Link, link
from markph.tables.trial.lost_rows import is_large_loss
from markph.tables.trial.pathogens import PathogenRows, SeveralRows
from markph.tables.trial.selection import select
from markph.tables.wording import fold, listing, matches, refusal, suggestion


class Names:
    """Finds a column by its name or its variable label."""

    def __init__(self, *tables: Table) -> None:
        self._tables = tables
        self._exact = dict.fromkeys(name for table in tables for name in table.frame.columns)

    @cached_property
    def _loose(self) -> dict[str, list[str]]:
        by_name: dict[str, list[str]] = {}
        by_label: dict[str, list[str]] = {}
        for name in self._exact:
            by_name.setdefault(fold(name), []).append(name)
        for table in self._tables:
            for name, notes in table.origin.notes.items():
                if notes.label:
                    by_label.setdefault(fold(notes.label), []).append(name)
        return by_label | by_name

    def like(self, name: str) -> list[str]:
        if name.strip() in self._exact:
            return [name.strip()]
        return self._loose.get(fold(name), [])

    def resolve(self, name: str, pointer: str) -> str:
        same = self.like(name)
        if len(same) == 1:
            return same[0]
        if not same and any(matches(name, each.origin.unusable_columns) for each in self._tables):
            detail = (
                f"`{name}` cannot be used: its cells are lists or other objects. Convert each to "
                "one number, date or piece of text."
            )
            raise InputError(Fault(pointer=pointer, column=name, detail=detail))
        same = same or [known for known in self._exact if fold(known).startswith(fold(name) + " (")]
        if len(same) > 1:
            detail = f"`{name}` is ambiguous: it could be {listing(same)}. Give one exactly."
        else:
            detail = f"There is no column `{name}`. {suggestion(name, list(self._exact))}"
        raise InputError(Fault(pointer=pointer, column=name, detail=detail))


def whole_column(table: Table, name: str, pointer: str, is_joined: bool = False) -> Column:
    return Column(name, pointer, table.column(name), table.lines, table.notes(name), is_joined)


class Source:
    """A table with its join made and `where` applied."""

    def __init__(
        self, table: Table, selection: Selection, joined: Table | None, findings: Findings
    ) -> None:
        self.table = table
        self.joined = joined if selection.join else None
        self.names = Names(table, self.joined) if self.joined else Names(table)
        self._own = set(table.frame.columns)
        self._other = set(self.joined.frame.columns) if self.joined else set()
        self.link: Link | None = None
        self.several: SeveralRows | None = None
        """If the joined table has a row for each pathogen."""
        if selection.join is not None:
            self._join(selection.join, findings)
        self.where: dict[str, Kept] = {}
        self.rows: Ints = np.flatnonzero(self._selected(selection.where, findings))
        if not findings.faults:
            findings.attempt(self._check_one_parameter)

    def _join(self, join: Join, findings: Findings) -> None:
        if self.joined is None:
            raise refusal("The join needs its table. Give `dataset_id` or `data`.", "/join")
        on, key = join.on, join.key
        if key is None and self.joined.frame.columns[0] == SUBJECT:
            key = None if Names(self.joined).like(on) else SUBJECT
        key_pointer = "/join/key" if key else "/join/on"
        own = findings.attempt(Names(self.table).resolve, on, "/join/on")
        other = findings.attempt(self._of_joined, key or on, key_pointer)
        features, weight = self.joined.origin.features, join.weight
        has_all = features is not None and features.pathogens is not None
        if has_all and weight is None and COUNT in self._other:
            weight = COUNT
        weights = findings.attempt(self._of_joined, weight, "/join/weight") if weight else None
        findings.stop_if_faulty()
        assert own is not None
        assert other is not None
        self._other -= {other.name} & self._own
        several = has_all or join.several is not None
        self.link = link(
            whole_column(self.table, own, "/join/on"),
            other,
            join.pattern,
            join.id,
            several=several,
        )
        if several:
            self.several = SeveralRows(self.link.first, weights)
        if self.link.without_id:
            findings.warn(
                PATTERN_NOT_MATCHED(
                    rows=len(self.link.without_id), names=listing(self.link.without_id, 5)
                )
            )

    def _of_joined(self, name: str, pointer: str) -> Column:
        assert self.joined is not None
        try:
            name = Names(self.joined).resolve(name, pointer)
        except InputError as error:
            detail = IN_JOINED_TABLE(fault=error.faults[0].text)
            raise InputError(error.faults[0].saying(detail)) from None
        return whole_column(self.joined, name, pointer, is_joined=True)

    @property
    def is_mixed(self) -> bool:
        """Whether a case may have several pathogens."""
        return self.several is not None and self.several.is_mixed

    def pathogens_of(self, events: Ints) -> PathogenRows | None:
        """Those of these rows of the trial's table, if the joined table has a row for each."""
        if self.several is None or self.link is None:
            return None
        return self.several.of_events(self.link.rows[events])

    def of_pathogens(self, name: str, pointer: str) -> Column | None:
        """A column over every row of the joined table, or None if it is the trial's own."""
        name = self.names.resolve(name, pointer)
        is_own = name in self._own and not self.table.column(name).is_null().all()
        if self.joined is None or name not in self._other or is_own:
            return None
        return whole_column(self.joined, name, pointer, is_joined=True)

    def whole(self, name: str, pointer: str) -> Column:
        """A column over every row of the trial's table."""
        name = self.names.resolve(name, pointer)
        if name not in self._other:
            return whole_column(self.table, name, pointer)
        assert self.joined is not None
        assert self.link is not None
        if self.several is not None:
            self.several.check_agreement(whole_column(self.joined, name, pointer, is_joined=True))
        rows = self.link.rows
        cells = self.joined.column(name).extend_constant(None, 1).gather(rows)
        lines = np.append(self.joined.lines, 0)[rows]
        other = Column(name, pointer, cells, lines, self.joined.notes(name), is_joined=True)
        if name not in self._own:
            return other
        own = whole_column(self.table, name, pointer)
        if own.missing.all():
            return other
        differs = own.cells.cast(pl.String).ne_missing(cells.cast(pl.String)).to_numpy()
        if (differs := differs & ~other.missing).any():
            raise own.refusal(
                f"Both tables have `{name}`, and they disagree. Rename or remove one.", differs
            )
        return own

    def column(self, name: str, pointer: str) -> Column:
        """A column over the selected rows."""
        return self.whole(name, pointer).take(self.rows)

    def _selected(self, where: dict[str, Kept], findings: Findings) -> Bools:
        keep = np.ones(self.table.frame.height, np.bool_)
        undecided: dict[str, Bools] = {}
        for name, kept in where.items():
            if found := findings.attempt(self._filter, name, kept, findings):
                column, rows = found
                if isinstance(kept, Condition) and not kept.or_missing:
                    undecided[column.name] = column.missing
                    rows = rows | column.missing
                keep &= rows
        # Count only the rows that no condition rules out.
        lost = []
        for name, missing in undecided.items():
            if count := int((keep & missing).sum()):
                findings.warn(notice := SELECTED_ON_MISSING(column=name, rows=count))
                lost.append(notice.text)
            if is_large_loss(count, total := int(keep.sum())):
                loss = {"lost": count, "total": total, "what": "selected rows", "columns": [name]}
                findings.warn(MANY_ROWS_DROPPED(**loss, remedy=KEEP_UNDECIDED()))
        for missing in undecided.values():
            keep &= ~missing
        if not keep.any():
            findings.refuse(refusal(Message(" ").join([NO_ROW_SELECTED(), *lost]), "/where"))
        return keep

    def _filter(self, name: str, kept: Kept, findings: Findings) -> tuple[Column, Bools]:
        column = self.whole(name, pointer_to("where", name))
        if column.name in self.where:
            raise column.refusal(SELECTED_TWICE(column=column.name))
        if column.is_joined and (column.lines == 0).any():
            raise column.refusal(
                f"`{column.name}` is in the joined table, which lacks some subjects, so selecting "
                "on it would remove them all from the risk sets. Filter that file instead."
            )
        rows, self.where[column.name] = select(column, kept, findings)
        return column, rows

    def _check_one_parameter(self) -> None:
        """An ADaM table stacks its endpoints, so each subject is in it once for each."""
        for name in self._own.intersection(self.names.like("PARAMCD")):
            column = whole_column(self.table, name, "/where").take(self.rows)
            if len(levels := column.labels.levels) > 1:
                raise column.refusal(
                    SEVERAL_ENDPOINTS(column=name, levels=levels, first=levels[:1])
                )
