"""One column of the selected rows, read as numbers or as labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from markph.messages.columns import (
    ASSAY_LIMITS,
    DATES_NOT_NUMBERS,
    MARK_AS_CATEGORY,
    NA_WAS_MISSING,
    NOT_NUMBERS,
    SHARED_LABEL,
    USE_CODES,
)
from markph.messages.joined import for_joined_table
from markph.messages.recovery import recover
from markph.schemas.base import Value
from markph.schemas.faults import MAX_LINES, Fault, InputError
from markph.schemas.message import Message
from markph.stats.trial import Bools, Floats, Ints
from markph.tables import dates, numbers
from markph.tables.cells import order_by_code
from markph.tables.table import ColumnNotes, iso_date, type_of
from markph.tables.wording import fold, listing, plain, spell

_NUMBER = re.compile(r"[-+]?\d{1,15}(\.\d*)?(e[-+]?\d{1,2})?")


@dataclass(frozen=True)
class Labels:
    """A column's different values, in order, and which of them each row has."""

    levels: list[Value]
    codes: Ints
    """-1 where the value is missing."""
    merged: Sequence[list[str]] = ()
    """Sets of spellings that were taken for one label."""

    def among(self, levels: Sequence[Value]) -> Bools:
        wanted = set(levels)
        is_wanted: Bools = np.array([level in wanted for level in self.levels] + [False])
        return is_wanted[self.codes]

    def in_order(self, order: Sequence[Value]) -> "Labels":
        """With these levels first and in this order. The others follow as they were."""
        if not order:
            return self
        rank = {level: at for at, level in enumerate(order)}
        ranks = [rank.get(level, len(order)) for level in self.levels]
        old_codes = np.argsort(ranks, kind="stable")
        new_codes = np.append(np.argsort(old_codes), -1)
        return Labels([self.levels[at] for at in old_codes], new_codes[self.codes], self.merged)


