"""The subgroups of subjects that `by` names, each as a trial of its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from markph.messages.effects import BY_IN_USE, BY_LEVELS, BY_UNKNOWN_AT_RISK, SUBGROUP_MISSING
from markph.stats.trial import Ints, Trial
from markph.tables.trial.column import Column, Labels
from markph.tables.trial.covariates import Regressor, find_redundant
from markph.tables.trial.design import Rows
from markph.tables.trial.findings import Findings
from markph.tables.trial.given import role_of
from markph.tables.trial.lost_rows import check_known_for_everyone, is_large_loss

if TYPE_CHECKING:
    from markph.tables.trial.build import TrialBuilder

MOST_SUBGROUPS = 20


@dataclass(frozen=True, eq=False)
class Subgroups:
    """The subgroups of a trial's rows."""

    column: Column
    labels: tuple[str, ...]
    codes: Ints
    """Each trial row's place in `labels`, or -1 if it is in no subgroup."""
    builder: Callable[[int], "TrialBuilder"]
    """The design within the subgroup at a place. Raises `InputError` if it cannot be analysed."""

    def crossed_with_strata(self, trial: Trial) -> Trial:
        """The trial with these strata too, and without the covariates that they make redundant."""
        strata = 0 if trial.stratum is None else trial.stratum * (len(self.labels) + 1)
        stratum = np.unique(strata + self.codes, return_inverse=True)[1]
        terms = [Regressor(self.column, "", values) for values in trial.covariates.T]
        redundant = find_redundant(terms, stratum, np.bincount(stratum, trial.event) > 0)
        kept = [at for at in range(len(terms)) if at == 0 or at not in redundant]
        return replace(trial, stratum=stratum, covariates=trial.covariates[:, kept])


def read_subgroups(column: Column, rows: Rows, mark: str, findings: Findings) -> Labels:
    """The subgroup of each of `rows`, which are also the rows of `column`."""
    if role := "mark" if column.name == mark else role_of(column, rows):
        raise column.refusal(BY_IN_USE(column=column.name, role=role))
    _check_known_at_risk(column, rows)
    labels = findings.levels(column.as_categories())
    if not 2 <= len(labels.levels) <= MOST_SUBGROUPS:
        raise column.refusal(
            BY_LEVELS(column=column.name, levels=len(labels.levels), most=MOST_SUBGROUPS)
        )
    if lacking := np.count_nonzero(column.missing):
        events = np.count_nonzero(column.missing & rows.event)
        findings.warn(SUBGROUP_MISSING(column=column.name, rows=lacking, events=events))
    return labels


def _check_known_at_risk(column: Column, rows: Rows) -> None:
    if rows.event.all():
        return
    if column.missing[~rows.event].all():
        fault = "is missing for every subject with no event"
    elif column.is_joined and (column.lines == 0).any():
        fault = "is in the joined table, which lacks some subjects"
    else:
        if is_large_loss(int((~rows.event).sum()), len(rows.event)):
            check_known_for_everyone(column, rows.event, ~rows.event)
        return
    raise column.refusal(BY_UNKNOWN_AT_RISK(column=column.name, fault=fault))


def rows_within(rows: Rows, keep: Ints) -> Rows:
    """A subgroup's rows, without the covariates that are constant in it, such as `by` itself."""
    rows = rows.take(keep)
    constant = {each.pointer for each in rows.under("covariates") if each.cells.n_unique() == 1}
    columns = {pointer: each for pointer, each in rows.columns.items() if pointer not in constant}
    return replace(rows, columns=columns, dropped=0, dropped_note="")
