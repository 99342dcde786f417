"""One design and any number of marks, as checked trials."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from markph.messages.catalogue import is_carried
from markph.messages.joined import joined_warning
from markph.messages.trial import (
    AUXILIARY_IS_MARK,
    EVENTS_NOT_IN_JOIN,
    JOIN_IDS_NOT_IN_TRIAL,
    PREDICTOR_IS_MARK,
)
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.base import Notice
from markph.schemas.conditions import Kept
from markph.schemas.faults import InputError
from markph.schemas.limits import Limits, current_limits
from markph.schemas.model import Design, MarkColumn, MarkOptions, Model, Selection
from markph.schemas.sample import Arm, Arms, JoinReport, PathogenReport, Sample
from markph.stats.cases.given_marks import GivenMarks
from markph.stats.pathogens import Pathogens
from markph.stats.trial import Bools, Floats, Ints, Trial
from markph.tables.table import Table
from markph.tables.trial.clusters import check_episodes_marks, count_clusters, count_repeated_events
from markph.tables.trial.cohort import Cohort, build_cohort
from markph.tables.trial.column import Column
from markph.tables.trial.design import Rows, read_design
from markph.tables.trial.findings import Findings
from markph.tables.trial.gathered import GatheredRows
from markph.tables.trial.given import read_given
from markph.tables.trial.marks import (
    Marks,
    read_marks,
    read_predictors,
    time_column,
    warn_of_missing,
)
from markph.tables.trial.pathogens import PathogenRows
from markph.tables.trial.source import Source
from markph.tables.trial.subgroups import Subgroups, read_subgroups, rows_within
from markph.tables.wording import spell


@dataclass(frozen=True, eq=False)
class TrialData:
    """A trial's arrays, and how they were made from the table."""

    trial: Trial
    model: Model
    """With real column names, the event's values, both lists of arms and the predictors."""
    where: dict[str, Kept]
    marks: Marks
    """Of the trial's events."""
    further_mark_names: tuple[str, ...]
    """Of the columns of `trial.further_marks`."""
    coefficient_names: tuple[str, ...]
    predictor_names: tuple[str, ...]
    """Of the columns of `trial.missing_predictors`, which is None when no mark is missing."""
    stratum_labels: tuple[str, ...]
    rows: Ints
    """Each trial row's index in the table."""
    sample: Sample
    warnings: tuple[Notice, ...]
    subject_ids: Callable[[], list[str]] = field(repr=False)
    """The ids by subject code, or with no subject column each row's line number."""
    given: GivenMarks = field(default_factory=GivenMarks)
    """The other marks of the trial's events that the sieve test is adjusted for."""
    subgroups: Subgroups | None = None


def column_names(table: Table, selection: Selection, joined: Table | None = None) -> list[str]:
    """The names that a model can use."""
    other = joined.frame.columns if joined is not None and selection.join is not None else []
    return list(dict.fromkeys(table.frame.columns + other))


def build_trial(
    table: Table,
    request: AnalysisRequest,
    joined: Table | None = None,
    limits: Limits | None = None,
    builder: "TrialBuilder | None" = None,
) -> TrialData:
    """The trial that a request describes, or an `InputError` with all its faults.

    `builder` holds the request's design, if that has been read already.
    """
    further = request.further_marks
    if builder is not None:
        return builder.build(request.model.mark, further, request.model.by)
    findings, limits = Findings(), limits or current_limits()
    source = Source(table, request, joined, findings)
    builder = findings.attempt(TrialBuilder, source, request.model, limits, findings)
    if builder is None:
        _check_mark_alone(source, request.model, limits, findings)
    else:
        data = findings.attempt(builder.build, request.model.mark, further, request.model.by)
        if data is not None:
            return data
    raise InputError(*findings.faults)


def build_trials(
    table: Table,
    selection: Selection,
    design: Design,
    marks: Sequence[MarkColumn],
    joined: Table | None = None,
    limits: Limits | None = None,
) -> list[TrialData | InputError]:
    """A trial for each mark, or the mark's own faults in its place. A fault of the design is
    raised. Trials with the same rows share the same array objects."""
    builder = TrialBuilder.of(table, selection, design, joined, limits or current_limits())
    trials: list[TrialData | InputError] = []
    for mark in marks:
        try:
            trials.append(builder.build(mark))
        except InputError as error:
            trials.append(error)
    return trials