@dataclass(frozen=True)
class Column:
    name: str
    pointer: str
    """The request field that named it."""
    cells: pl.Series
    lines: Ints
    notes: ColumnNotes
    is_joined: bool = False

    def take(self, rows: Ints) -> "Column":
        """These rows, which are in order."""
        if len(rows) == len(self.lines):
            return self
        cells, lines = self.cells.gather(rows), self.lines[rows]
        return Column(self.name, self.pointer, cells, lines, self.notes, self.is_joined)

    def refusal(self, detail: str, rows: Bools | None = None) -> InputError:
        lines = [] if rows is None else np.unique(self.lines[rows & (self.lines > 0)]).tolist()
        if lines and self.is_joined:
            detail += " The lines are those of the joined table."
        return InputError(
            Fault(
                pointer=self.pointer,
                column=self.name,
                lines=lines[:MAX_LINES],
                detail=Message(for_joined_table(detail) if self.is_joined else detail),
            )
        )

    @cached_property
    def missing(self) -> Bools:
        if not self.cells.has_nulls():
            return np.zeros(len(self.cells), np.bool_)
        return self.cells.is_null().to_numpy()

    @property
    def is_text(self) -> bool:
        return self.cells.dtype == pl.String

    @cached_property
    def codes(self) -> dict[str, list[Value]]:
        """The codes behind each value label that stands in the cells."""
        found: dict[str, list[Value]] = {}
        if self.is_text:
            for code, label in self.notes.value_labels.items():
                found.setdefault(label, []).append(code)
        return {label: [plain(code)] for label, code in self.notes.codes.items()} | found

    def as_categories(self) -> "Column":
        """The same column, with value labels for codes, and other numbers as they were written."""
        labels = self.notes.spellings | self.notes.value_labels
        if self.is_text or not labels:
            return self
        codes = numbers.spell_numbers(self.cells)
        order = order_by_code(codes.drop_nulls().unique().to_list(), labels)
        notes = self.notes.model_copy(update={"order": order})
        return replace(self, cells=codes.replace(labels), notes=notes)

    def uncoded(self) -> pl.Series:
        """The cells of a text column, with each value label that has one code replaced by it."""
        own = {label: spell(codes[0]) for label, codes in self.codes.items() if len(codes) == 1}
        return self.cells.replace(own) if own else self.cells

    def examples(self, rows: Bools) -> str:
        return listing(self.cells.filter(rows).unique(maintain_order=True).head(3).to_list())

    def refuse_doubt(self) -> None:
        if self.notes.doubt:
            detail: str = f"`{self.name}` cannot be read. " + recover(self.notes.doubt)
            detail = for_joined_table(detail) if self.is_joined else detail
            lines = [self.notes.doubt_line] if self.notes.doubt_line else []
            raise InputError(
                Fault(pointer=self.pointer, column=self.name, lines=lines, detail=detail)
            )

    def numbers(self, use_limits: bool | None = None) -> Floats:
        """Finite, or NaN where missing. `use_limits` is None where the request has no such say."""
        if type_of(self.cells) == "date":
            raise self.refusal(DATES_NOT_NUMBERS(column=self.name))
        cells = self._parse(use_limits) if self.is_text else self.cells
        values = (cells if cells.dtype == pl.Float64 else cells.cast(pl.Float64)).to_numpy()
        if (is_infinite := np.isinf(values)).any():
            raise self.refusal(
                f"`{self.name}` has infinite values. Correct them, or leave them empty.",
                is_infinite,
            )
        return values

    def _parse(self, use_limits: bool | None) -> pl.Series:
        self.refuse_doubt()
        cells = self.uncoded()
        values = numbers.to_floats(cells.str.replace(numbers.LIMIT, "")).fill_nan(None)
        is_text = values.is_null().to_numpy() & ~self.missing
        is_limit = cells.str.contains(numbers.LIMIT).fill_null(False).to_numpy() & ~is_text
        if use_limits is None:
            is_text |= is_limit
        faults = []
        if is_text.any():
            remedies = [NOT_NUMBERS(column=self.name, examples=self.examples(is_text))]
            if self.codes:
                remedies.append(USE_CODES(column=self.name))
            if use_limits is not None:
                remedies.append(MARK_AS_CATEGORY())
            faults += self.refusal(Message(" ").join(remedies), is_text).faults
        if use_limits is False and is_limit.any():
            faults += self.refusal(
                ASSAY_LIMITS(column=self.name, examples=self.examples(is_limit)),
                is_limit,
            ).faults
        if faults:
            raise InputError(*faults)
        return values

    def days(self) -> Floats:
        """Dates as days since 1970."""
        moments = self.cells
        if (clock := self.notes.clock) and clock.epoch and type_of(moments) == "number":
            moments = clock.dates(moments.to_numpy())
        if type_of(moments) != "date":
            self.refuse_doubt()
            text = moments if self.is_text else numbers.spell_numbers(moments)
            readings = dates.read_dates(text, compact=True)
            moments = readings.day_first
            is_odd = moments.is_null() & readings.month_first.is_null()
            if (rows := is_odd.to_numpy() & ~self.missing).any():
                raise self.refusal(
                    f"`{self.name}` must hold dates, but has {self.examples(rows)}. "
                    "Write whole dates, as 2024-01-31. In a spreadsheet, format them as dates.",
                    rows,
                )
            if (rows := moments.ne_missing(readings.month_first).to_numpy()).any():
                raise self.refusal(
                    f"In `{self.name}` the day and the month cannot be told apart, because some "
                    "cells are not dates. Correct those, or write dates as 2024-01-31.",
                    rows,
                )
        days: Floats = moments.to_physical().to_numpy() / dates.MILLISECONDS_A_DAY
        return days

    @cached_property
    def labels(self) -> Labels:
        """The one place that orders levels: as declared, or else alphabetically or by value."""
        if self.is_text:
            return _text_labels(self.cells).in_order(self.notes.order)
        is_date = type_of(self.cells) == "date"
        values = self.cells.to_physical().to_numpy() if is_date else self.numbers()
        distinct = np.unique(values[~self.missing])
        codes = np.where(self.missing, -1, np.searchsorted(distinct, values))
        levels: list[Value] = [plain(value) for value in distinct.tolist()]
        if type_of(self.cells) == "boolean":
            levels = [bool(level) for level in levels]
        elif is_date:
            levels = [iso_date(moment) for moment in pl.Series(levels).cast(dates.DATE)]
        return Labels(levels, codes)

    def levels_named(self, values: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        """The levels that a request's values stand for, and the values that stand for none."""
        levels = self.labels.levels
        exact = {spell(level): level for level in levels}
        loose: dict[str | float, dict[Value, None]] = {}
        for level in levels:
            for key in map(_key, [level, *self.codes.get(str(level), [])]):
                loose.setdefault(key, {})[level] = None
            if not self.is_text and (label := self.notes.value_labels.get(spell(level))):
                loose.setdefault(_key(label), {})[level] = None
        found: dict[Value, None] = {}
        unknown = []
        for value in values:
            text = spell(value).strip()
            same = [exact[text]] if text in exact else list(loose.get(_key(value), []))
            if len(same) > 1:
                raise self.refusal(
                    f"In `{self.name}`, {listing([value])} could be any of {listing(same)}. "
                    "Spell it as the table does."
                )
            found |= dict.fromkeys(same)
            unknown += [] if same else [value]
        self._check_shared_labels(list(found), values)
        return list(found), unknown

    def _check_shared_labels(self, levels: list[Value], values: Sequence[Value]) -> None:
        """One of two codes that share a label cannot be told from the other."""
        named = set(map(_key, values))
        for level in levels:
            codes = self.codes.get(str(level), [])
            if len(codes) > 1 and _key(level) not in named and set(map(_key, codes)) - named:
                raise self.refusal(SHARED_LABEL(column=self.name, codes=codes, label=[level]))

    def lacks(self, values: Sequence[Value]) -> str:
        """A sentence on values that the column does not have."""
        hint = ""
        if self.notes.na == "missing" and "NA" in values:
            hint = NA_WAS_MISSING(column=self.name)
        has = listing(self.labels.levels, 12) or "all missing"
        return f"No row has {listing(values)} in `{self.name}`, whose values are {has}." + hint


def _key(value: Value) -> str | float:
    """Equal for 1, 1.0, "1" and true, and for labels that differ only in case or spacing."""
    text = fold(spell(value))
    text = {"true": "1", "false": "0"}.get(text, text)
    return float(text) if _NUMBER.fullmatch(text) else text


def _text_labels(cells: pl.Series) -> Labels:
    """Labels that differ only in case are one, under the commonest spelling, unless case is all
    that tells the column's labels apart, as in AA, Aa and aa."""
    names = sorted(name for name in cells.unique().to_list() if name is not None)
    positions = cells.cast(pl.Enum(names)).to_physical().to_numpy()
    ranks = np.nan_to_num(positions, nan=-1).astype(np.intp) + 1
    frequency = np.bincount(ranks)[1:]
    groups: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        groups.setdefault(fold(name), []).append(at)
    if len(groups) == 1 and len(names[0]) <= 2:
        return Labels(names, ranks - 1)
    recode = np.full(len(names) + 1, -1)
    levels: list[Value] = []
    for code, key in enumerate(sorted(groups)):
        for at in groups[key]:
            recode[at + 1] = code
        levels.append(names[max(groups[key], key=frequency.__getitem__)])
    merged = [[names[at] for at in group] for group in groups.values() if len(group) > 1]
    return Labels(levels, recode[ranks], merged)
