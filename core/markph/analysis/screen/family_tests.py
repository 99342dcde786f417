"""The test that ranks a screen's marks, and its adjustment within each family."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import ndtr

from markph.analysis.estimates import number, series
from markph.analysis.screen.mark_reading import Batch, Candidate, ScreenData
from markph.analysis.settings import draws_for
from markph.schemas.base import Number, Series
from markph.schemas.estimates import Tests
from markph.schemas.screen import ScreenRequest, Side
from markph.stats.cases.redraws import draw_order, normal_p_values, redraw
from markph.stats.cases.sieve import SieveScores, renumbered, sieve_scores
from markph.stats.inference.curve_inference import HypothesisScores, draw_outcomes
from markph.stats.inference.multiplicity import adjust_family, adjustments
from markph.stats.inference.score_tests import fit_null
from markph.stats.newton import Checkpoint
from markph.stats.trial import Floats, Ints
from markph.tables.trial.marks import stacked_contrasts

SIGNS: dict[Side | None, float] = {None: 0, "two_sided": 0, "falls": 1, "rises": -1}


@dataclass(frozen=True)
class MarkTest:
    """The screening test of one mark, adjusted within its family."""

    statistic: float
    p_value: Number
    fwer_p_value: Number
    holm_p_value: Number
    fdr_q_value: Number
    direction: Literal["falls", "rises"] | None
    resampled_q_value: Number = None
    sieve: Side | None = None
    value_statistics: Series | None = None
    """For three categories or more, the statistic of each against the rest."""


MarkTests: TypeAlias = dict[int, MarkTest]
"""By the mark's place in the screen's list. A mark that cannot be tested is absent."""


def rank_key(p_value: float, statistic: float = 0) -> tuple[float, float]:
    """A sort key that ignores rounding error, so that identical marks keep their order."""
    return float(f"{p_value:.8e}"), -round(abs(statistic), 8)


def side_of(request: ScreenRequest, member: Candidate) -> Side | None:
    return "two_sided" if member.marks.is_unordered else member.mark.sieve or request.sieve


def families_of(
    batches: Sequence[Batch], keep: Callable[[Candidate], bool] = bool
) -> dict[str, list[Batch]]:
    """Each family's part of each batch, with the families in the order of the request."""
    families: dict[str, list[Batch]] = {}
    for batch in batches:
        members: dict[str, list[Candidate]] = {}
        for member in filter(keep, batch.members):
            members.setdefault(member.mark.family, []).append(member)
        for family, own in members.items():
            families.setdefault(family, []).append(replace(batch, members=own))
    return dict(sorted(families.items(), key=lambda item: min(b.members[0].place for b in item[1])))


class SieveFamily:
    """The sieve tests of one family, made as the rows of a matrix."""

    def __init__(self, screen: ScreenData, batches: Sequence[Batch]) -> None:
        self._screen, self._members = screen, [m for batch in batches for m in batch.members]
        used = (
            None if screen.cases is None else screen.builder.given.adjust(screen.cases).informative
        )
        self._contrasts, owner = stacked_contrasts([each.marks for each in self._members], used)
        self._groups, rows, self._statistics = renumbered(list(self._score(batches, owner)))
        self._owner = owner[rows]
        every = np.full(len(owner), np.nan)
        every[rows] = self._statistics
        self._by_member = np.split(every, np.flatnonzero(np.diff(owner)) + 1)
        sides = np.array([SIGNS[side_of(screen.request, member)] for member in self._members])
        self._sides = sides[self._owner]

    def _score(self, batches: Sequence[Batch], owner: Ints) -> Iterator[SieveScores]:
        """Rows are numbered within the family, and events within the whole trial."""
        edges = np.searchsorted(owner, np.cumsum([0, *(len(batch.members) for batch in batches)]))
        for batch, first, stop in zip(batches, edges, edges[1:], strict=False):
            if batch.adjusted is None:
                continue
            contrasts = batch.given.testable(self._contrasts[first:stop, batch.kept])
            for scores in sieve_scores(batch.adjusted, contrasts):
                events = batch.kept.copy()
                events[batch.kept] = scores.events
                yield replace(scores, marks=first + scores.marks, events=events)

    def strengths(self) -> dict[int, float]:
        """Each mark's p-value without resampling. A category's has Bonferroni's correction."""
        p_values = np.full(len(self._members), np.inf)
        shares = np.bincount(self._owner)[self._owner]
        np.minimum.at(
            p_values, self._owner, shares * normal_p_values(self._statistics, self._sides)
        )
        return {m.place: p for m, p in zip(self._members, p_values, strict=True) if np.isfinite(p)}

    def adjust(self, checkpoint: Checkpoint) -> tuple[MarkTests, Number]:
        """The marks' tests, and the single-step threshold for an unadjusted p-value."""
        request = self._screen.request
        if not len(self._owner):
            return {}, None
        tested, first, tests = np.unique(self._owner, return_index=True, return_inverse=True)
        draws = replace(draws_for(request.inference), level=1 - request.family_wise_threshold)
        order = draw_order(self._screen.everyone, self._contrasts)
        drawn = redraw(self._groups, tests, self._sides, order, draws, checkpoint)
        largest = np.maximum.reduceat(np.abs(self._statistics), first)
        adjusted = adjustments(drawn.p_value, drawn.max_t)
        rows = series(np.vstack([drawn.p_value, drawn.q_value, adjusted]).T)
        by_place: MarkTests = {}
        for at, statistic, size, row in zip(
            tested, self._statistics[first], largest, rows, strict=True
        ):
            member = self._members[at]
            is_signed = not member.marks.is_unordered
            p_value, resampled_q_value, fwer_p_value, holm_p_value, fdr_q_value = row
            by_place[member.place] = MarkTest(
                statistic=statistic if is_signed else size,
                p_value=p_value,
                fwer_p_value=fwer_p_value,
                holm_p_value=holm_p_value,
                fdr_q_value=fdr_q_value,
                direction=_direction(statistic) if is_signed else None,
                resampled_q_value=resampled_q_value,
                sieve=side_of(request, member),
                value_statistics=None if is_signed else series(self._by_member[at]),
            )
        return by_place, number(ndtr(-drawn.critical_value) * (1 if self._sides.all() else 2))


