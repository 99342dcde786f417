"""The sieve test: does the mark predict an event's arm beyond its time, stratum and covariates?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from markph.stats.cases.arm_model import ArmModel, arm_model_among, fit_arm_model
from markph.stats.cases.case_table import CaseTable, standard_columns
from markph.stats.cases.design_effect import design_effects, rare_value_effects
from markph.stats.cases.event_sets import event_sets
from markph.stats.cases.saddlepoint import deviates
from markph.stats.trial import Bools, Floats, Ints

_EXPLAINED = 1e-12
"""A mark that the null model leaves less than this share of has only rounding left."""
_BLOCK_VALUES = 50_000


@dataclass(frozen=True, eq=False)
class SieveScores:
    """The tests of some marks, which share one null model or else have one each."""

    marks: Ints
    """Their rows in the matrix of marks."""
    events: Bools
    """The events that take part."""
    probability: Floats
    """p_i, as marks by events if the marks have a model each: 0 for an event that one lacks."""
    terms: Floats
    """a_i, as marks by events: 0 for an event that a mark lacks."""
    score: Floats
    """U, divided by the square root of any design effect."""
    statistic: Floats
    """r*, which is positive when efficacy falls as the mark grows."""


def sieve_scores(cases: CaseTable, marks: Floats) -> Iterator[SieveScores]:
    """Test each row of `marks`, which is NaN where an event has none.

    A mark that cannot be tested is in no group.
    """
    stacked, is_independent = [], cases.unit is None and not cases.mixed
    for rows, events in event_sets(~np.isnan(marks) & cases.informative, stack=is_independent):
        if events.ndim == 1:
            yield from _with_one_model(cases, marks, rows, events)
        elif (model := fit_arm_model(own := cases.take(events))) is not None:
            found = score_columns(own, model, own.ranks(marks[rows[:, None], events]))
            stacked.append((replace(found, marks=rows[found.marks]), events[found.marks]))
        else:  # Some of these marks have no model.
            for row, own_events in zip(rows[:, None], events, strict=True):
                yield from _with_one_model(cases, marks, row, own_events)
    if stacked:
        yield _joined(stacked, cases.informative)


def _with_one_model(
    cases: CaseTable, marks: Floats, rows: Ints, events: Ints
) -> Iterator[SieveScores]:
    own, is_used = cases.take(events), np.zeros(len(cases.treated), np.bool_)
    is_used[events] = True
    if (model := arm_model_among(cases, events)) is None:
        return
    for block in np.array_split(rows, -(-len(rows) * len(events) // _BLOCK_VALUES)):
        values = marks[np.ix_(block, events)]
        least = rare_value_effects(model, values) if own.mixed else None
        found = score_columns(own, model, own.ranks(values), least)
        yield replace(found, marks=block[found.marks], events=is_used)


def _joined(stacks: list[tuple[SieveScores, Ints]], informative: Bools) -> SieveScores:
    """Stacks, each with its marks' events, as one group on all the informative events."""
    marks, score, statistic = (
        np.concatenate([getattr(found, name) for found, _ in stacks])
        for name in ("marks", "score", "statistic")
    )
    probability, terms = np.zeros((2, len(marks), np.count_nonzero(informative)))
    column, first = np.cumsum(informative) - 1, 0
    for found, events in stacks:
        places = first + np.arange(len(events))[:, None], column[events]
        probability[places], terms[places] = found.probability, found.terms
        first += len(events)
    return SieveScores(marks, informative, probability, terms, score, statistic)


def score_columns(
    cases: CaseTable, model: ArmModel, columns: Floats, least: Floats | None = None
) -> SieveScores:
    """Test each row of `columns` as a further column of the model, which was fitted to `cases`."""
    varies, terms, score = score_terms(cases, model, columns, least)
    probability = model.probability[varies] if model.probability.ndim > 1 else model.probability
    statistic = deviates(terms, probability, score)
    every = np.ones(terms.shape[1], np.bool_)
    return SieveScores(np.flatnonzero(varies), every, probability, terms, score, statistic)


