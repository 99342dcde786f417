"""The marks of the events, and what predicts them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from markph.messages.marks import (
    AUGMENTED,
    CONSIDER_WEIGHTING,
    MISSING_MARKS,
    OUTSIDE_DOMAIN,
    WEIGHTED,
)
from markph.messages.pitfalls import KEEP_UNMARKED, MANY_ROWS_DROPPED, MISSING_BY_ARM
from markph.schemas.base import Value
from markph.schemas.faults import InputError
from markph.schemas.limits import Limits
from markph.schemas.model import DateSpan, MarkOptions, Transform
from markph.stats.cases.case_table import centred_ranks
from markph.stats.pathogens import Pathogens
from markph.stats.trial import Bools, Floats, Ints
from markph.tables.trial.categories import holds_categories, read_categories
from markph.tables.trial.column import Column
from markph.tables.trial.covariates import Regressor, as_matrix, find_redundant, read_terms
from markph.tables.trial.design import Rows
from markph.tables.trial.findings import Findings
from markph.tables.trial.lost_rows import is_large_loss
from markph.tables.trial.pathogens import PathogenRows
from markph.tables.wording import count, spell

_HANDLING = {
    "censor": "They count in overall efficacy and in no estimate by mark, which is biased if "
    "having a mark depends on the arm or on the mark.",
    "drop": "Their subjects were removed, which is biased if having a mark depends on the arm or "
    "on the mark.",
    "ipw": WEIGHTED(),
    "aipw": AUGMENTED(),
}


_UNTRANSFORM: dict[str | None, Callable[[Floats], Floats]] = {
    None: lambda marks: marks,
    "log10": lambda marks: 10**marks,
    "log": np.exp,
    "logit": expit,
}
FEWEST_TO_WEIGHT = 6
"""With fewer marked events in an arm, weighted bands are too narrow."""
MOST_VALUES = 12
"""A number with up to this many values gets an estimate at each."""
_CLEAR_CHI_SQUARE = 4.71
_HARMFUL_GAP = 0.05


@dataclass(frozen=True, eq=False)
class Marks:
    """A mark of each event, NaN where it is missing."""

    values: Floats
    """After any transform. A category's are its codes 0, 1, ... With `pathogens` they are each
    case's mean, which is no mark: read them through the methods below."""
    original: Floats
    """Before the transform."""
    levels: Floats
    """The different `values` in order, if they are few or of a category; else empty."""
    counts: Ints | Floats
    """The events with each of `levels`, or the sum of their shares."""
    labels: tuple[str, ...]
    """Each of `levels`, as the table spells it."""
    is_coded: bool
    """Its values are labels, not numbers."""
    transform: Transform | None
    reference: int = 0
    """The place in `levels` of the value that the others are compared with."""
    pathogens: Pathogens | None = None
    """If a case may have several marks: these, after any transform."""
    original_pathogens: Pathogens | None = None
    """The same before the transform."""

    @property
    def is_category(self) -> bool:
        return self.is_coded or len(self.levels) == 2

    @property
    def is_unordered(self) -> bool:
        return self.is_coded and len(self.levels) > 2

    def tally(self, *, original: bool = False) -> tuple[Floats, Ints | Floats]:
        """The different marks in order, and the events, or the sum of the shares, at each."""
        if (pathogens := self.original_pathogens if original else self.pathogens) is not None:
            return pathogens.tally()
        values = self.original if original else self.values
        return np.unique(values[~np.isnan(values)], return_counts=True)

    def pooled(self, among: Bools | None = None, *, original: bool = False) -> Floats:
        """The marks' distribution, as one mark for each marked event `among` these."""
        chosen = ~np.isnan(self.values) if among is None else ~np.isnan(self.values) & among
        if (pathogens := self.original_pathogens if original else self.pathogens) is not None:
            return pathogens.take(chosen).pooled()
        return (self.original if original else self.values)[chosen]

    def events_off_mode(self) -> int:
        """The marked events that do not have the commonest value. Shares add up to whole events."""
        counts = self.counts if len(self.counts) else self.tally()[1]
        return int(counts.sum() - counts.max() + 1e-9)

    def take(self, events: Bools) -> "Marks":
        """Leave out events that have no mark."""
        return replace(
            self,
            values=self.values[events],
            original=self.original[events],
            pathogens=self.pathogens and self.pathogens.take(events),
            original_pathogens=self.original_pathogens and self.original_pathogens.take(events),
        )

    def in_own_units(self, values: Floats) -> Floats:
        """Undo the transform. Between the ranks of two marks, interpolate."""
        if self.transform == "rank":
            return np.asarray(np.interp(values, self.tally()[0], self.tally(original=True)[0]))
        with np.errstate(over="ignore"):
            return _UNTRANSFORM[self.transform](values)

    def indicators(self) -> Floats:
        """Levels by events: 1 where the event has the level, else 0; or its share of it."""
        if self.pathogens is not None:
            return self.pathogens.mean(lambda marks: marks[:, None] == self.levels).T
        indicators: Floats = (self.values == self.levels[:, None]).astype(float)
        return indicators

    def contrasts(self, among: Bools | None = None) -> Floats:
        """What to test, a row each and NaN where missing: the mark, 0 or 1 if it has two values,
        or each category against the rest.

        Several pathogens give a case's share of the value, or its mean rank `among` those events.
        """
        if self.is_category:
            return self.indicators()[int(len(self.levels) == 2) :] + 0 * self.values
        if self.pathogens is not None:
            return self.pathogens.ranked(among).scaled_means()[None]
        return self.values[None]


