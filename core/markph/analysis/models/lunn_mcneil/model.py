"""Lunn and McNeil's test, in an analysis and in a screen."""

from scipy.special import ndtr

from markph.analysis.estimates import number
from markph.analysis.models.declaration import Computed, IncludedModel, ModelInputs, ScreenTest
from markph.analysis.one_mark.sieve_tests import cases_of
from markph.messages.marks import NO_LUNN_MCNEIL_TEST
from markph.messages.pitfalls import SHARED_BASELINE
from markph.schemas import categories as schema
from markph.schemas.base import Notice
from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.lunn_mcneil import lunn_mcneil, shared_baseline_shift
from markph.stats.events import Events
from markph.stats.trial import Floats
from markph.tables import TrialData
from markph.tables.trial.marks import Marks

_HARMFUL_SHIFT = 0.4
"""A shift of the statistic that raises the size of a 5% test to 7%."""


def _test(inputs: ModelInputs) -> Computed:
    prepared = inputs.prepared
    contrasts = prepared.data.marks.contrasts()
    estimate, se = lunn_mcneil(prepared.events, contrasts)[:, 0]
    test = schema.LunnMcNeil(
        estimate=number(estimate),
        se=number(se),
        statistic=number(estimate / se),
        p_value=number(2 * ndtr(-abs(estimate / se))),
    )
    if test.p_value is None:
        return test, [NO_LUNN_MCNEIL_TEST()]
    return test, _warnings(cases_of(prepared.events, inputs.fit), contrasts)[0]


def _warnings(cases: CaseTable | None, contrasts: Floats) -> list[list[Notice]]:
    if cases is None:
        return [[] for _ in contrasts]
    shifts = abs(shared_baseline_shift(cases, contrasts))
    return [[SHARED_BASELINE(shift=shift)] if shift > _HARMFUL_SHIFT else [] for shift in shifts]


def _has_two_values(marks: Marks) -> bool:
    return len(marks.levels) == 2


def _unmet_need(data: TrialData) -> str | None:
    if _has_two_values(data.marks):
        return None
    return f"a mark with just two values, unlike `{data.model.mark.column}`"


def _wald_statistics(events: Events, contrasts: Floats) -> Floats:
    estimate, se = lunn_mcneil(events, contrasts)
    statistics: Floats = estimate / se
    return statistics


LUNN_MCNEIL = IncludedModel(
    "lunn_mcneil",
    _test,
    unmet_need=_unmet_need,
    screen_test=ScreenTest(_has_two_values, _wald_statistics, _warnings),
)