@dataclass(frozen=True, eq=False)
class _Scored:
    place: int
    statistic: float
    p_value: float
    terms: Floats
    """All the trial's events by scores."""


class ScoreFamily:
    """One family under a score test. Each mark has a null Cox fit of its own."""

    def __init__(
        self,
        screen: ScreenData,
        batches: Sequence[Batch],
        analysed: Mapping[int, Tests] | None = None,
    ) -> None:
        self._screen, self._analysed = screen, analysed or {}
        self._hypothesis, self._kind = screen.request.test.split(".")
        self._members = [(batch, member) for batch in batches for member in batch.members]

    def _score(self, batch: Batch, member: Candidate) -> _Scored | None:
        """Test one mark, reusing the test from its own analysis if it has one."""
        request, general = self._screen.request, self._kind == "score_general"
        events = self._screen.trial_of(member)[1]
        null = fit_null(events, no_efficacy=self._hypothesis == "no_efficacy")
        own = None if null is None else null.event_terms(general=general)
        if null is None or own is None:
            return None
        terms = np.zeros((len(batch.kept), own.shape[1]))
        terms[batch.kept] = own
        if tests := self._analysed.get(member.place):
            test = getattr(getattr(tests, self._hypothesis), self._kind)
        else:
            scores = (
                HypothesisScores(null.general())
                if general
                else HypothesisScores(None, null.monotone())
            )
            draws = draws_for(request.inference)
            test = draw_outcomes({self._hypothesis: scores}, None, draws)[request.test]
        return (
            None
            if test.p_value is None
            else _Scored(member.place, test.statistic, test.p_value, terms)
        )

    def strengths(self) -> dict[int, float]:
        scored = (self._score(batch, member) for batch, member in self._members)
        return {each.place: each.p_value for each in scored if each}

    def adjust(self, checkpoint: Checkpoint) -> tuple[MarkTests, Number]:
        scored: list[_Scored] = []
        for done, (batch, member) in enumerate(self._members):
            checkpoint(0.8 * done / len(self._members))
            scored += filter(None, [self._score(batch, member)])
        if not scored:
            return {}, None
        used = np.logical_or.reduce([batch.kept for batch, _ in self._members])
        adjusted = adjust_family(
            np.array([each.statistic for each in scored]),
            np.array([each.p_value for each in scored]),
            [each.terms if used.all() else each.terms[used] for each in scored],
            draws_for(self._screen.request.inference),
            two_sided=self._kind != "score_monotone",
            normal=self._kind != "score_general",
            checkpoint=lambda done: checkpoint(0.8 + 0.2 * done),
        )
        is_signed = self._hypothesis == "constant_efficacy" and self._kind != "score_general"
        by_place = {
            each.place: MarkTest(
                statistic=each.statistic,
                p_value=each.p_value,
                fwer_p_value=fwer,
                holm_p_value=holm,
                fdr_q_value=fdr,
                direction=_direction(each.statistic) if is_signed else None,
            )
            for each, (fwer, holm, fdr) in zip(scored, adjusted.T.tolist(), strict=True)
        }
        return by_place, None


def _direction(statistic: float) -> Literal["falls", "rises"]:
    return "falls" if statistic > 0 else "rises"
