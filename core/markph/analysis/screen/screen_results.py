"""The last stage of a screen: test every mark, adjust within each family, and rank them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import compress
from typing import cast

import numpy as np

from markph.analysis.estimates import number
from markph.analysis.margin import against_margin
from markph.analysis.models import registry
from markph.analysis.one_mark import effects, mark_warnings
from markph.analysis.one_mark.results import provenance, without_data
from markph.analysis.progress import Progress, silent, stage
from markph.analysis.screen.family_tests import (
    SIGNS,
    MarkTest,
    MarkTests,
    ScoreFamily,
    SieveFamily,
    families_of,
    rank_key,
    side_of,
)
from markph.analysis.screen.mark_reading import Batch, Reading, ScreenData
from markph.analysis.screen.marks_to_analyse import reason
from markph.analysis.screen.screen_warnings import draws_notices, error_rate_notices, mark_notices
from markph.analysis.sieve_effects import sieve_effects
from markph.collector import collector_paused
from markph.messages.recovery import recover
from markph.messages.screens import ANALYSIS_FAILED
from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Notice, Number
from markph.schemas.effects import SieveEffect
from markph.schemas.estimates import EfficacyAtValue, Overall, OverallFit, Tests
from markph.schemas.limits import Limits, current_limits
from markph.schemas.screen import Family, ScreenedMark, ScreenRequest, ScreenResult, WaldTest
from markph.stats.cases.redraws import normal_p_values
from markph.stats.cox.ordinary_fit import overall_effect
from markph.stats.events import Events
from markph.tables import Table
from markph.tables.trial.marks import stacked_contrasts

MOST_SIEVE_EFFECTS = 100
"""A sieve effect takes dozens of fits, so only the strongest flagged marks get one."""
_NO_SCORE_TEST = (
    "The screening test cannot be computed: the Cox model of its null hypothesis has no finite "
    "estimate among the events that have this mark, or leaves the score no variance."
)
_NO_SIEVE_TEST = f"The screening test cannot be computed: {mark_warnings.SIEVE_NEEDS}."


@dataclass(frozen=True)
class MarkOutcome:
    """How one mark's analysis ended. All three are None if it was not to have one."""

    job_id: str | None
    result: AnalysisResult | None
    error: str | None


@dataclass(frozen=True)
class _Description:
    """What a mark's row has apart from its screening test."""

    events: int | None = None
    ve_by_value: list[EfficacyAtValue] | None = None
    wald_test: WaldTest | None = None
    wald_p_value: Number = None
    warnings: list[Notice] = field(default_factory=list)
    error: str | None = None


def finish_screen(
    table: Table,
    request: ScreenRequest,
    outcomes: Iterable[MarkOutcome],
    joined: Table | None = None,
    limits: Limits | None = None,
    progress: Progress = silent,
) -> ScreenResult:
    """Test the marks. `outcomes` has one for each planned mark, in their order."""
    screen = ScreenData(request, table, joined, limits or current_limits())
    return screen_result(
        screen, screen.read(stage(progress, "testing", 0, 0.2)), outcomes, progress
    )


def screen_result(
    screen: ScreenData, reading: Reading, outcomes: Iterable[MarkOutcome], progress: Progress
) -> ScreenResult:
    # The outcomes may be whole analyses, run on demand, whose garbage must be collected.
    return _ranked(screen, reading, _Analyses(screen, outcomes), progress)


