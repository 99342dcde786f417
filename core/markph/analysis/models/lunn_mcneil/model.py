"""Lunn and McNeil's test, in an analysis and in a screen."""

from scipy.special import ndtr

from markph.analysis.estimates import number
from markph.analysis.models.declaration import Computed, IncludedModel, ModelInputs, ScreenTest
from markph.messages.marks import NO_LUNN_MCNEIL_TEST
from markph.schemas import categories as schema
from markph.stats.cases.lunn_mcneil import lunn_mcneil
from markph.stats.events import Events
from markph.stats.trial import Floats
from markph.tables import TrialData
from markph.tables.trial.marks import Marks


def _test(inputs: ModelInputs) -> Computed:
    prepared = inputs.prepared
    estimate, se = lunn_mcneil(prepared.events, prepared.data.marks.contrasts())[:, 0]
    test = schema.LunnMcNeil(
        estimate=number(estimate),
        se=number(se),
        statistic=number(estimate / se),
        p_value=number(2 * ndtr(-abs(estimate / se))),
    )
    return test, [NO_LUNN_MCNEIL_TEST()] if test.p_value is None else []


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
    screen_test=ScreenTest(_has_two_values, _wald_statistics),
)
