"""The last stage of a screen: adjust the marks' p-values within each family, and rank them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from markph.analysis.preparation import Prepared
from markph.analysis.progress import Progress, silent, stage
from markph.analysis.results import provenance, without_data
from markph.analysis.screen_plan import Screen
from markph.analysis.settings import draws_for
from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Notice
from markph.schemas.estimates import HypothesisTest
from markph.schemas.faults import InputError
from markph.schemas.limits import Limits, current_limits
from markph.schemas.model import Design
from markph.schemas.screen import ScreenedMark, ScreenMark, ScreenRequest, ScreenResult
from markph.stats.multiplicity import adjust_family
from markph.stats.newton import Checkpoint
from markph.stats.score_tests import fit_null
from markph.stats.trial import Floats, Ints
from markph.tables import Table

_UNTESTABLE = (
    "The screening test cannot be computed: the Cox model of its null hypothesis has no finite "
    "estimate among the events that have this mark, or leaves the score no variance."
)


@dataclass(frozen=True)
class MarkOutcome:
    """How one mark's analysis ended."""

    job_id: str | None
    result: AnalysisResult | None
    error: str | None


@dataclass(frozen=True, eq=False)
class _Tested:
    row: ScreenedMark
    event_rows: Ints
    """Its events, as rows of the table, which is what all marks have in common."""
    terms: Floats


def finish_screen(
    table: Table,
    request: ScreenRequest,
    outcomes: Iterable[MarkOutcome],
    joined: Table | None = None,
    limits: Limits | None = None,
    progress: Progress = silent,
) -> ScreenResult:
    """Put together the outcomes, one for each planned mark and in their order."""
    screen = Screen(request, table, joined, limits or current_limits())
    marks = screen.marks()
    families: dict[str, list[_Tested]] = defaultdict(list)
    failed: list[ScreenedMark] = []
    fullest: AnalysisResult | None = None
    each_mark = zip(marks, screen.analyses(marks), outcomes, strict=True)
    for done, (mark, analysis, outcome) in enumerate(each_mark):
        progress("adjusting", 0.8 * done / len(marks))
        result = outcome.result
        if result and (fullest is None or result.sample.subjects > fullest.sample.subjects):
            fullest = result
        tested = _test(request.test, _row(mark, outcome), analysis, result)
        if isinstance(tested, _Tested):
            families[mark.family].append(tested)
        else:
            failed.append(tested)

    rows: list[ScreenedMark] = []
    for done, members in enumerate(families.values()):
        begin, end = (0.8 + 0.2 * step / len(families) for step in (done, done + 1))
        rows += _adjust(request, members, stage(progress, "adjusting", begin, end))
    rows.sort(key=lambda row: (row.p_value, -abs(row.statistic or 0)))
    return ScreenResult(
        settings=_settings(request, marks, fullest),
        marks=rows + failed,
        overall=fullest.overall if fullest else None,
        warnings=_notices(rows, failed),
        provenance=provenance(table, joined),
    )


def _row(mark: ScreenMark, outcome: MarkOutcome) -> ScreenedMark:
    result = outcome.result
    return ScreenedMark(
        name=str(mark.name),
        column=mark.column,
        family=mark.family,
        events=result.sample.events - result.sample.missing_marks if result else None,
        ve_by_value=result.ve_by_value if result else None,
        warnings=result.warnings if result else [],
        job_id=outcome.job_id,
        error=outcome.error,
    )


def _test(
    name: str, row: ScreenedMark, analysis: Prepared | InputError, result: AnalysisResult | None
) -> _Tested | ScreenedMark:
    """The mark with its events' terms, or its row with the reason why it has no test."""
    if result is not None and isinstance(analysis, Prepared):
        hypothesis, kind = name.split(".")
        test: HypothesisTest = getattr(getattr(result.tests, hypothesis), kind)
        null = fit_null(analysis.events, no_efficacy=hypothesis == "no_efficacy")
        terms = None if null is None else null.event_terms(general=kind == "score_general")
        if terms is not None and test.p_value is not None:
            row = row.model_copy(update={"statistic": test.statistic, "p_value": test.p_value})
            return _Tested(row, analysis.data.rows[analysis.data.trial.event], terms)
    return row.model_copy(update={"error": row.error or _UNTESTABLE})


def _adjust(
    request: ScreenRequest, members: list[_Tested], checkpoint: Checkpoint
) -> list[ScreenedMark]:
    events = np.unique(np.concatenate([member.event_rows for member in members]))
    terms = [np.zeros((len(events), member.terms.shape[1])) for member in members]
    for aligned, member in zip(terms, members, strict=True):
        aligned[np.searchsorted(events, member.event_rows)] = member.terms
    statistics = np.array([member.row.statistic for member in members], dtype=float)
    p_values = np.array([member.row.p_value for member in members], dtype=float)
    adjusted = adjust_family(
        statistics,
        p_values,
        terms,
        draws_for(request.inference),
        two_sided=not request.test.endswith("monotone"),
        normal=not request.test.endswith("general"),
        checkpoint=checkpoint,
    )
    names = ("fwer_p_value", "holm_p_value", "fdr_q_value")
    return [
        member.row.model_copy(update=dict(zip(names, values, strict=True)))
        for member, values in zip(members, adjusted.T.tolist(), strict=True)
    ]


def _settings(
    request: ScreenRequest, marks: list[ScreenMark], read: AnalysisResult | None
) -> ScreenRequest:
    """The request with its marks spelled out, and its design as one analysis `read` it."""
    design = read.settings.model if read else request.model
    model = {name: getattr(design, name) for name in Design.model_fields} | {"marks": marks}
    changes = {"model": request.model.model_copy(update=model), **without_data(request)}
    return request.model_copy(update=changes)


def _notices(tested: list[ScreenedMark], failed: list[ScreenedMark]) -> list[Notice]:
    notices = []
    if failed:
        message = (
            f"{len(failed)} of {len(tested) + len(failed)} marks could not be tested and do not "
            "count in the adjustment. Each has its reason in `error`."
        )
        notices.append(Notice(code="marks_failed", message=message))
    warned = [row for row in tested if row.warnings]
    if warned:
        codes = ", ".join(sorted({notice.code for row in warned for notice in row.warnings}))
        message = (
            f"{len(warned)} of the {len(tested)} marks tested have their own `warnings`: {codes}."
        )
        notices.append(Notice(code="mark_warnings", message=message))
    return notices
