"""The marks of the events, and what predicts them."""

import numpy as np

from markph.schemas.limits import Limits
from markph.schemas.model import DateSpan, MarkColumn
from markph.stats.trial import Bools, Floats, Ints
from markph.tables.trial.column import Column
from markph.tables.trial.covariates import Term, as_matrix, find_redundant, read_terms
from markph.tables.trial.design import Rows
from markph.tables.trial.findings import Findings
from markph.tables.wording import count, spell

_HANDLING = {
    "censor": "They stay in the risk sets and add no term, which is biased if having a mark "
    'depends on the arm or on the mark. Consider "missing": "ipw" or "aipw".',
    "drop": "Their subjects were removed, which is biased if having a mark depends on the arm or "
    'on the mark. Consider "missing": "ipw" or "aipw".',
    "ipw": "The other events were weighted to make up for them, which assumes that marks are "
    "missing at random given `missing_predictors`.",
    "aipw": "Weighting and the predicted marks make up for them, which assumes that marks are "
    "missing at random given `missing_predictors` and `auxiliary`.",
}


def read_marks(column: Column, request: MarkColumn) -> Floats:
    """The transformed marks of the events, which are the rows of `column`. NaN where missing."""
    marks = column.numbers(use_limits=request.limits == "use")
    present = marks[~np.isnan(marks)]
    if not len(present):
        raise column.refusal(f"No event has a mark in `{column.name}`. Check the column.")
    if request.transform is not None:
        marks = _transform(column, marks, request.transform)
    if (is_huge := np.abs(marks) > 1e100).any():
        raise column.refusal(f"`{column.name}` is too large to use. Rescale it.", is_huge)
    if present.min() == present.max():
        raise column.refusal(
            f"Every marked event has the same `{column.name}`, {spell(float(present[0]))}, so "
            "efficacy cannot vary with it. At least two different marks are needed."
        )
    return marks


def _transform(column: Column, marks: Floats, transform: str) -> Floats:
    is_outside = (marks <= 0) | ((marks >= 1) & (transform == "logit"))
    if is_outside.any():
        domain = "strictly between 0 and 1" if transform == "logit" else "above 0"
        raise column.refusal(
            f"The {transform} transform needs marks {domain}, but `{column.name}` has "
            f"{column.examples(is_outside)}. Correct them, or remove `transform`.",
            is_outside,
        )
    if transform == "logit":
        return np.log(marks) - np.log1p(-marks)
    return np.log10(marks) if transform == "log10" else np.log(marks)


def warn_of_missing(
    name: str, request: MarkColumn, is_missing: Bools, treated: Bools, findings: Findings
) -> None:
    if is_missing.any():
        findings.warn(
            "missing_marks",
            f"`{name}` is missing for {is_missing.sum():,} of {count(len(treated), 'event')}: "
            f"{is_missing[treated].sum():,} of {treated.sum():,} treated and "
            f"{is_missing[~treated].sum():,} of {(~treated).sum():,} control. "
            + _HANDLING[request.missing],
        )


def time_column(rows: Rows) -> str:
    """The name that stands for follow-up time among predictors."""
    time = rows.design.time
    return time.end if isinstance(time, DateSpan) else time


def read_predictors(
    columns: list[Column], rows: Rows, events: Ints, limits: Limits, findings: Findings
) -> tuple[Floats, tuple[str, ...]]:
    """A row an event. A term that adds nothing among the events is left out."""
    terms: list[Term] = []
    for column in columns:
        if column.name == rows.design.treatment.column:
            terms.append(Term(column, column.name, rows.treated[events]))
        elif column.name == time_column(rows):
            terms.append(Term(column, column.name, rows.time[events]))
        elif column.missing.any():
            detail = (
                f"`{column.name}` is missing for {count(column.missing.sum(), 'event')}. Weighting "
                "needs it for every event, with or without a mark: fill it in, or leave it out."
            )
            findings.refuse(column.refusal(detail, column.missing))
        else:
            terms += findings.attempt(read_terms, column, limits, findings) or []
    if not terms:
        return np.empty((len(events), 0)), ()
    matrix = as_matrix(terms, limits, columns[0].pointer.rpartition("/")[0])
    redundant = find_redundant(terms, None)
    useful = [at for at in range(len(terms)) if at not in redundant]
    return matrix[:, useful], tuple(terms[at].name for at in useful)
