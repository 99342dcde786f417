"""The arrays that the marks of one design share."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from markph.messages.trial import (
    AFTER_SINCE,
    ARM_CHANGES,
    BY_TAU,
    EVERY_ROW_AN_EVENT,
    LEVEL_WITHOUT_EVENTS,
    NO_USABLE_EVENTS,
    STRATUM_WITH_ONE_ARM,
)
from markph.schemas.base import Notice
from markph.schemas.faults import InputError
from markph.schemas.limits import Limits
from markph.stats.trial import Bools, Floats, Ints, Trial
from markph.tables.trial.clusters import check_clusters
from markph.tables.trial.column import Column
from markph.tables.trial.covariates import Regressor, as_matrix, check_independent
from markph.tables.trial.design import Rows, covariate_terms
from markph.tables.trial.findings import Findings
from markph.tables.trial.join import ids_of
from markph.tables.trial.small_arms import small_arm_notices
from markph.tables.wording import count, spell

ScalarT = TypeVar("ScalarT", bound=np.generic)


@dataclass(frozen=True)
class Cohort:
    """A trial with no marks yet."""

    trial: Trial
    index: Ints
    """Each row's place in the table."""
    events: Ints
    """The rows that are events."""
    coefficient_names: tuple[str, ...]
    stratum_labels: tuple[str, ...]
    subjects: int
    treated_subjects: int
    id_column: Column | None
    lines: Ints
    warnings: list[Notice]

    def subject_ids(self) -> list[str]:
        if self.id_column is None or self.trial.subject is None:
            return [str(line) for line in self.lines.tolist()]
        rows = np.empty(self.subjects, np.intp)
        rows[self.trial.subject] = np.arange(len(self.index))
        return ids_of(self.id_column).gather(rows).to_list()


def build_cohort(rows: Rows, keep: Ints, lines: Ints, limits: Limits) -> Cohort:
    """A refusal says which rows were dropped before it, since that is often its cause."""
    try:
        return _build_cohort(rows, keep, lines, limits)
    except InputError as error:
        note = rows.dropped_note
        if unmarked := len(rows.index) - len(keep):
            note += (
                f" {count(unmarked, 'row')} of subjects whose event has no mark had been dropped."
            )
        raise with_note(error, note) from None


def with_note(error: InputError, note: str) -> InputError:
    if not note:
        return error
    gap = "" if note.startswith(" ") else " "
    return InputError(*(fault.saying(fault.text + gap + note) for fault in error.faults))


def _build_cohort(rows: Rows, keep: Ints, lines: Ints, limits: Limits) -> Cohort:
    """Levels, strata and subjects are coded here, so that none is left without a row."""

    def kept(values: NDArray[ScalarT]) -> NDArray[ScalarT]:
        return values if len(keep) == len(values) else values[keep]

    findings = Findings()
    event, treated, time = kept(rows.event), kept(rows.treated), kept(rows.time)
    arm = rows.columns["/model/treatment"].take(keep)
    _check_events_and_arms(rows, arm, event, treated, findings)
    is_sound = not findings.faults
    if not len(keep):
        findings.stop_if_faulty()
    terms = [Regressor(arm, arm.name, treated)]
    for column in rows.under("covariates"):
        terms += (
            findings.attempt(covariate_terms, rows.design, column.take(keep), limits, findings)
            or []
        )
        if len(terms) > limits.max_covariates:
            break
    stratum, labels = _strata([column.take(keep) for column in rows.under("strata")], findings)
    covariates = findings.attempt(as_matrix, terms, limits, "/model/covariates")
    # Among cases alone, strata and covariates only adjust the sieve test, which takes any.
    has_risk_sets = rows.design.allocation is None
    if is_sound and covariates is not None and has_risk_sets:
        findings.attempt(check_independent, terms, stratum, event)
    unit = None if rows.unit is None else _renumber(kept(rows.unit))
    if is_sound and unit is not None:
        check_clusters(rows.columns["/model/cluster"], unit, treated, findings)
    if not findings.faults:
        _check_names_and_levels(terms, event, findings)
        if has_risk_sets and event.all():
            _warn_of_cases_only(time, findings)
        if has_risk_sets and stratum is not None:
            _warn_of_one_arm_strata(stratum, labels, event, treated, findings)
    findings.stop_if_faulty()
    assert covariates is not None

    subject = None if rows.subject is None else _renumber(kept(rows.subject))
    if has_risk_sets:
        findings.warnings += small_arm_notices(arm, treated, subject)
    subjects, treated_subjects = _count_subjects(subject, treated, time, arm, findings)
    entry = None if rows.entry is None else kept(rows.entry)
    ids = rows.columns.get("/model/subject")
    return Cohort(
        trial=Trial(
            time,
            event,
            np.empty(0),
            covariates,
            entry,
            stratum,
            subject,
            allocation=rows.design.allocation,
            origin=None if rows.origin is None else kept(rows.origin),
            unit=unit,
        ),
        index=kept(rows.index),
        events=np.flatnonzero(event),
        coefficient_names=tuple(term.name for term in terms),
        stratum_labels=labels,
        subjects=subjects,
        treated_subjects=treated_subjects,
        id_column=ids and ids.take(keep),
        lines=lines[kept(rows.index)],
        warnings=findings.warnings,
    )


