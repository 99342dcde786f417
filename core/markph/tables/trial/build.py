"""One design and any number of marks, as checked trials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from markph.schemas.analysis import AnalysisRequest
from markph.schemas.base import Notice, Value
from markph.schemas.faults import InputError
from markph.schemas.limits import Limits, current_limits
from markph.schemas.model import Design, MarkColumn, Model, Selection
from markph.schemas.sample import Arm, Arms, JoinReport, Sample
from markph.stats.trial import Bools, Floats, Ints, Trial
from markph.tables.table import Table
from markph.tables.trial.cohort import Cohort, build_cohort
from markph.tables.trial.column import Column
from markph.tables.trial.design import read_design
from markph.tables.trial.findings import Findings
from markph.tables.trial.marks import read_marks, read_predictors, time_column, warn_of_missing
from markph.tables.trial.source import Source
from markph.tables.wording import count, listing

_CARRIED_WARNINGS = {
    "mixed_decimal_marks",
    "rows_inside_quotes",
    "several_sheets",
    "short_rows",
    "subheader_skipped",
    "total_skipped",
}
"""The guesses made in reading a file that could change any analysis of it."""


@dataclass(frozen=True, eq=False)
class TrialData:
    """A trial's arrays, and how they were made from the table."""

    trial: Trial
    model: Model
    """With real column names, the event's values, both lists of arms and the predictors."""
    where: dict[str, list[Value]]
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


def column_names(table: Table, selection: Selection, joined: Table | None = None) -> list[str]:
    """The names that a model can use."""
    other = joined.frame.columns if joined is not None and selection.join is not None else []
    return list(dict.fromkeys(table.frame.columns + other))


def build_trial(
    table: Table,
    request: AnalysisRequest,
    joined: Table | None = None,
    limits: Limits | None = None,
) -> TrialData:
    """The trial that a request describes, or an `InputError` with all its faults."""
    findings = Findings()
    mark = request.model.mark
    source = Source(table, request, joined, findings)
    builder = findings.attempt(
        _Builder, source, request.model, limits or current_limits(), findings
    )
    if builder is None:
        _check_mark_alone(source, request.model, findings)
    else:
        data = findings.attempt(builder.build, mark)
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
    findings = Findings()
    source = Source(table, selection, joined, findings)
    builder = _Builder(source, design, limits or current_limits(), findings)
    trials: list[TrialData | InputError] = []
    for mark in marks:
        try:
            trials.append(builder.build(mark))
        except InputError as error:
            trials.append(error)
    return trials


def _check_mark_alone(source: Source, model: Model, findings: Findings) -> None:
    """What can still be said of the mark when the rest of the model is at fault."""
    column = findings.attempt(source.whole, model.mark.column, "/model/mark")
    for option in ("missing_predictors", "auxiliary"):
        for at, name in enumerate(getattr(model.mark, option) or []):
            findings.attempt(source.whole, name, f"/model/mark/{option}/{at}")
    if column is not None and findings.events is not None and len(findings.events):
        findings.attempt(read_marks, column.take(findings.events), model.mark)