@collector_paused()
def _ranked(
    screen: ScreenData, reading: Reading, analyses: "_Analyses", progress: Progress
) -> ScreenResult:
    request = screen.request
    overall = _overall(screen)
    builder = screen.builder
    shared = [*builder.warnings, *builder.everyone.warnings]
    shared += mark_warnings.overall_notices(screen.everyone, overall)
    described = {at: _Description(error=reason(error)) for at, error in reading.errors.items()}
    for done, batch in enumerate(reading.batches):
        progress("testing", 0.2 + 0.2 * done / len(reading.batches))
        described |= _describe(screen, batch, overall, shared)
    tests, families = _test_families(screen, reading, analyses, progress)
    rows = {
        place: _row(screen, place, described[place], tests.get(place), analyses)
        for place in sorted(described)
    }
    ranked = [place for place, row in rows.items() if row.p_value is not None]
    ranked.sort(key=lambda at: rank_key(rows[at].p_value or 0, rows[at].statistic or 0))
    flagged = [place for place in ranked if rows[place].flagged_by and request.sieve]
    for place, found in _sieve_effects(screen, reading, flagged[:MOST_SIEVE_EFFECTS]):
        rows[place] = rows[place].model_copy(update={"sieve_effect": found})
    tested = [rows[place] for place in ranked]
    failed = [row for row in rows.values() if row.p_value is None]
    doubts = [*error_rate_notices(request, tested, shared), *draws_notices(request, families)]
    model = request.model.model_copy(update=builder.design | {"marks": screen.marks})
    filled = {"model": model, "fwer_threshold": request.family_wise_threshold}
    return ScreenResult(
        settings=request.model_copy(update=filled | without_data(request)),
        marks=tested + failed,
        filtered=reading.filtered,
        families=families,
        error_rate_held=not doubts,
        features=screen.joined.origin.features if screen.joined else None,
        sample=builder.sample(builder.everyone, np.zeros_like(builder.treated), builder.treated),
        overall=against_margin(overall, screen.request.inference.null_ve),
        warnings=[*doubts, *mark_notices(tested, failed), *dict.fromkeys(shared)],
        provenance=provenance(screen.table, screen.joined, request),
    )


def _sieve_effects(
    screen: ScreenData, reading: Reading, places: list[int]
) -> Iterator[tuple[int, list[SieveEffect]]]:
    level, wanted = screen.request.inference.level, set(places)
    for batch in reading.batches:
        for member, marks in zip(batch.members, batch.marks, strict=True):
            if member.place in wanted:
                yield member.place, sieve_effects(batch.adjusted, marks, batch.given, level)


def _overall(screen: ScreenData) -> OverallFit:
    risk_sets, fit = screen.everyone.risk_sets, screen.cox_fit
    return effects.overall_fit(
        screen.everyone,
        overall_effect(screen.everyone, fit),
        np.zeros(risk_sets.size) if fit is None else fit.beta,
        screen.builder.everyone.coefficient_names,
        screen.request.inference.level,
    )


class _Analyses:
    """What a screen keeps of its marks' own analyses. The sieve test needs nothing from them."""

    def __init__(self, screen: ScreenData, outcomes: Iterable[MarkOutcome]) -> None:
        self._by_score = screen.request.sieve is None
        self._ended: dict[int, tuple[str | None, str | None]] = {}
        self._warnings: dict[int, list[Notice]] = {}
        self.tests: dict[int, Tests] = {}
        for place, outcome in zip(range(len(screen.marks)), outcomes, strict=True):
            self._ended[place] = outcome.job_id, outcome.error
            if outcome.result is not None and self._by_score:
                self.tests[place], self._warnings[place] = (
                    outcome.result.tests,
                    outcome.result.warnings,
                )

    def job_id(self, place: int) -> str | None:
        return self._ended[place][0]

    def error(self, place: int) -> str | None:
        """Why the mark is not tested. Only a score test needs the mark's analysis to succeed."""
        return self._ended[place][1] if self._by_score else None

    def warnings(self, place: int, own: list[Notice]) -> list[Notice]:
        job_id, error = self._ended[place]
        warnings = [*self._warnings.get(place, []), *own]
        if error is not None and job_id is not None and not self._by_score:
            warnings.append(ANALYSIS_FAILED(error=recover(error)))
        return list(dict.fromkeys(warnings))


def _test_families(
    screen: ScreenData, reading: Reading, analyses: _Analyses, progress: Progress
) -> tuple[MarkTests, list[Family]]:
    tests: MarkTests = {}
    families = []
    grouped = families_of(reading.batches, lambda member: analyses.error(member.place) is None)
    for done, (name, batches) in enumerate(grouped.items()):
        family = (
            ScoreFamily(screen, batches, analyses.tests)
            if screen.request.sieve is None
            else SieveFamily(screen, batches)
        )
        begin, end = (0.4 + 0.6 * step / len(grouped) for step in (done, done + 1))
        found, p_threshold = family.adjust(stage(progress, "adjusting", begin, end))
        tests |= found
        families.append(Family(name=name, tested=len(found), p_threshold=p_threshold))
    return tests, families