def _check_events_and_arms(
    rows: Rows, arm: Column, event: Bools, treated: Bools, findings: Findings
) -> None:
    if not event.any():
        window = "" if rows.design.since is None else AFTER_SINCE()
        window += "" if rows.design.tau is None else BY_TAU()
        findings.refuse(rows.columns["/model/event"].refusal(NO_USABLE_EVENTS(window=window)))
    if len(treated) and treated.all() == treated.any():
        findings.refuse(
            arm.refusal(
                f"Only one arm of `{arm.name}` is left once rows with missing values are set "
                "aside. Use columns that are filled in for both arms."
            )
        )


def _check_names_and_levels(terms: list[Regressor], event: Bools, findings: Findings) -> None:
    names = [term.name for term in terms]
    for at, term in enumerate(terms):
        if term.name in names[:at]:
            detail = f"Two coefficients would be named `{term.name}`. Rename one column."
            findings.refuse(term.column.refusal(detail))
    for column in {term.column.name: term.column for term in terms[1:]}.values():
        if any(term.column is column and term.name != column.name for term in terms):
            labels = column.labels
            events = np.bincount(labels.codes[event], minlength=len(labels.levels))
            if empty := [labels.levels[code] for code in np.flatnonzero(events == 0)]:
                findings.warn(LEVEL_WITHOUT_EVENTS(levels=empty, column=column.name))


def _warn_of_cases_only(time: Floats, findings: Findings) -> None:
    """Cases are no risk set: among them alone the arms look alike whatever the efficacy."""
    same = " at the same time" if time.min() == time.max() else ""
    findings.warn(EVERY_ROW_AN_EVENT(same_time=same))


def _warn_of_one_arm_strata(
    stratum: Ints, labels: tuple[str, ...], event: Bools, treated: Bools, findings: Findings
) -> None:
    """A mistyped label makes such a stratum, and its events drop out of the comparison."""
    in_arm = np.bincount(2 * stratum + treated, minlength=2 * len(labels)).reshape(-1, 2)
    lost = np.bincount(stratum[event], minlength=len(labels)) * (in_arm.min(axis=1) == 0)
    if lost.any():
        findings.warn(
            STRATUM_WITH_ONE_ARM(
                events=lost.sum(), strata=[labels[code] for code in np.flatnonzero(lost)]
            )
        )


def _renumber(codes: Ints) -> Ints:
    """The same codes with none unused."""
    if codes.max() > 4 * len(codes):
        return np.unique(codes, return_inverse=True)[1]
    renumbered: Ints = (np.cumsum(np.bincount(codes) > 0) - 1)[codes]
    return renumbered


def _strata(columns: list[Column], findings: Findings) -> tuple[Ints | None, tuple[str, ...]]:
    if not columns:
        return None, ("all",)
    labels = [findings.labels(column) for column in columns]
    stratum = labels[0].codes
    for more in labels[1:]:
        stratum = _renumber(stratum * len(more.levels) + more.codes)
    member = np.empty(stratum.max() + 1, np.intp)
    member[stratum] = np.arange(len(stratum))
    parts = [
        [f"{column.name}={spell(found.levels[code])}" for code in found.codes[member].tolist()]
        for column, found in zip(columns, labels, strict=True)
    ]
    names = tuple(", ".join(part) for part in zip(*parts, strict=True))
    return (stratum if len(names) > 1 else None), names


def _count_subjects(
    subject: Ints | None, treated: Bools, time: Floats, arm: Column, findings: Findings
) -> tuple[int, int]:
    """All subjects, and the treated. One who changes arm is counted in the last."""
    if subject is None:
        return len(treated), int(treated.sum())
    rows, treated_rows = np.bincount(subject), np.bincount(subject, treated)
    if changes := int(((treated_rows > 0) & (treated_rows < rows)).sum()):
        findings.warn(ARM_CHANGES(column=arm.name, subjects=changes))
        last = np.zeros(len(rows))
        np.maximum.at(last, subject, time)
        treated_rows = np.bincount(subject, treated & (time == last[subject]))
    return len(rows), int(np.count_nonzero(treated_rows))