def _check_mark_alone(source: Source, model: Model, limits: Limits, findings: Findings) -> None:
    """What can still be said of the mark when the rest of the model is at fault."""
    if source.is_mixed:
        findings.attempt(source.names.resolve, model.mark.column, "/model/mark")
        return
    column = findings.attempt(source.whole, model.mark.column, "/model/mark")
    for option in ("missing_predictors", "auxiliary"):
        for at, name in enumerate(getattr(model.mark, option) or []):
            findings.attempt(source.whole, name, f"/model/mark/{option}/{at}")
    if column is not None and findings.events is not None and len(findings.events):
        findings.attempt(read_marks, column.take(findings.events), model.mark, limits, findings)


class TrialBuilder:
    """A checked design, to which any number of marks can be added in turn."""

    def __init__(self, source: Source, design: Design, limits: Limits, findings: Findings) -> None:
        self._source, self._limits = source, limits
        rows = read_design(source, design, limits, findings)
        self._use(rows)
        self.given, given_columns = read_given(rows, self._on_events, limits, findings)
        self._join = self._report_join(findings)
        carried = [
            notice if table is source.table else joined_warning(notice)
            for table in (source.table, source.joined)
            if table is not None
            for notice in table.origin.warnings
            if is_carried(notice.code) or table.origin.features is not None
        ]
        self.warnings = carried + findings.warnings
        self.design = {name: getattr(rows.design, name) for name in Design.model_fields}
        """The design's fields, as they were read."""
        self.design["given"] = given_columns

    def _use(self, rows: Rows) -> None:
        self._rows = rows
        self._events = np.flatnonzero(rows.event)
        self._event_index = rows.index[self._events]
        self.treated: Bools = rows.treated[self._events]
        """Of each event."""
        self._pathogens = self._source.pathogens_of(self._event_index)
        self.everyone = self._cohort(np.arange(len(rows.index)))
        self._has_episodes = count_repeated_events(self.everyone.trial) > 0
        self._dropped: tuple[bytes, Cohort] = b"", self.everyone

    def _cohort(self, keep: Ints) -> Cohort:
        """With several pathogens in a case, variances need units: the clusters, or the subjects."""
        cohort = build_cohort(self._rows, keep, self._source.table.lines, self._limits)
        if not self._source.is_mixed:
            return cohort
        choices = cohort.trial.unit, cohort.trial.subject, np.arange(len(keep))
        unit = next(each for each in choices if each is not None)
        pathogens = Pathogens.unmarked(len(cohort.events))
        return replace(cohort, trial=replace(cohort.trial, unit=unit, pathogens=pathogens))

    def within(self, is_kept: Bools) -> Self:
        """The same design on some of its rows."""
        part = copy(self)
        vars(part).pop("_gathered", None)
        part._use(rows_within(self._rows, np.flatnonzero(is_kept)))
        part.given, part._join = self.given.take(is_kept[self._events]), None
        return part

    @classmethod
    def of(
        cls,
        table: Table,
        selection: Selection,
        design: Design,
        joined: Table | None,
        limits: Limits,
    ) -> Self:
        findings = Findings()
        return cls(Source(table, selection, joined, findings), design, limits, findings)

    def read(self, name: str, options: MarkOptions, findings: Findings) -> Marks:
        """One mark of every event, with no trial made for it."""
        if self._source.is_mixed:
            return self._read(*self._mark_column(name), options, findings)
        return self._read(self._gathered.column(name, "/model/mark"), None, options, findings)

    def _mark_column(self, name: str) -> tuple[Column, PathogenRows | None]:
        """Over the events, or if a case may have several pathogens, over those."""
        if self._pathogens is None or not self._source.is_mixed:
            return self._on_events(name, "/model/mark"), None
        if (column := self._source.of_pathogens(name, "/model/mark")) is None:
            return self._on_events(name, "/model/mark"), PathogenRows.one_each(len(self._events))
        return self._pathogens.cells_of(column), self._pathogens

    @cached_property
    def _gathered(self) -> GatheredRows:
        return GatheredRows(self._source, self._event_index)

    def lacks(self, name: str) -> Bools:
        """The events that have no value in a column."""
        column, rows = self._mark_column(name)
        return column.missing if rows is None else rows.count(~column.missing) == 0

    def _read(
        self, column: Column, rows: PathogenRows | None, options: MarkOptions, findings: Findings
    ) -> Marks:
        marks = read_marks(column, options, self._limits, findings, rows)
        is_missing, link = np.isnan(marks.values), self._source.link
        if self._has_episodes:
            joined = None if link is None else link.rows[self._event_index]
            drops = options.missing == "drop" and bool(is_missing.any())
            check_episodes_marks(column, self.everyone.trial, joined, drops=drops)
        warn_of_missing(column.name, options, is_missing, self.treated, findings)
        return marks

    def build(
        self, request: MarkColumn, further: Mapping[str, str] | None = None, by: str | None = None
    ) -> TrialData:
        """`further` has the columns of other marks, by the JSON pointer that names each, and `by`
        is the column of subgroups."""
        findings = Findings()
        column, rows = findings.attempt(self._mark_column, request.column) or (None, None)
        marks = (
            None
            if column is None
            else findings.attempt(self._read, column, rows, request, findings)
        )
        others = self._read_further(further or {}, column, findings)
        predictors, auxiliary = self._find_predictors(request, column, findings)
        findings.stop_if_faulty()
        assert column is not None
        assert marks is not None

        values = np.column_stack([marks.values, *others.values()])
        is_missing, treated, cohort = np.isnan(marks.values), self.treated, self.everyone
        given = self.given
        if request.missing == "drop" and is_missing.any():
            given = given.take(~is_missing)
            cohort = self._without(self._events[is_missing])
            marks, treated, values = (
                marks.take(~is_missing),
                treated[~is_missing],
                values[~is_missing],
            )
        by_row = np.full((values.shape[1], len(cohort.index)), np.nan)
        by_row[:, cohort.events] = values.T
        trial = replace(
            cohort.trial,
            mark=by_row[0],
            further_marks=by_row[1:].T if others else None,
            pathogens=marks.pathogens,
        )

        resolved: dict[str, object] = {"column": column.name}
        resolved["auxiliary"] = [found.name for found in auxiliary]
        resolved["type"] = "category" if marks.is_coded else request.type
        names: tuple[str, ...] = ()
        if request.missing in ("ipw", "aipw"):
            resolved["missing_predictors"] = [found.name for found in predictors]
            if np.isnan(values).any():
                matrix, names = self._matrix(predictors, findings)
                extra = self._matrix(auxiliary, findings)[0]
                findings.stop_if_faulty()
                trial = replace(
                    trial, missing_predictors=matrix, auxiliary=extra if extra.size else None
                )
        subgroups = None if by is None else self._subgroups(by, column.name, cohort, findings)
        by = subgroups.column.name if subgroups else None
        options = {name: getattr(request, name) for name in MarkColumn.model_fields}
        return TrialData(
            trial=trial,
            model=Model(**self.design, mark=MarkColumn(**options | resolved), by=by),
            where=self._source.where,
            marks=marks,
            further_mark_names=tuple(others),
            coefficient_names=cohort.coefficient_names,
            predictor_names=names,
            stratum_labels=cohort.stratum_labels,
            rows=cohort.index,
            sample=self.sample(cohort, np.isnan(marks.values), treated),
            warnings=tuple(dict.fromkeys(self.warnings + cohort.warnings + findings.warnings)),
            subject_ids=cohort.subject_ids,
            given=given,
            subgroups=subgroups,
        )

    def _subgroups(self, by: str, mark: str, cohort: Cohort, findings: Findings) -> Subgroups:
        column = self._source.whole(by, "/model/by").take(self._rows.index)
        labels = read_subgroups(column, self._rows, mark, findings)
        return Subgroups(
            column,
            tuple(map(spell, labels.levels)),
            labels.codes[np.searchsorted(self._rows.index, cohort.index)],
            lambda place: self.within(labels.codes == place),
        )

    def _read_further(
        self, names: Mapping[str, str], first: Column | None, findings: Findings
    ) -> dict[str, Floats]:
        found: dict[str, Floats] = {}
        numbers = MarkOptions(type="number")
        for pointer, name in names.items():
            column = findings.attempt(self._on_events, name, pointer)
            if column is None:
                continue
            if column.name in found or (first is not None and column.name == first.name):
                findings.refuse(
                    column.refusal(f"`{column.name}` is a mark already. Remove it here.")
                )
            elif marks := findings.attempt(read_marks, column, numbers, self._limits, findings):
                found[column.name] = marks.values
        return found

    def _on_events(self, name: str, pointer: str) -> Column:
        return self._source.whole(name, pointer).take(self._event_index)

    def _find_predictors(
        self, request: MarkColumn, mark: Column | None, findings: Findings
    ) -> tuple[list[Column], list[Column]]:
        predictors = request.missing_predictors
        if predictors is None and request.missing in ("ipw", "aipw"):
            time = time_column(self._rows)
            predictors = [self._rows.design.treatment.column, *([time] if time else [])]
        found: dict[str, list[Column]] = {"missing_predictors": [], "auxiliary": []}
        for option, names in zip(found, (predictors or [], request.auxiliary), strict=True):
            pointer = f"/model/mark/{option}"
            if faults := self._limits.check("max_covariates", len(names), "columns", pointer):
                raise InputError(*faults)
            for at, name in enumerate(names):
                column = findings.attempt(self._on_events, name, f"{pointer}/{at}")
                if column is not None and mark is not None and column.name == mark.name:
                    says = AUXILIARY_IS_MARK if option == "auxiliary" else PREDICTOR_IS_MARK
                    findings.refuse(column.refusal(says(column=column.name)))
                elif column is not None:
                    found[option].append(column)
        return found["missing_predictors"], found["auxiliary"]

    def _matrix(self, columns: list[Column], findings: Findings) -> tuple[Floats, tuple[str, ...]]:
        return read_predictors(columns, self._rows, self._events, self._limits, findings)

    def _without(self, events: Ints) -> Cohort:
        """The cohort once the subjects of these events are removed."""
        if (key := events.tobytes()) != self._dropped[0]:
            rows = self._rows
            subject = np.arange(len(rows.index)) if rows.subject is None else rows.subject
            keep = np.flatnonzero(~np.isin(subject, subject[events]))
            self._dropped = key, self._cohort(keep)
        return self._dropped[1]

    def sample(self, cohort: Cohort, is_missing: Bools, treated: Bools) -> Sample:
        def arm(subjects: int, events: Bools, clusters: int | None) -> Arm:
            return Arm(
                subjects=subjects,
                events=np.count_nonzero(events),
                missing_marks=np.count_nonzero(is_missing & events),
                clusters=clusters,
            )

        trial = cohort.trial
        clusters = repeated = in_treated = in_control = None
        if trial.unit is not None and self._rows.unit is not None:
            clusters, in_treated, in_control = count_clusters(
                trial.unit, trial.covariates[:, 0] > 0
            )
            repeated = count_repeated_events(trial)
        return Sample(
            subjects=cohort.subjects,
            rows=len(cohort.index),
            events=len(treated),
            missing_marks=np.count_nonzero(is_missing),
            dropped_rows=self._rows.dropped + len(self._rows.index) - len(cohort.index),
            arms=Arms(
                treated=arm(cohort.treated_subjects, treated, in_treated),
                control=arm(cohort.subjects - cohort.treated_subjects, ~treated, in_control),
            ),
            join=self._join,
            pathogens=self._report_pathogens(cohort),
            clusters=clusters,
            repeated_events=repeated,
        )

    def _report_pathogens(self, cohort: Cohort) -> PathogenReport | None:
        if self._source.several is None or self._pathogens is None:
            return None
        kept = np.isin(self._event_index, cohort.index[cohort.events])
        return self._source.several.report(self._pathogens.count()[kept], self.treated[kept])

    def _report_join(self, findings: Findings) -> JoinReport | None:
        link = self._source.link
        if link is None:
            return None
        unmatched = self._event_index[link.rows[self._event_index] < 0]
        absent = link.ids.gather(unmatched).fill_null("(no id)").sort().to_list()
        if link.not_in_trial:
            findings.warn(
                JOIN_IDS_NOT_IN_TRIAL(absent=len(link.not_in_trial), ids=link.not_in_trial)
            )
        if absent:
            findings.warn(EVENTS_NOT_IN_JOIN(subjects=len(absent), ids=absent))
        return JoinReport(
            matched=link.matched, not_in_trial=link.not_in_trial, events_not_in_join=absent
        )