def _describe(
    screen: ScreenData, batch: Batch, overall: Overall, shared: list[Notice]
) -> dict[int, _Description]:
    request, (data, events) = screen.request, screen.trial_of(batch.members[0])
    by_value = effects.efficacy_by_value(events, batch.marks, request.inference.level)
    covariates = data.coefficient_names[1:]
    confounding = mark_warnings.confounding_notices(batch.cases, batch.marks, covariates, shared)
    weights = list(mark_warnings.weight_notices(events))
    wald_tests = dict(_wald_tests(screen, batch, events))
    described = {}
    for member, marks, values, more in zip(
        batch.members, batch.marks, by_value, confounding, strict=True
    ):
        warnings = [
            *member.warnings,
            *more,
            *mark_warnings.value_notices(values or [], overall),
            *weights,
            *mark_warnings.given_notices(marks, batch.given, data.model),
        ]
        if request.sieve is None or request.include:
            warnings += mark_warnings.few_events_notices(marks, events.treated)
        wald_test, wald_p_value, doubts = wald_tests.get(member.place, (None, None, []))
        described[member.place] = _Description(
            events=int(np.count_nonzero(~np.isnan(marks.values))),
            ve_by_value=values and [against_margin(v, request.inference.null_ve) for v in values],
            wald_test=wald_test,
            wald_p_value=wald_p_value,
            warnings=warnings + doubts,
        )
    return described


def _wald_tests(
    screen: ScreenData, batch: Batch, events: Events
) -> Iterator[tuple[int, tuple[WaldTest, Number, list[Notice]]]]:
    """The Wald test's name, p-value and warnings, for each mark that `include` gives one."""
    include = screen.request.include
    for model in registry.included(include):
        applies = [registry.model_in_screen(include, marks) is model for marks in batch.marks]
        if model.screen_test is None or not any(applies):
            continue
        members = list(compress(batch.members, applies))
        contrasts, _ = stacked_contrasts(list(compress(batch.marks, applies)))
        statistics = model.screen_test.statistics(events, contrasts)
        sides = np.array([SIGNS[side_of(screen.request, member)] for member in members])
        p_values = normal_p_values(statistics, sides)
        warnings = model.screen_test.warnings(batch.cases, contrasts)
        for member, p_value, doubts in zip(members, p_values, warnings, strict=True):
            yield member.place, (cast(WaldTest, model.name), number(p_value), doubts)


def _row(
    screen: ScreenData,
    place: int,
    described: _Description,
    test: MarkTest | None,
    analyses: _Analyses,
) -> ScreenedMark:
    request, mark = screen.request, screen.marks[place]
    error, values = described.error or analyses.error(place), described.ve_by_value
    if test is None:
        error = error or (_NO_SCORE_TEST if request.sieve is None else _NO_SIEVE_TEST)
    elif values and test.value_statistics:
        values = [
            value.model_copy(update={"sieve_statistic": statistic})
            for value, statistic in zip(values, test.value_statistics, strict=True)
        ]
    row = ScreenedMark(
        name=str(mark.name),
        column=mark.column,
        family=mark.family,
        position=mark.position,
        events=described.events,
        statistic=test and test.statistic,
        p_value=test and test.p_value,
        sieve=test and test.sieve,
        direction=test and test.direction,
        fwer_p_value=test and test.fwer_p_value,
        holm_p_value=test and test.holm_p_value,
        fdr_q_value=test and test.fdr_q_value,
        resampled_q_value=test and test.resampled_q_value,
        wald_p_value=described.wald_p_value,
        wald_test=described.wald_test,
        ve_by_value=values,
        warnings=analyses.warnings(place, described.warnings),
        job_id=analyses.job_id(place),
        error=error,
    )
    met = request.thresholds_met(row)
    return row.model_copy(update={"flagged_by": met}) if met else row
