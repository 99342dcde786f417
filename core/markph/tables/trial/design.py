"""Reading every part of a model but its mark."""

from dataclasses import dataclass, replace

import numpy as np

from markph.messages.trial import AFTER_DROPPING, COLUMN_IN_USE, EVERY_ROW_INCOMPLETE, ROWS_DROPPED
from markph.schemas.limits import Limits
from markph.schemas.message import Message
from markph.schemas.model import CovariateColumn, DateSpan, Design, Model
from markph.stats.trial import Bools, Floats, Ints
from markph.tables.tidy import na_notice
from markph.tables.trial import follow_up
from markph.tables.trial.clusters import are_subjects, read_clusters
from markph.tables.trial.coding import read_arms, read_events
from markph.tables.trial.column import Column
from markph.tables.trial.covariates import Regressor, read_terms
from markph.tables.trial.findings import Findings
from markph.tables.trial.lost_rows import check_non_cases_are_kept, loss_notices, required_columns
from markph.tables.trial.origin import read_origin
from markph.tables.trial.repeats import warn_of_repeats
from markph.tables.trial.source import Source
from markph.tables.wording import refusal, refuse_any


@dataclass(frozen=True)
class Rows:
    """The rows that are selected, in an arm, complete and at risk between `since` and `tau`."""

    design: Design
    """With real column names, the event's values and both lists of arms."""
    index: Ints
    """Each one's place in the table."""
    time: Floats
    entry: Floats | None
    event: Bools
    treated: Bools
    subject: Ints | None
    columns: dict[str, Column]
    """By pointer."""
    dropped: int
    dropped_note: str = ""
    """The sentence that says which rows were dropped for a missing value, if any were."""
    origin: Floats | None = None
    unit: Ints | None = None

    def under(self, field: str) -> list[Column]:
        prefix = f"/model/{field}/"
        return [column for pointer, column in self.columns.items() if pointer.startswith(prefix)]

    def take(self, rows: Ints) -> "Rows":
        return replace(
            self,
            index=self.index[rows],
            time=self.time[rows],
            entry=None if self.entry is None else self.entry[rows],
            origin=None if self.origin is None else self.origin[rows],
            event=self.event[rows],
            treated=self.treated[rows],
            subject=None if self.subject is None else self.subject[rows],
            unit=None if self.unit is None else self.unit[rows],
            columns={pointer: column.take(rows) for pointer, column in self.columns.items()},
        )


def covariate_terms(
    design: Design, column: Column, limits: Limits, findings: Findings
) -> list[Regressor]:
    """The terms of one of the design's covariates, read as it asks."""
    given = design.covariates[int(column.pointer.rpartition("/")[2])]
    if isinstance(given, str) or (given.type is None and given.reference is None):
        return read_terms(column, limits, findings)
    return read_terms(column, limits, findings, as_category=True, reference=given.reference)


