"""The sieve test: does the mark predict an event's arm beyond its time, stratum and covariates?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from markph.stats.cases.arm_model import ArmModel, fit_arm_model
from markph.stats.cases.case_table import CaseTable, standard_columns
from markph.stats.cases.design_effect import design_effects, rare_value_effects
from markph.stats.cases.saddlepoint import deviates
from markph.stats.trial import Bools, Floats, Ints

_EXPLAINED = 1e-12
"""A mark that the null model leaves less than this share of has only rounding left."""
_BLOCK_VALUES = 50_000


@dataclass(frozen=True, eq=False)
class SieveScores:
    """The tests of some marks that the same events have, and so one null model."""

    marks: Ints
    """Their rows in the matrix of marks."""
    events: Bools
    """The events that take part."""
    probability: Floats
    """p_i."""
    terms: Floats
    """a_i: marks by events."""
    score: Floats
    """U, divided by the square root of any design effect."""
    statistic: Floats
    """r*, which is positive when efficacy falls as the mark grows."""


def sieve_scores(cases: CaseTable, marks: Floats) -> Iterator[SieveScores]:
    """Test each row of `marks`, which is NaN where an event has none.

    A mark that cannot be tested is in no group.
    """
    for rows, events in same_events(~np.isnan(marks) & cases.informative):
        own = cases.take(events)
        if (model := fit_arm_model(own)) is None:
            continue
        for block in np.array_split(rows, -(-len(rows) * len(own.treated) // _BLOCK_VALUES)):
            values = marks[np.ix_(block, events)]
            least = rare_value_effects(model, values) if own.mixed else None
            found = score_columns(own, model, own.ranks(values), least)
            yield replace(found, marks=block[found.marks], events=events)


def score_columns(
    cases: CaseTable, model: ArmModel, columns: Floats, least: Floats | None = None
) -> SieveScores:
    """Test each row g of `columns` as a further column of the model, which was fitted to `cases`.

    U = Σ g̃_i (w_i (y_i − p_i) + h_i (½ − p_i)) is the score of the approximate conditional
    likelihood (Cox and Reid 1987). The `cubic` adjustment leaves out its last term. `least` has
    each row's smallest design effect, which is otherwise 1.
    """
    unexplained = model.unexplained(columns)
    varies = unexplained**2 @ model.variance > _EXPLAINED * (columns**2 @ model.variance)
    unexplained, residual = unexplained[varies], model.weight * model.residual
    if cases.adjustment == "flexible":
        residual = residual + model.leverage * (0.5 - model.probability)
    score = unexplained @ residual
    if cases.unit is not None:
        effects = design_effects(model, cases.unit, unexplained)
        score /= np.sqrt(np.maximum(effects, 1 if least is None else least[varies]))
    terms = unexplained * (model.weight / np.sqrt(1 - model.leverage))
    statistic = deviates(terms, model.probability, score)
    every = np.ones(len(residual), np.bool_)
    return SieveScores(np.flatnonzero(varies), every, model.probability, terms, score, statistic)


def same_events(is_used: Bools) -> list[tuple[Ints, Bools]]:
    """Group the rows that are equal: their numbers, and the row."""
    groups: dict[bytes, list[int]] = {}
    for row, packed in enumerate(np.packbits(is_used, axis=1)):
        groups.setdefault(packed.tobytes(), []).append(row)
    return [(np.array(rows), is_used[rows[0]]) for rows in groups.values()]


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
