"""Gathering every fault and warning, so that they can be given at once."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from markph.schemas.base import Notice
from markph.schemas.faults import Fault, InputError
from markph.stats.trial import Floats, Ints
from markph.tables.tidy import na_notice
from markph.tables.trial.column import Column, Labels
from markph.tables.wording import listing, refuse_any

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

    def warn(self, code: str, message: str) -> None:
        if (notice := Notice(code=code, message=message)) not in self.warnings:
            self.warnings.append(notice)

    def stop_if_faulty(self) -> None:
        refuse_any(self.faults)

    def check_codes(self, column: Column, values: Floats) -> None:
        """Warn of a value such as -999 that stands far from all the others."""
        for extreme in {float(values.min()), float(values.max())} & _MISSING_CODES:
            others = values[values != extreme]
            if len(others) and 0 < np.ptp(others) < np.abs(others - extreme).min():
                self.warn(
                    "possible_missing_code",
                    f"`{column.name}` has {extreme:g}, far from its other values, and it was used "
                    f"as a number. If it means missing, upload with `missing={extreme:g}`.",
                )

    def labels(self, column: Column) -> Labels:
        """The column's labels, with a warning for each guess behind them."""
        for spellings in column.labels.merged[:5]:
            self.warn(
                "labels_merged",
                f"In `{column.name}`, {listing(spellings)} were taken for one label. "
                "If they are different, make them differ in more than letter case.",
            )
        if column.notes.na == "label":
            notice = na_notice(column.name, column.notes)
            self.warn(notice.code, notice.message)
        return column.labels