def read_design(source: Source, design: Design, limits: Limits, findings: Findings) -> Rows:
    """Raises what `findings` holds, once nothing more can be checked."""
    refuse_any(
        limits.check("max_covariates", len(design.covariates), "covariates", "/model/covariates")
        + limits.check("max_covariates", len(design.strata), "columns of strata", "/model/strata")
    )
    is_selected = not findings.faults
    whole = _find_columns(source, design, findings)
    if not is_selected:
        findings.stop_if_faulty()
    columns = {pointer: column.take(source.rows) for pointer, column in whole.items()}
    events = arms = None
    if design.event is not None and "/model/event" in columns:
        is_mark = isinstance(design, Model) and design.mark.column == design.event.column
        events = findings.attempt(
            read_events, whole["/model/event"], source.rows, design.event, findings, is_mark
        )
    if "/model/treatment" in columns:
        arms = findings.attempt(read_arms, columns["/model/treatment"], design.treatment, findings)

    in_arm = ~arms[1] if arms else np.ones(len(source.rows), np.bool_)
    required = required_columns(columns, design)
    if events:
        check_non_cases_are_kept(columns, design, events[0], in_arm, findings)
        if design.allocation is not None:
            in_arm &= events[0] | (
                columns["/model/event"].missing & (events[1].blank != "no_event")
            )
    keep, dropped_note = _complete_rows(required, in_arm, events[0] if events else None, findings)
    columns = {pointer: column.take(keep) for pointer, column in columns.items()}
    event = events[0][keep] if events else None
    time, entry, subject = _read_follow_up(columns, event, design, findings)
    subject, unit = _read_units(columns, subject, entry, time, findings)
    origin = read_origin(columns.get("/model/origin"), design, time, event, subject, findings)
    if design.allocation is not None:
        event = np.ones(len(keep), np.bool_)
    if event is not None and (time is not None or design.tau is design.since is None):
        event = event if time is None else event & _is_within(time, design)
        findings.events = source.rows[keep][event]
    if findings.faults:
        for pointer, column in columns.items():
            if pointer.startswith("/model/covariates/"):
                findings.attempt(covariate_terms, design, column, limits, findings)
    findings.stop_if_faulty()
    assert arms is not None
    assert time is not None
    assert event is not None
    index, treated = source.rows[keep], arms[0][keep]
    if subject is None:
        warn_of_repeats(source, index, findings, treated, time, entry, unit)

    coding = {"event": events[1] if events else None, "treatment": arms[2]}
    resolved = design.model_copy(update=_real_names(design, columns) | coding)
    dropped = int(in_arm.sum()) - len(keep)
    rows = Rows(resolved, index, time, entry, event, treated, subject, columns, dropped)
    return _in_window(replace(rows, dropped_note=dropped_note, origin=origin, unit=unit))


def _is_within(time: Floats, design: Design) -> Bools:
    is_within = np.ones(len(time), np.bool_)
    if design.since is not None:
        is_within &= follow_up.is_after(time, design.since)
    if design.tau is not None:
        is_within &= ~follow_up.is_after(time, design.tau)
    return is_within


def _in_window(rows: Rows) -> Rows:
    """Cut follow-up down to the stretch from `since` to `tau`."""
    since, tau = rows.design.since, rows.design.tau
    if since is not None:
        rows = rows.take(np.flatnonzero(follow_up.is_after(rows.time, since)))
        entry = np.zeros(len(rows.time)) if rows.entry is None else rows.entry
        rows = replace(rows, entry=np.maximum(entry, since))
    if tau is not None:
        if rows.entry is not None:
            rows = rows.take(np.flatnonzero(follow_up.is_after(np.asarray(tau), rows.entry)))
        rows = replace(rows, time=np.minimum(rows.time, tau))
    return rows if rows.entry is None else replace(rows, entry=np.minimum(rows.entry, rows.time))


def _find_columns(source: Source, design: Design, findings: Findings) -> dict[str, Column]:
    names: dict[str, str | None] = (
        {"time/from": design.time.start, "time/to": design.time.end}
        if isinstance(design.time, DateSpan)
        else {"time": design.time}
    )
    names |= {
        "event": design.event.column if design.event else None,
        "treatment": design.treatment.column,
    }
    names |= {"entry": design.entry, "origin": design.origin, "subject": design.subject}
    names |= {"cluster": design.cluster}
    names |= {f"covariates/{at}": name for at, name in enumerate(design.covariate_columns)}
    names |= {f"strata/{at}": name for at, name in enumerate(design.strata)}
    columns: dict[str, Column] = {}
    roles: dict[str, str] = {}
    for field, name in names.items():
        if name and (column := findings.attempt(source.whole, name, f"/model/{field}")):
            if column.name in roles:
                role = f"model.{roles[column.name]}"
                findings.refuse(column.refusal(COLUMN_IN_USE(column=column.name, role=role)))
                continue
            columns[column.pointer] = column
            if field in ("time", "time/to", "event", "treatment"):
                roles[column.name] = field.removesuffix("/to")
    return columns


