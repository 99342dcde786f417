"""Turning a screen into an ordinary analysis for each of its marks."""

import fnmatch
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from markph.analysis.preparation import Prepared, SharedRiskSets, checked_grid
from markph.analysis.settings import size_faults
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import Fault, InputError
from markph.schemas.limits import Limits, current_limits
from markph.schemas.model import DateSpan, Design, MarkColumn, Model, Selection
from markph.schemas.screen import MarkPattern, ScreenMark, ScreenOptions, ScreenRequest
from markph.stats.score_tests import PERCENTILES
from markph.tables import Table, TrialData, build_trials, column_names

_HELD_CELLS = 20_000_000
"""How many rows x marks are read at a time."""


@dataclass(frozen=True)
class PlannedMark:
    """A mark with its analysis, or with the reason why it can have none."""

    name: str
    request: AnalysisRequest | None
    error: str | None


@dataclass(frozen=True, eq=False)
class Screen:
    """A screen's request with its tables."""

    request: ScreenRequest
    table: Table
    joined: Table | None
    limits: Limits

    def marks(self) -> list[ScreenMark]:
        """Every mark, with a name of its own. A pattern never repeats a mark of the screen."""
        marks: list[ScreenMark] = []
        faults = size_faults(self.request.smoothing, self.request.inference, self.limits)
        entries = self.request.model.marks
        listed = {_identity(entry) for entry in entries if isinstance(entry, ScreenMark)}
        for index, entry in enumerate(entries):
            found = [entry] if isinstance(entry, ScreenMark) else self._matches(entry)
            if not found:
                detail = "No column fits this pattern, apart from any that the model uses already."
                faults.append(Fault(pointer=f"/model/marks/{index}/pattern", detail=detail))
            if isinstance(entry, MarkPattern):
                found = [mark for mark in found if _identity(mark) not in listed]
                listed.update(map(_identity, found))
            marks += found
            if len(marks) > self.limits.max_marks:
                count = len(marks) + len(entries) - index - 1
                raise InputError(*self.limits.check("max_marks", count, "marks", "/model/marks"))
        points = sum((mark.smoothing or self.request.smoothing).grid_points for mark in marks)
        work = points * self.request.inference.draws
        faults = faults or self.limits.check(
            "max_work", work, "grid points x draws x marks", "/model/marks"
        )
        if faults:
            raise InputError(*faults)
        return _named(marks)

    def analyses(self, marks: list[ScreenMark]) -> Iterator[Prepared | InputError]:
        """Each mark's checked analysis. Raises for a fault that all of them share."""
        shared = SharedRiskSets()
        group = max(1, _HELD_CELLS // max(self.table.frame.height, 1))
        for start in range(0, len(marks), group):
            some = marks[start : start + group]
            columns = [MarkColumn(**_fields(mark, MarkColumn)) for mark in some]
            built = build_trials(
                self.table, self.request, self.request.model, columns, self.joined, self.limits
            )
            for mark, column, data in zip(some, columns, built, strict=True):
                yield (
                    data if isinstance(data, InputError) else self._one(mark, column, data, shared)
                )

    def _one(
        self, mark: ScreenMark, column: MarkColumn, data: TrialData, shared: SharedRiskSets
    ) -> Prepared | InputError:
        values = np.unique(data.trial.mark[data.trial.event])
        request = AnalysisRequest.model_construct(
            **_fields(self.request, Selection),
            model=Model(**_fields(self.request.model, Design), mark=column),
            smoothing=mark.smoothing or self.request.smoothing,
            inference=self.request.inference,
            curves=self.request.curves and int((~np.isnan(values)).sum()) > 2,
        )
        faults = size_faults(request.smoothing, request.inference, self.limits)
        try:
            grid = checked_grid(request, data, self.limits, faults)
        except InputError as error:
            return error
        return Prepared(request, data, grid, self.table, self.joined, shared)

    def _matches(self, entry: MarkPattern) -> list[ScreenMark]:
        model = self.request.model
        time = (
            [model.time.start, model.time.end] if isinstance(model.time, DateSpan) else [model.time]
        )
        used = [*time, model.event.column, model.treatment.column, model.entry, model.subject]
        used += [
            *model.covariates,
            *model.strata,
            *entry.auxiliary,
            *(entry.missing_predictors or ()),
        ]
        used += [*self.request.where, self.request.join.on if self.request.join else None]
        taken = {_plain(name) for name in used if name is not None}
        pattern = _plain(entry.pattern).replace("[", "[[]")
        return [
            ScreenMark(column=name, **_fields(entry, ScreenOptions))
            for name in column_names(self.table, self.request, self.joined)
            if _plain(name) not in taken and fnmatch.fnmatchcase(_plain(name), pattern)
        ]


def plan_screen(
    table: Table, request: ScreenRequest, joined: Table | None = None, limits: Limits | None = None
) -> list[PlannedMark]:
    """Check a screen in full. A mark's own fault sinks the screen only if no mark is left."""
    screen = Screen(request, table, joined, limits or current_limits())
    marks = screen.marks()
    planned, faults, events = [], [], 0
    for mark, analysis in zip(marks, screen.analyses(marks), strict=True):
        if isinstance(analysis, InputError):
            planned.append(PlannedMark(str(mark.name), None, reason(analysis)))
            faults += [f.model_copy(update={"pointer": "/model/marks"}) for f in analysis.faults]
        else:
            planned.append(PlannedMark(str(mark.name), analysis.request, None))
            events = max(events, analysis.data.sample.events)
    if not events:
        raise InputError(*faults)
    general = request.test.endswith("general")
    held = max(events * PERCENTILES, request.inference.draws) if general else events
    family = max(Counter(mark.family for mark in marks).values())
    what = "scores or draws x marks in one family"
    if faults := screen.limits.check("max_cells", held * family, what, "/model/marks"):
        raise InputError(*faults)
    return planned


def reason(error: InputError) -> str:
    """A mark's faults, without pointers into a request that the user did not write."""
    return " ".join(str(fault.model_copy(update={"pointer": ""})) for fault in error.faults)


def _fields(
    source: object, kind: type[Selection | Design | MarkColumn | ScreenOptions]
) -> dict[str, Any]:
    return {name: getattr(source, name) for name in kind.model_fields}


def _plain(name: str) -> str:
    return name.strip().casefold()


def _identity(mark: ScreenMark) -> tuple[str, str]:
    return _plain(mark.column), mark.model_dump_json(exclude={"column", "name"})


def _named(marks: list[ScreenMark]) -> list[ScreenMark]:
    """Name each mark, numbering those that would share a name."""
    taken: set[str] = set()
    named = []
    for mark in marks:
        stem = mark.name or (f"{mark.transform}({mark.column})" if mark.transform else mark.column)
        name, copy = stem, 1
        while name in taken:
            copy += 1
            name = f"{stem} ({copy})"
        taken.add(name)
        named.append(mark.model_copy(update={"name": name}))
    return named
