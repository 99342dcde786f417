"""The last stage of a screen: test every mark, adjust within each family, and rank them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from markph.analysis.estimates import number
from markph.analysis.one_mark import effects, mark_warnings
from markph.analysis.one_mark.results import provenance, without_data
from markph.analysis.progress import Progress, silent, stage
from markph.analysis.screen.family_tests import (
    BY_VALUE,
    SIGNS,
    Numbers,
    ScoreFamily,
    SieveFamily,
    families_of,
    fwer_threshold,
    rank_key,
    side_of,
)
from markph.analysis.screen.mark_reading import Batch, Reading, Screen
from markph.analysis.screen.marks_to_analyse import reason
from markph.analysis.screen.screen_warnings import draws_notices, error_rate_notices, mark_notices
from markph.messages.recovery import recover
from markph.messages.screens import ANALYSIS_FAILED
from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Notice
from markph.schemas.estimates import Overall, Tests
from markph.schemas.limits import Limits, current_limits
from markph.schemas.screen import Family, ScreenedMark, ScreenRequest, ScreenResult
from markph.stats.cases.density_ratio import wald_statistics
from markph.stats.cases.lunn_mcneil import lunn_mcneil
from markph.stats.cases.redraws import normal_p_values
from markph.stats.events import Events
from markph.tables import Table
from markph.tables.trial.marks import stacked_contrasts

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


def finish_screen(
    table: Table,
    request: ScreenRequest,
    outcomes: Iterable[MarkOutcome],
    joined: Table | None = None,
    limits: Limits | None = None,
    progress: Progress = silent,
) -> ScreenResult:
    """Test the marks. `outcomes` has one for each planned mark, in their order."""
    screen = Screen(request, table, joined, limits or current_limits())
    return screen_result(
        screen, screen.read(stage(progress, "testing", 0, 0.2)), outcomes, progress
    )


def screen_result(
    screen: Screen, reading: Reading, outcomes: Iterable[MarkOutcome], progress: Progress
) -> ScreenResult:
    request = screen.request
    analyses = _Analyses(screen, outcomes)
    overall = effects.overall_efficacy(screen.everyone, screen.overall, request.inference.level)
    fields: Numbers = {place: {"error": reason(error)} for place, error in reading.errors.items()}
    for done, batch in enumerate(reading.batches):
        progress("testing", 0.2 + 0.2 * done / len(reading.batches))
        fields |= _describe(screen, batch, overall)
    numbers, families = _test_families(screen, reading, analyses, progress)
    rows = [
        _row(
            screen, place, fields[place] | analyses.fields(place, fields[place]), numbers.get(place)
        )
        for place in sorted(fields)
    ]
    tested = [row for row in rows if row.p_value is not None]
    tested.sort(key=lambda row: rank_key(row.p_value or 0, row.statistic or 0))
    failed = [row for row in rows if row.p_value is None]
    builder = screen.builder
    shared = [*builder.warnings, *builder.everyone.warnings]
    shared += mark_warnings.overall_notices(screen.everyone, overall)
    doubts = [*error_rate_notices(request, tested, shared), *draws_notices(request, families)]
    model = request.model.model_copy(update=builder.design | {"marks": screen.marks})
    filled = {"model": model, "fwer_threshold": fwer_threshold(request), **without_data(request)}
    return ScreenResult(
        settings=request.model_copy(update=filled),
        marks=tested + failed,
        filtered=reading.filtered,
        families=families,
        error_rate_held=not doubts,
        features=screen.joined.origin.features if screen.joined else None,
        sample=builder.sample(builder.everyone, np.zeros_like(builder.treated), builder.treated),
        overall=overall,
        warnings=[*doubts, *mark_notices(tested, failed), *dict.fromkeys(shared)],
        provenance=provenance(screen.table, screen.joined),
    )


class _Analyses:
    """What a screen keeps of its marks' own analyses. The sieve test needs nothing from them."""

    def __init__(self, screen: Screen, outcomes: Iterable[MarkOutcome]) -> None:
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

    def failed(self, place: int) -> bool:
        """Under a score test, a mark whose analysis failed is not tested."""
        return self._by_score and self._ended[place][1] is not None

    def fields(self, place: int, own: dict[str, Any]) -> dict[str, Any]:
        job_id, error = self._ended[place]
        warnings = [*self._warnings.get(place, []), *own.get("warnings", [])]
        if error is not None and job_id is not None and not self._by_score:
            warnings.append(ANALYSIS_FAILED(error=recover(error)))
        found: dict[str, Any] = {"job_id": job_id, "warnings": list(dict.fromkeys(warnings))}
        return found | ({"error": error} if self.failed(place) else {})