def score_terms(
    cases: CaseTable, model: ArmModel, columns: Floats, least: Floats | None = None
) -> tuple[Bools, Floats, Floats]:
    """The rows g of `columns` that the model does not explain, and the a_i and U of those.

    U = Σ g̃_i (w_i (y_i − p_i) + h_i (½ − p_i)) is the score of the approximate conditional
    likelihood (Cox and Reid 1987). The `cubic` adjustment leaves out its last term. `least` has
    each row's smallest design effect, which is otherwise 1.
    """
    unexplained = model.unexplained(columns)
    left, whole = (np.vecdot(each**2, model.variance) for each in (unexplained, columns))
    varies, residual = left > _EXPLAINED * whole, model.weight * model.residual
    if cases.adjustment == "flexible":
        residual = residual + model.leverage * (0.5 - model.probability)
    score = np.vecdot(unexplained, residual)[varies]
    if cases.unit is not None:
        effects = design_effects(model, cases.unit, unexplained[varies])
        score /= np.sqrt(np.maximum(effects, 1 if least is None else least[varies]))
    return varies, (unexplained * (model.weight / np.sqrt(1 - model.leverage)))[varies], score


def renumbered(groups: list[SieveScores]) -> tuple[list[SieveScores], Ints, Floats]:
    """The groups with the tested rows numbered 0, 1, ..., those rows, and their statistics."""
    groups = [group for group in groups if len(group.marks)]
    rows = np.concatenate([np.empty(0, np.intp), *(group.marks for group in groups)])
    statistics = np.concatenate([[], *(group.statistic for group in groups)])
    order = np.argsort(rows)
    rows = rows[order]
    groups = [replace(group, marks=np.searchsorted(rows, group.marks)) for group in groups]
    return groups, rows, statistics[order]


def sieve_statistics(cases: CaseTable, marks: Floats) -> Floats:
    """r* for each row of `marks`; NaN for one that cannot be tested."""
    statistics = np.full(len(marks), np.nan)
    for found in sieve_scores(cases, marks):
        statistics[found.marks] = found.statistic
    return statistics


def time_trend(cases: CaseTable) -> float:
    """The `cubic` test with the time as the mark, on all events: positive when efficacy wanes."""
    unweighted = replace(cases, weight=np.ones(len(cases.weight)), adjustment="cubic")
    return _test_of_time(unweighted)


def waning(cases: CaseTable, mark: Floats, *, is_category: bool) -> float:
    """The test of time given the mark: positive when efficacy wanes against one and the same mark.

    `time_trend` cannot tell that from the arrival of variants against which efficacy is lower.
    """
    return _test_of_time(cases.given(mark, is_category=is_category))


def _test_of_time(cases: CaseTable) -> float:
    if cases.follow_up is None:
        return np.nan
    timeless = replace(cases, time=None, since_origin=None, mixed=False)
    return float(sieve_statistics(timeless, cases.follow_up[None])[0])


def interaction_scores(cases: CaseTable, marks: Floats, subgroup: Ints) -> list[SieveScores]:
    """Whether the sieve effect differs between subgroups, which must be crossed with the strata.

    `marks` has the rows that stand for one mark: several for a category. Their ranks join X, and
    each is tested times the indicator of each subgroup, or of the second if there are just two.
    """
    events = ~np.isnan(marks).any(axis=0) & cases.informative
    own, present = cases.take(events), np.unique(subgroup[events])
    if len(present) < 2:
        return []
    ranks = own.ranks(marks[:, events])
    if (model := fit_arm_model(own, standard_columns(ranks.T))) is None:
        return []
    member = subgroup[events] == (present[1:] if len(present) == 2 else present)[:, None]
    columns = (ranks[:, None] * member).reshape(-1, ranks.shape[1])
    least = rare_value_effects(model, marks[:, events]).repeat(len(member)) if own.mixed else None
    return [replace(score_columns(own, model, columns, least), events=events)]
