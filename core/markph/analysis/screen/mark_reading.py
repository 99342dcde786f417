"""A screen's marks, read from its tables, filtered, and put in batches that share their events."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from markph.analysis import settings
from markph.analysis.models import registry
from markph.analysis.one_mark.preparation import can_have_curves, checked_grid, unmarked_arms
from markph.analysis.one_mark.prepared import Prepared, SharedRiskSets, events_of
from markph.analysis.one_mark.sieve_tests import ordinary_fit
from markph.analysis.screen.mark_list import fields_of, list_marks
from markph.collector import collector_paused
from markph.messages.clusters import SCORE_SCREEN_IGNORES_CLUSTERS
from markph.messages.effects import DETERMINED
from markph.messages.pathogens import SCORE_SCREEN_IGNORES_SHARES
from markph.messages.screens import ALL_MARKS_FILTERED, CATEGORY_NEEDS_SIEVE_TEST
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.base import Notice
from markph.schemas.faults import Fault, InputError
from markph.schemas.limits import Limits
from markph.schemas.model import Design, MarkColumn, Model, Selection
from markph.schemas.screen import ScreenMark, ScreenRequest
from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.given_marks import GivenMarks
from markph.stats.events import Events
from markph.stats.inference.score_tests import PERCENTILES
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Bools
from markph.tables import Table, TrialData
from markph.tables.trial.build import TrialBuilder
from markph.tables.trial.findings import Findings
from markph.tables.trial.marks import ConstantMarkError, Marks
from markph.tables.wording import refuse_any

_BATCH_VALUES = 1_000_000
"""How many events x marks are worked on at a time."""


@dataclass(eq=False)
class Candidate:
    """A mark that was read and passed the filter."""

    place: int
    """In the screen's list."""
    mark: ScreenMark
    marks: Marks
    warnings: list[Notice]
    curves: bool
    """Whether its own analysis has curves."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Marks whose events have the same risk sets and weights.

    A batch does not keep the risk sets, since a screen that drops subjects can have a batch for
    every mark.
    """

    members: list[Candidate]
    kept: Bools
    """Which of the trial's events these are: all, unless subjects were dropped."""
    cases: CaseTable | None
    """None when the ordinary Cox model has no estimate."""
    given: GivenMarks

    @cached_property
    def adjusted(self) -> CaseTable | None:
        """The cases of the sieve test, which are adjusted for the given marks too."""
        return self.cases and self.given.adjust(self.cases)

    @cached_property
    def marks(self) -> list[Marks]:
        if self.kept.all():
            return [member.marks for member in self.members]
        return [member.marks.take(self.kept) for member in self.members]


@dataclass(eq=False)
class Reading:
    """What became of each mark of a screen."""

    batches: list[Batch] = field(default_factory=list)
    filtered: list[str] = field(default_factory=list)
    errors: dict[int, InputError] = field(default_factory=dict)
    """By place."""


