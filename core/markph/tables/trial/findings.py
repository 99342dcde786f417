"""Gathering every fault and warning, so that they can be given at once."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from markph.messages.columns import (
    LABELLED_VALUES,
    LABELS_MERGED,
    ORDER_NOT_READ,
    POSSIBLE_MISSING_CODE,
    SPELLINGS_AS_LABELS,
    SPELLINGS_AS_NUMBERS,
)
from markph.messages.files import WORDS_ARE_MISSING
from markph.messages.joined import joined_warning
from markph.schemas.base import Notice
from markph.schemas.faults import Fault, InputError
from markph.stats.trial import Floats, Ints
from markph.tables.tidy import na_notice
from markph.tables.timing import unit_notice
from markph.tables.trial.column import Column, Labels
from markph.tables.wording import listing, refuse_any, spell

P = ParamSpec("P")
T = TypeVar("T")

_MISSING_CODES = {-9, -99, -999, -9999, 99, 999, 9999, 99999}


class Findings:
    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.warnings: list[Notice] = []
        self.events: Ints | None = None
        """The table's rows with an event, once known: their marks can be checked whatever else
        is at fault."""

    def attempt(self, step: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T | None:
        """The step's result, or None with its faults noted."""
        try:
            return step(*args, **kwargs)
        except InputError as error:
            self.refuse(error)
            return None

    def refuse(self, error: InputError) -> None:
        self.faults += [fault for fault in error.faults if fault not in self.faults]

    def warn(self, notice: Notice) -> None:
        if notice not in self.warnings:
            self.warnings.append(notice)

    def warn_of(self, column: Column, notice: Notice) -> None:
        """A warning whose remedy may be an option of the upload that the column came from."""
        self.warn(joined_warning(notice) if column.is_joined else notice)

    def stop_if_faulty(self) -> None:
        refuse_any(self.faults)

    def check_codes(self, column: Column, values: Floats) -> None:
        """Warn of values, used as numbers, that may be codes: those with a value label, and one
        such as -999 that stands far from all the others."""
        if self.check_notes(column, values):
            return
        for extreme in {float(values.min()), float(values.max())} & _MISSING_CODES:
            others = values[values != extreme]
            if len(others) and 0 < np.ptp(others) < np.abs(others - extreme).min():
                self.warn_of(column, POSSIBLE_MISSING_CODE(column=column.name, code=extreme))

    def check_notes(self, column: Column, values: Floats) -> bool:
        """Say what a duration counts, and warn of labelled values. True if there are some."""
        notes = column.notes
        if notes.clock:
            self.warn(unit_notice(column.name, notes.clock.unit))
        if notes.same_number:
            self.warn(SPELLINGS_AS_NUMBERS(column=column.name, spellings=notes.same_number))
        labels = {spell(code): label for label, code in notes.codes.items()} | notes.value_labels
        if not labels:
            return False
        present = [spell(value) for value in np.unique(values).tolist()]
        used = [code for code in present if code in labels]
        # Any two numbers say the same as two categories.
        if not used or len(used) == len(present) <= 2:
            return False
        quoted = ", ".join(f"{code} {listing([labels[code]])}" for code in used[:8])
        self.warn_of(
            column,
            LABELLED_VALUES(
                column=column.name,
                labels=quoted,
                more=" and more" if len(used) > 8 else "",
                code=used[0],
            ),
        )
        return True

    def labels(self, column: Column) -> Labels:
        """The column's labels, with a warning for each guess behind them."""
        for spellings in column.labels.merged[:5]:
            self.warn(LABELS_MERGED(column=column.name, spellings=spellings))
        if column.notes.na == "label":
            self.warn_of(column, na_notice(column.name, column.notes))
        if (words := column.notes.missing_words) and column.missing.any():
            self.warn_of(column, WORDS_ARE_MISSING(column=column.name, words=words))
        if same := column.notes.same_number:
            self.warn_of(column, SPELLINGS_AS_LABELS(column=column.name, spellings=same))
        return column.labels

    def levels(self, column: Column) -> Labels:
        """As `labels`, for a mark or a covariate, where the order of the levels matters."""
        if column.notes.order_unread:
            self.warn(ORDER_NOT_READ(column=column.name, levels=column.labels.levels))
        return self.labels(column)