def _real_names(design: Design, columns: dict[str, Column]) -> dict[str, object]:
    name = {pointer.removeprefix("/model/"): column.name for pointer, column in columns.items()}
    return {
        "time": DateSpan.model_validate({"from": name["time/from"], "to": name["time/to"]})
        if "time/from" in name
        else name.get("time"),
        "entry": name.get("entry"),
        "origin": name.get("origin"),
        "subject": name.get("subject"),
        "cluster": name.get("cluster"),
        "covariates": [
            given.model_copy(update={"column": name[f"covariates/{at}"]})
            if isinstance(given, CovariateColumn)
            else name[f"covariates/{at}"]
            for at, given in enumerate(design.covariates)
        ],
        "strata": [name[f"strata/{at}"] for at in range(len(design.strata))],
    }


def _complete_rows(
    columns: list[Column], in_arm: Bools, event: Bools | None, findings: Findings
) -> tuple[Ints, str]:
    """The rows with every value, and what to say of the others."""
    is_complete = in_arm.copy()
    gaps: dict[str, str] = {}
    hints = []
    for column in columns:
        if (lacking := column.missing & in_arm).any() and column.name not in gaps:
            is_complete &= ~lacking
            gaps[column.name] = f"{lacking.sum():,} for `{column.name}`"
            if column.notes.na == "missing":
                hints.append(na_notice(column.name, column.notes).text)
            if column.is_joined and (column.lines[lacking] == 0).any():
                hints.append(f"`{column.name}` is in the joined table, which lacks some subjects.")
    counts = Message(" ").join([", ".join(gaps.values()) + ".", *hints])
    if not is_complete.any():
        findings.refuse(refusal(EVERY_ROW_INCOMPLETE(counts=counts), "/model"))
        findings.stop_if_faulty()
    note = ""
    if gaps:
        dropped = in_arm.sum() - is_complete.sum()
        findings.warn(ROWS_DROPPED(rows=dropped, counts=counts))
        findings.warnings += loss_notices(columns, in_arm, is_complete, event)
        note = AFTER_DROPPING(dropped=dropped, rows=in_arm.sum(), counts=counts)
    return np.flatnonzero(is_complete), note


def _read_follow_up(
    columns: dict[str, Column], event: Bools | None, design: Design, findings: Findings
) -> tuple[Floats | None, Floats | None, Ints | None]:
    time = entry = subject = None
    allocation, may_recur = design.allocation, design.cluster is not None
    if allocation is not None and columns:
        time = np.zeros(len(next(iter(columns.values())).lines))
    elif "/model/time" in columns:
        time = findings.attempt(follow_up.read_times, columns["/model/time"], findings)
    elif "/model/time/from" in columns and "/model/time/to" in columns:
        span = columns["/model/time/from"], columns["/model/time/to"]
        time = findings.attempt(follow_up.read_span, *span, findings)
    if column := columns.get("/model/entry"):
        entry = findings.attempt(follow_up.read_times, column, findings)
        if entry is not None and time is not None:
            follow_up.check_entry(column, entry, time, event, findings)
    if column := columns.get("/model/subject"):
        subject = column.cells.rank("dense").to_numpy().astype(np.intp) - 1
        lacks_entry = entry is None and any(f.pointer == "/model/entry" for f in findings.faults)
        if allocation is not None and not may_recur:
            findings.attempt(follow_up.check_cases, column, subject)
        elif allocation is None and time is not None and not lacks_entry:
            last = None if may_recur else event
            findings.attempt(follow_up.check_subjects, column, subject, entry, time, last, findings)
    return time, entry, subject


def _read_units(
    columns: dict[str, Column],
    subject: Ints | None,
    entry: Floats | None,
    time: Floats | None,
    findings: Findings,
) -> tuple[Ints | None, Ints | None]:
    """The subjects and the clusters. Clusters that can only be subjects join `columns` as such."""
    unit = findings.attempt(read_clusters, columns, subject, findings)
    if subject is None and are_subjects(unit, entry, time):
        subject, columns["/model/subject"] = unit, columns["/model/cluster"]
    return subject, unit