def stacked_contrasts(marks: Sequence[Marks], among: Bools | None = None) -> tuple[Floats, Ints]:
    """The contrasts of several marks as one matrix, and the mark that each row is of."""
    each = [mark.contrasts(among) for mark in marks]
    return np.vstack(each), np.repeat(np.arange(len(each)), [len(rows) for rows in each])


class ConstantMarkError(InputError):
    """The events have one value of the mark, or none."""


def read_marks(
    column: Column,
    request: MarkOptions,
    limits: Limits,
    findings: Findings,
    rows: PathogenRows | None = None,
) -> Marks:
    """The marks of the events. The rows of `column` are the events, or else these pathogens."""
    wants_numbers = request.type == "number" or request.transform or request.limits == "use"
    wants_categories = request.type == "category" or request.names_values
    is_coded = wants_categories or (not wants_numbers and holds_categories(column))
    reference = 0
    if is_coded:
        found, reference = read_categories(column, request, findings)
        original = np.where(found.codes < 0, np.nan, found.codes)
    else:
        original = column.numbers(use_limits=request.limits == "use")
    present = original[~np.isnan(original)]
    distinct, counts = np.unique(present, return_counts=True)
    pathogens = None if rows is None else rows.with_marks(original)
    events = len(present) if pathogens is None else round(pathogens.share.sum())
    is_listed = is_coded or len(distinct) <= max(2, min(MOST_VALUES, events // 2))
    names = found.levels if is_coded else _spelled(column, distinct) if is_listed else []
    labels = tuple(spell(name) for name in names)
    _check_values(column, labels, len(distinct), limits if is_coded else None)
    marks = (
        original if request.transform is None else _transform(column, original, request.transform)
    )
    if (is_huge := np.abs(marks) > 1e100).any():
        raise column.refusal(f"`{column.name}` is too large to use. Rescale it.", is_huge)
    if not is_coded:
        findings.check_codes(column, present)
    if pathogens is not None:
        own = _transform_pathogens(column, pathogens, request.transform)
        levels, shares = (each[: len(labels)] for each in own.tally())
        means = own.mean_mark(), pathogens.mean_mark()
        return Marks(
            *means, levels, shares, labels, is_coded, request.transform, reference, own, pathogens
        )
    if not is_listed:
        return Marks(marks, original, distinct[:0], counts[:0], (), is_coded, request.transform)
    levels = distinct if marks is original else marks[np.argmax(original == distinct[:, None], 1)]
    return Marks(marks, original, levels, counts, labels, is_coded, request.transform, reference)


def _spelled(column: Column, values: Floats) -> list[Value]:
    """Numbers by their value labels, or else as they were written."""
    labelled = {code: label for label, code in column.notes.codes.items()}
    labelled |= {float(number): text for number, text in column.notes.spellings.items()}
    return [labelled.get(value, value) for value in values.tolist()]


def _check_values(
    column: Column, labels: tuple[str, ...], distinct: int, limits: Limits | None
) -> None:
    if distinct < 2:
        detail = f"No event has a mark in `{column.name}`. Check the column."
        if distinct:
            detail = (
                f"Every marked event has the same `{column.name}`, {labels[0]}, so efficacy cannot "
                "vary with it. At least two different marks are needed."
            )
        raise ConstantMarkError(*column.refusal(detail).faults)
    what = f"values of the category `{column.name}`"
    for fault in limits.check("max_levels", distinct, what) if limits else []:
        raise column.refusal(f"{fault.detail} Rare values are best pooled as one.")


def _transform(column: Column, marks: Floats, transform: str) -> Floats:
    if transform == "rank":
        ranks, is_marked = marks.copy(), ~np.isnan(marks)
        ranks[is_marked] = centred_ranks(marks[is_marked]) + 0.5
        return ranks
    is_outside = (marks <= 0) | ((marks >= 1) & (transform == "logit"))
    if is_outside.any():
        domain = "strictly between 0 and 1" if transform == "logit" else "above 0"
        raise column.refusal(
            OUTSIDE_DOMAIN(
                transform=transform,
                domain=domain,
                column=column.name,
                examples=column.examples(is_outside),
            ),
            is_outside,
        )
    if transform == "logit":
        return np.log(marks) - np.log1p(-marks)
    return np.log10(marks) if transform == "log10" else np.log(marks)


def _transform_pathogens(column: Column, pathogens: Pathogens, transform: str | None) -> Pathogens:
    """For marks that are known to be in the transform's domain."""
    if transform is None:
        return pathogens
    if transform == "rank":
        return replace(pathogens, mark=pathogens.ranked().mark + 0.5)
    return replace(pathogens, mark=_transform(column, pathogens.mark, transform))


def warn_of_missing(
    name: str, request: MarkOptions, is_missing: Bools, treated: Bools, findings: Findings
) -> None:
    marked_control, marked, lost_control, lost = np.bincount(
        2 * is_missing + treated, minlength=4
    ).tolist()
    if lost + lost_control:
        can_weight = min(marked, marked_control) >= FEWEST_TO_WEIGHT
        is_unweighted = request.missing in ("censor", "drop")
        findings.warn(
            MISSING_MARKS(
                column=name,
                lost=lost + lost_control,
                events=len(treated),
                lost_treated=lost,
                treated=lost + marked,
                lost_control=lost_control,
                control=lost_control + marked_control,
                handling=_HANDLING[request.missing],
                remedy=CONSIDER_WEIGHTING() if can_weight and is_unweighted else "",
            )
        )
        if request.missing == "drop" and is_large_loss(lost + lost_control, len(treated)):
            loss = {"lost": lost + lost_control, "total": len(treated), "what": "events"}
            findings.warn(MANY_ROWS_DROPPED(**loss, columns=[name], remedy=KEEP_UNMARKED()))
        if is_unweighted and _differ(marked, lost, marked_control, lost_control):
            shares = marked / (marked + lost), marked_control / (marked_control + lost_control)
            looks = "better" if shares[0] < shares[1] else "worse"
            findings.warn(
                MISSING_BY_ARM(column=name, treated=shares[0], control=shares[1], looks=looks)
            )


def _differ(marked: int, lost: int, marked_control: int, lost_control: int) -> bool:
    """Whether the arms' shares of marked events differ by 5 points, and by Yates's χ² at 3%."""
    treated, control = marked + lost, marked_control + lost_control
    cross, total = abs(marked * lost_control - marked_control * lost), treated + control
    margins = treated * control * (marked + marked_control) * (lost + lost_control)
    is_clear = total * max(cross - total / 2, 0) ** 2 > _CLEAR_CHI_SQUARE * margins
    return is_clear and cross >= _HARMFUL_GAP * treated * control


def time_column(rows: Rows) -> str | None:
    """The name that stands for follow-up time among predictors; None for cases only."""
    time = rows.design.time
    return time.end if isinstance(time, DateSpan) else time


def read_predictors(
    columns: list[Column], rows: Rows, events: Ints, limits: Limits, findings: Findings
) -> tuple[Floats, tuple[str, ...]]:
    """A row an event. A term that adds nothing among the events is left out."""
    terms: list[Regressor] = []
    for column in columns:
        if column.name == rows.design.treatment.column:
            terms.append(Regressor(column, column.name, rows.treated[events]))
        elif column.name == time_column(rows):
            terms.append(Regressor(column, column.name, rows.time[events]))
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