class _Builder:
    def __init__(self, source: Source, design: Design, limits: Limits, findings: Findings) -> None:
        self._source, self._limits = source, limits
        self._rows = rows = read_design(source, design, limits, findings)
        self._events = np.flatnonzero(rows.event)
        self._event_index = rows.index[self._events]
        everyone = build_cohort(rows, np.arange(len(rows.index)), source.table.lines, limits)
        self._cohorts = {b"": everyone}
        self._join = self._report_join(findings)
        carried = [
            notice
            for table in (source.table, source.joined)
            if table is not None
            for notice in table.origin.warnings
            if notice.code in _CARRIED_WARNINGS
        ]
        self._warnings = carried + findings.warnings
        self._design = {name: getattr(rows.design, name) for name in Design.model_fields}

    def build(self, request: MarkColumn) -> TrialData:
        findings = Findings()
        column = findings.attempt(self._on_events, request.column, "/model/mark")
        marks = None if column is None else findings.attempt(read_marks, column, request)
        predictors, auxiliary = self._find_predictors(request, column, findings)
        findings.stop_if_faulty()
        assert column is not None
        assert marks is not None

        is_missing = np.isnan(marks)
        if not column.is_text:
            findings.check_codes(column, column.numbers()[~is_missing])
        treated = self._rows.treated[self._events]
        warn_of_missing(column.name, request, is_missing, treated, findings)
        cohort = self._cohorts[b""]
        if request.missing == "drop" and is_missing.any():
            cohort = self._without(self._events[is_missing])
            marks, treated = marks[~is_missing], treated[~is_missing]
        mark = np.full(len(cohort.index), np.nan)
        mark[cohort.events] = marks
        trial = replace(cohort.trial, mark=mark)

        resolved = {"column": column.name, "auxiliary": [found.name for found in auxiliary]}
        names: tuple[str, ...] = ()
        if request.missing in ("ipw", "aipw"):
            resolved["missing_predictors"] = [found.name for found in predictors]
            if is_missing.any():
                matrix, names = self._matrix(predictors, findings)
                extra = self._matrix(auxiliary, findings)[0]
                findings.stop_if_faulty()
                trial = replace(
                    trial, missing_predictors=matrix, auxiliary=extra if extra.size else None
                )
        options = {name: getattr(request, name) for name in MarkColumn.model_fields}
        return TrialData(
            trial=trial,
            model=Model(**self._design, mark=MarkColumn(**options | resolved)),
            where=self._source.where,
            coefficient_names=cohort.coefficient_names,
            predictor_names=names,
            stratum_labels=cohort.stratum_labels,
            rows=cohort.index,
            sample=self._sample(cohort, np.isnan(marks), treated),
            warnings=tuple(dict.fromkeys(self._warnings + cohort.warnings + findings.warnings)),
            subject_ids=cohort.subject_ids,
        )

    def _on_events(self, name: str, pointer: str) -> Column:
        return self._source.whole(name, pointer).take(self._event_index)

    def _find_predictors(
        self, request: MarkColumn, mark: Column | None, findings: Findings
    ) -> tuple[list[Column], list[Column]]:
        predictors = request.missing_predictors
        if predictors is None and request.missing in ("ipw", "aipw"):
            predictors = [self._rows.design.treatment.column, time_column(self._rows)]
        found: dict[str, list[Column]] = {"missing_predictors": [], "auxiliary": []}
        for option, names in zip(found, (predictors or [], request.auxiliary), strict=True):
            pointer = f"/model/mark/{option}"
            if faults := self._limits.check("max_covariates", len(names), "columns", pointer):
                raise InputError(*faults)
            for at, name in enumerate(names):
                column = findings.attempt(self._on_events, name, f"{pointer}/{at}")
                if column is not None and mark is not None and column.name == mark.name:
                    detail = f"`{column.name}` is the mark itself. Remove it from `{option}`."
                    findings.refuse(column.refusal(detail))
                elif column is not None:
                    found[option].append(column)
        return found["missing_predictors"], found["auxiliary"]

    def _matrix(self, columns: list[Column], findings: Findings) -> tuple[Floats, tuple[str, ...]]:
        return read_predictors(columns, self._rows, self._events, self._limits, findings)

    def _without(self, events: Ints) -> Cohort:
        """The cohort once the subjects of these events are removed."""
        if (key := events.tobytes()) not in self._cohorts:
            rows = self._rows
            subject = np.arange(len(rows.index)) if rows.subject is None else rows.subject
            keep = np.flatnonzero(~np.isin(subject, subject[events]))
            self._cohorts[key] = build_cohort(rows, keep, self._source.table.lines, self._limits)
        return self._cohorts[key]

    def _sample(self, cohort: Cohort, is_missing: Bools, treated: Bools) -> Sample:
        def arm(subjects: int, events: Bools) -> Arm:
            missing = np.count_nonzero(is_missing & events)
            return Arm(subjects=subjects, events=np.count_nonzero(events), missing_marks=missing)

        return Sample(
            subjects=cohort.subjects,
            rows=len(cohort.index),
            events=len(treated),
            missing_marks=np.count_nonzero(is_missing),
            dropped_rows=self._rows.dropped + len(self._rows.index) - len(cohort.index),
            arms=Arms(
                treated=arm(cohort.treated_subjects, treated),
                control=arm(cohort.subjects - cohort.treated_subjects, ~treated),
            ),
            join=self._join,
        )

    def _report_join(self, findings: Findings) -> JoinReport | None:
        link = self._source.link
        if link is None:
            return None
        unmatched = self._event_index[link.rows[self._event_index] < 0]
        absent = link.ids.gather(unmatched).fill_null("(no id)").sort().to_list()
        if link.not_in_trial:
            findings.warn(
                "join_ids_not_in_trial",
                f"The trial lacks {count(len(link.not_in_trial), 'id')} of the joined table: "
                f"{listing(link.not_in_trial)}. Check their spelling.",
            )
        if absent:
            findings.warn(
                "events_not_in_join",
                f"The joined table has no row for {count(len(absent), 'subject')} with an event: "
                f"{listing(absent)}. Its columns are missing for them.",
            )
        return JoinReport(
            matched=link.matched, not_in_trial=link.not_in_trial, events_not_in_join=absent
        )