class ScreenData:
    """A screen's request with its tables. A fault that all its marks share is raised."""

    def __init__(
        self, request: ScreenRequest, table: Table, joined: Table | None, limits: Limits
    ) -> None:
        self.request, self.table, self.joined, self._limits = request, table, joined, limits
        self.marks = list_marks(request, table, joined, limits)
        self.builder = TrialBuilder.of(table, request, request.model, joined, limits)
        self._shared = SharedRiskSets()
        self._check_size()
        self._check_dependence()
        self.everyone = events_of(
            self.builder.everyone.trial, request.model, "censor", self._shared
        )
        """The events of all subjects, with no marks."""
        self.cox_fit, self.cases = ordinary_fit(self.everyone, request.inference.sieve_adjustment)

    def _check_size(self) -> None:
        request, events = self.request, len(self.builder.treated)
        held, marks, what = events, len(self.marks), "events x marks"
        if request.sieve is None and request.test.endswith("general"):
            held, what = (
                max(events * PERCENTILES, request.inference.draws),
                "scores or draws x marks in one family",
            )
            marks = int(
                np.unique([mark.family for mark in self.marks], return_counts=True)[1].max()
            )
        refuse_any(self._limits.check("max_cells", held * marks, what, "/model/marks"))

    def _check_dependence(self) -> None:
        trial = self.builder.everyone.trial
        faults = registry.dependence_faults(self.request.include, trial)
        if self.request.sieve is None and trial.unit is not None:
            says = SCORE_SCREEN_IGNORES_SHARES if trial.pathogens else SCORE_SCREEN_IGNORES_CLUSTERS
            faults.append(Fault(pointer="/test", detail=says()))
        refuse_any(faults)

    @collector_paused()
    def read(self, checkpoint: Checkpoint = carry_on) -> Reading:
        """Read every mark. The faults of single marks are raised only if no mark is left."""
        reading = Reading()
        alike: dict[tuple[object, ...], list[Candidate]] = {}
        for place, mark in enumerate(self.marks):
            checkpoint(0.9 * place / len(self.marks))
            try:
                candidate = self._read_one(place, mark)
            except InputError as error:
                reading.errors[place] = error
                continue
            if candidate is None:
                reading.filtered.append(str(mark.name))
                continue
            missing = mark.missing != "censor" and np.isnan(candidate.marks.values).tobytes()
            options = mark.missing, str(mark.missing_predictors), str(mark.auxiliary), missing
            alike.setdefault(options, []).append(candidate)
        for done, members in enumerate(alike.values()):
            checkpoint(0.9 + 0.1 * done / len(alike))
            try:
                reading.batches += self._batches(members)
            except InputError as error:
                reading.errors |= dict.fromkeys((member.place for member in members), error)
        if not reading.batches:
            raise self._nothing_left(reading)
        return reading

    def _read_one(self, place: int, mark: ScreenMark) -> Candidate | None:
        """Read one mark, or return None if `min_events` filters it out."""
        request, findings = self.request, Findings()
        try:
            marks = self.builder.read(mark.column, mark, findings)
        except ConstantMarkError:
            if request.min_events:
                return None
            raise
        if request.min_events and marks.events_off_mode() < request.min_events:
            return None
        refuse_any(unmarked_arms(mark.column, marks, self.builder.treated))
        if marks.is_unordered and request.sieve is None:
            detail = CATEGORY_NEEDS_SIEVE_TEST(column=mark.column)
            raise InputError(Fault(column=mark.column, detail=detail))
        if (given := self.builder.given) and given.determine(marks.contrasts()).all():
            detail = DETERMINED(column=mark.column, given=request.model.given_columns)
            raise InputError(Fault(column=mark.column, detail=detail))
        return Candidate(place, mark, marks, findings.warnings, self._has_curves(mark, marks))

    def _has_curves(self, mark: ScreenMark, marks: Marks) -> bool:
        """False also for a mark whose default interval has no width. Other faults are raised."""
        request = self.request
        if not request.curves or marks.is_category or not can_have_curves(marks, request.model):
            return False
        smoothing, values = mark.smoothing or request.smoothing, marks.pooled()
        refuse_any(settings.size_faults(smoothing, request.inference, self._limits))
        grid = settings.grid_for(smoothing, values, is_discrete=bool(marks.labels))
        if grid.a == grid.b:
            return False
        refuse_any(
            settings.interval_faults(grid, values, mark.column)
            or settings.landmark_faults(request.inference, grid)
            or settings.cell_faults(len(marks.values), smoothing, self._limits)
        )
        return True

    def _batches(self, members: list[Candidate]) -> Iterator[Batch]:
        first = members[0]
        _, events = self.trial_of(first)
        kept = ~np.isnan(first.marks.values) | (first.mark.missing != "drop")
        is_everyone = kept.all() and not events.weighting.weighted
        adjustment = self.request.inference.sieve_adjustment
        cases = self.cases if is_everyone else ordinary_fit(events, adjustment)[1]
        given = self.builder.given.take(kept)
        size = max(1, _BATCH_VALUES // len(kept))
        for start in range(0, len(members), size):
            yield Batch(members[start : start + size], kept, cases, given)

    def trial_of(self, candidate: Candidate) -> tuple[TrialData, Events]:
        data = self.builder.build(MarkColumn(**fields_of(candidate.mark, MarkColumn)))
        return data, events_of(data.trial, data.model, candidate.mark.missing, self._shared)

    def _nothing_left(self, reading: Reading) -> InputError:
        faults = [fault for error in reading.errors.values() for fault in error.faults]
        faults = [fault.model_copy(update={"pointer": "/model/marks"}) for fault in faults[:100]]
        if reading.filtered:
            detail = ALL_MARKS_FILTERED(marks=len(reading.filtered), fewest=self.request.min_events)
            faults.insert(0, Fault(pointer="/min_events", detail=detail))
        return InputError(*faults)

    def analysis_request(self, candidate: Candidate) -> AnalysisRequest:
        """The request for the full analysis of one mark."""
        request, mark = self.request, candidate.mark
        model = registry.model_in_screen(request.include, candidate.marks)
        column = MarkColumn(**fields_of(mark, MarkColumn))
        return AnalysisRequest.model_construct(
            **fields_of(request, Selection),
            model=Model(**fields_of(request.model, Design), mark=column),
            smoothing=mark.smoothing or request.smoothing,
            inference=request.inference,
            include=[model.name] if model else [],
            curves=candidate.curves,
        )

    def prepare(self, candidate: Candidate) -> Prepared:
        request = self.analysis_request(candidate)
        data = self.builder.build(request.model.mark)
        grid = checked_grid(request, data, self._limits, [])
        return Prepared(request, data, grid, self.table, self.joined, self._shared)
