"""The comparison of efficacy between the marks of one trial or subgroup."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

from markph.analysis.estimates import series
from markph.analysis.margin import against_margin
from markph.analysis.one_mark.effects import efficacy_by_value
from markph.analysis.one_mark.sieve_tests import category_outcomes, sieve_outcomes
from markph.analysis.settings import draws_for
from markph.analysis.sieve_effects import sieve_effects
from markph.messages.effects import DETERMINED, MARK_DETERMINED, VALUES_DETERMINED
from markph.schemas.base import Notice
from markph.schemas.effects import SieveEffect
from markph.schemas.estimates import EfficacyAtValue
from markph.schemas.settings import Inference
from markph.stats.cases.case_table import CaseTable
from markph.stats.events import Events
from markph.stats.inference.resampling import Outcome
from markph.stats.newton import Checkpoint
from markph.tables import TrialData


@dataclass(frozen=True)
class Comparison:
    outcomes: dict[str, Outcome]
    """The sieve tests."""
    by_value: list[EfficacyAtValue] | None
    effects: list[SieveEffect]
    warnings: list[Notice]


def compare_marks(
    data: TrialData,
    events: Events,
    cases: CaseTable | None,
    inference: Inference,
    checkpoint: Checkpoint,
) -> Comparison:
    """The sieve tests and the sieve effect, given any other marks, and efficacy by value."""
    marks, given, level = data.marks, data.given, inference.level
    adjusted = cases and given.adjust(cases)
    tested = given.testable(marks.contrasts(None if adjusted is None else adjusted.informative))
    (by_value,) = efficacy_by_value(events, [marks], level)
    if by_value is not None and marks.is_unordered:
        outcomes, each = category_outcomes(
            events, adjusted, tested, draws_for(inference), lambda _: checkpoint(1)
        )
        by_value = [
            value.model_copy(update={"sieve_statistic": statistic, "sieve_p_value": p_value})
            for value, (statistic, p_value) in zip(by_value, series(each.T), strict=True)
        ]
    else:
        outcomes = sieve_outcomes(adjusted, tested[0], level)
    return Comparison(
        outcomes,
        by_value and [against_margin(each, inference.null_ve) for each in by_value],
        sieve_effects(adjusted, marks, given, level),
        list(_determined_notices(data)),
    )


def _determined_notices(data: TrialData) -> Iterator[Notice]:
    determined = data.given.determine(data.marks.contrasts())
    column, given = data.model.mark.column, data.model.given_columns
    if determined.all():
        yield MARK_DETERMINED(reason=DETERMINED(column=column, given=given))
    elif determined.any():
        labels = list(compress(data.marks.labels, determined))
        yield VALUES_DETERMINED(column=column, labels=labels, given=given)