def _test_families(
    screen: Screen, reading: Reading, analyses: _Analyses, progress: Progress
) -> tuple[Numbers, list[Family]]:
    numbers: Numbers = {}
    families = []
    grouped = families_of(reading.batches, lambda member: not analyses.failed(member.place))
    for done, (name, batches) in enumerate(grouped.items()):
        family = (
            ScoreFamily(screen, batches, analyses.tests)
            if screen.request.sieve is None
            else SieveFamily(screen, batches)
        )
        begin, end = (0.4 + 0.6 * step / len(grouped) for step in (done, done + 1))
        found, p_threshold = family.adjust(stage(progress, "adjusting", begin, end))
        numbers |= found
        families.append(Family(name=name, tested=len(found), p_threshold=p_threshold))
    return numbers, families


def _describe(screen: Screen, batch: Batch, overall: Overall) -> Numbers:
    """All that a row has apart from the screening test."""
    request, (data, events) = screen.request, screen.trial_of(batch.members[0])
    by_value = effects.efficacy_by_value(events, batch.marks, request.inference.level)
    covariates = data.coefficient_names[1:]
    confounding = mark_warnings.confounding_notices(batch.cases, batch.marks, covariates)
    weights = list(mark_warnings.weight_notices(events))
    fields: Numbers = {}
    for member, marks, values, more in zip(
        batch.members, batch.marks, by_value, confounding, strict=True
    ):
        warnings = [
            *member.warnings,
            *more,
            *mark_warnings.value_notices(values or [], overall),
            *weights,
        ]
        if request.sieve is None or request.include:
            warnings += mark_warnings.few_events_notices(marks, events.treated)
        count = np.count_nonzero(~np.isnan(marks.values))
        fields[member.place] = {"events": count, "ve_by_value": values, "warnings": warnings}
    for place, wald in _wald_tests(screen, batch, events):
        fields[place] |= wald
    return fields


def _wald_tests(
    screen: Screen, batch: Batch, events: Events
) -> Iterator[tuple[int, dict[str, Any]]]:
    for name in set(screen.request.include):
        applies = [screen.wald_test(marks) == name for marks in batch.marks]
        if not any(applies):
            continue
        members = list(compress(batch.members, applies))
        contrasts, _ = stacked_contrasts(list(compress(batch.marks, applies)))
        if name == "lunn_mcneil":
            statistics = np.divide(*lunn_mcneil(events, contrasts))
        else:
            statistics = wald_statistics(contrasts.T, events.treated, events.weighting)
        sides = np.array([SIGNS[side_of(screen.request, member)] for member in members])
        for member, p_value in zip(members, normal_p_values(statistics, sides), strict=True):
            yield member.place, {"wald_test": name, "wald_p_value": number(p_value)}


def _row(
    screen: Screen, place: int, fields: dict[str, Any], numbers: dict[str, Any] | None
) -> ScreenedMark:
    request, mark = screen.request, screen.marks[place]
    if numbers is None:
        fields = {"error": _NO_SCORE_TEST if request.sieve is None else _NO_SIEVE_TEST} | fields
    else:
        q_value = numbers.get("resampled_q_value", numbers["fdr_q_value"])
        met = {
            "fwer": numbers["fwer_p_value"] <= fwer_threshold(request),
            "q": q_value <= (request.q_threshold or -1),
        }
        fields = fields | numbers | {"flagged_by": [name for name in met if met[name]]}
        if statistics := fields.pop(BY_VALUE, None):
            fields["ve_by_value"] = [
                value.model_copy(update={"sieve_statistic": statistic})
                for value, statistic in zip(fields["ve_by_value"], statistics, strict=True)
            ]
    return ScreenedMark(
        name=str(mark.name),
        column=mark.column,
        family=mark.family,
        position=mark.position,
        **fields,
    )
