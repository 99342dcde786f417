"""What the words, tables and figures of a screen share, and a mark's place in its screen."""

import math
from dataclasses import dataclass

from markph.report import text
from markph.report.common.units import site_contrast, site_values, value_labels
from markph.schemas.analysis import AnalysisResult
from markph.schemas.effects import SieveEffect
from markph.schemas.estimates import EfficacyAtValue
from markph.schemas.model import MarkColumn
from markph.schemas.screen import ScreenedMark, ScreenRequest, ScreenResult, Side
from markph.schemas.screened import ScreenAdjustment

SIEVE_TESTS: dict[Side, str] = {
    "two_sided": "sieve",
    "falls": "sieve_falls",
    "rises": "sieve_rises",
}
STRONGEST = 5
"""How many marks stand in the forest when none is flagged."""


@dataclass(frozen=True)
class InScreen:
    """The screen that an analysis is one mark of. It has no `row` until the screen has a result."""

    row: ScreenedMark | None = None
    screen: ScreenResult | None = None
    same_model: bool = True
    """False when the analysis tests something else, as after adding strata or choosing rows."""
    carried: ScreenAdjustment | None = None
    """In place of the three above, what a result says of its own screen."""

    @property
    def adjustment(self) -> ScreenAdjustment | None:
        """All that a report says of the screen."""
        if self.row is None or self.screen is None:
            return self.carried
        adjustment = adjustment_of(self.screen, self.row)
        return adjustment.model_copy(update={"same_model": self.same_model})


def place_in(
    screen: ScreenResult, analysis: AnalysisResult, job_id: str | None = None
) -> InScreen | None:
    """Where a screen of the same data tested this mark, if it did."""
    row = row_of(screen, analysis.settings.model.mark, analysis.provenance.data_sha256, job_id)
    if row is None:
        return None
    queued = job_id is not None and row.job_id == job_id
    return InScreen(row, screen, queued or gives_same_test(analysis, adjustment_of(screen, row)))


def row_of(
    screen: ScreenResult, mark: MarkColumn, data_sha256: str | None, job_id: str | None = None
) -> ScreenedMark | None:
    """Of several rows with this column, the one that queued the job, or else has its transform."""
    if screen.provenance.data_sha256 != data_sha256:
        return None
    transforms = {
        getattr(each, "name", None): each.transform for each in screen.settings.model.marks
    }
    return min(
        (row for row in tested(screen) if row.column == mark.column),
        key=lambda row: (
            job_id is None or row.job_id != job_id,
            transforms.get(row.name) != mark.transform,
        ),
        default=None,
    )


def adjustment_of(screen: ScreenResult, row: ScreenedMark) -> ScreenAdjustment:
    hypothesis, test = ranking_test(screen.settings, row)
    return ScreenAdjustment(
        name=row.name,
        family=row.family,
        family_size=sum(other.family == row.family for other in tested(screen)),
        hypothesis=hypothesis,
        test=test,
        statistic=row.statistic,
        direction=row.direction,
        p_value=row.p_value,
        fwer_p_value=row.fwer_p_value,
        q_value=row.q_value,
        fwer_threshold=screen.settings.family_wise_threshold,
        error_rate_held=screen.error_rate_held,
    )


def gives_same_test(analysis: AnalysisResult, screened: ScreenAdjustment) -> bool:
    """Compare the test statistics, because different requests can specify the same model."""
    test = dict(text.tests_of(analysis.tests, screened.hypothesis)).get(screened.test)
    if test is None or test.statistic is None or screened.statistic is None:
        return False
    falls = (text.primary(analysis.tests, "constant_efficacy")[1].statistic or 0) > 0
    signed = screened.test in SIEVE_TESTS.values() and screened.direction
    turned = signed and (screened.direction == "falls") != falls
    return not turned and math.isclose(abs(test.statistic), abs(screened.statistic), abs_tol=1e-4)


def tested(result: ScreenResult) -> list[ScreenedMark]:
    return [mark for mark in result.marks if mark.p_value is not None]


def survives(mark: ScreenedMark, settings: ScreenRequest) -> bool:
    return "fwer" in settings.thresholds_met(mark)


def is_flagged(mark: ScreenedMark, settings: ScreenRequest) -> bool:
    return bool(settings.thresholds_met(mark))


def flagged(result: ScreenResult) -> list[ScreenedMark]:
    return [mark for mark in result.marks if is_flagged(mark, result.settings)]


def forest_marks(result: ScreenResult) -> list[ScreenedMark]:
    return flagged(result) or tested(result)[:STRONGEST]


def ranking_test(
    settings: ScreenRequest, mark: ScreenedMark | None = None
) -> tuple[text.Hypothesis, str]:
    """The hypothesis and the test that rank the marks, or that this mark was given."""
    side = (mark.sieve if mark else None) or settings.sieve
    if side:
        return "constant_efficacy", SIEVE_TESTS[side]
    hypothesis, name = settings.test.split(".")
    return ("no_efficacy" if hypothesis == "no_efficacy" else "constant_efficacy"), name


def test_title(result: ScreenResult) -> str:
    hypothesis, name = ranking_test(result.settings)
    sides = {mark.sieve for mark in result.marks if mark.sieve}
    if len(sides) > 1:
        return "sieve test (one-sided for some marks)"
    if sides:
        return text.TEST_TITLES[SIEVE_TESTS[sides.pop()]]
    return f"{text.TEST_TITLES[name]} of the hypothesis of {hypothesis.replace('_', ' ')}"


def is_one_sided(mark: ScreenedMark | ScreenAdjustment) -> bool:
    if isinstance(mark, ScreenAdjustment):
        return mark.test in (SIEVE_TESTS["falls"], SIEVE_TESTS["rises"])
    return mark.sieve in ("falls", "rises")


def p_values(mark: ScreenedMark | ScreenAdjustment, joint: str = ", ", test: str = "") -> str:
    parts = [
        ("one-sided " if is_one_sided(mark) else "") + test + text.p_equals(mark.p_value),
        f"family-wise {text.p_equals(mark.fwer_p_value)}",
        text.p_equals(mark.q_value, "q"),
    ]
    return joint.join(parts)


def direction(mark: ScreenedMark, settings: ScreenRequest) -> str:
    """The direction of a mark's effect, as a clause about efficacy; empty for an unsigned test."""
    fits, sign = mark.ve_by_value or [], mark.direction
    if sign is None and ranking_test(settings)[1] == "score_trend" and mark.statistic:
        sign = "falls" if mark.statistic > 0 else "rises"
    if sign is None:
        return strongest_category(fits)
    if len(fits) != 2:
        return f"{sign} as it increases"
    first, second = labels = value_labels(fits)
    against = site_contrast(mark.name, labels) or f"the value {second} than against {first}"
    return f"is {'lower' if sign == 'falls' else 'higher'} against {against}"


def strongest_category(fits: list[EfficacyAtValue], prefix: str = "") -> str:
    """The value that drives the sieve test, as a clause about efficacy; empty if none does."""
    strongest = max(fits, key=lambda fit: abs(fit.sieve_statistic or 0), default=None)
    if strongest is None or not strongest.sieve_statistic:
        return ""
    side = "lower" if strongest.sieve_statistic > 0 else "higher"
    return f"is {side} against {prefix}{strongest.label} than against the other values together"


def value_names(mark: ScreenedMark) -> list[str]:
    """A mark's values, in words where its name tells what 0 and 1 mean."""
    labels = value_labels(mark.ve_by_value or [])
    return site_values(mark.name, labels) or labels


def weights_marks(result: ScreenResult) -> bool:
    """Whether any mark's events were weighted to represent those with a missing mark."""
    return any(mark.missing in ("ipw", "aipw") for mark in result.settings.model.marks)


def named_effects(mark: ScreenedMark) -> list[SieveEffect]:
    """A flagged mark's sieve effects, with its values named as in its other rows."""
    fits = mark.ve_by_value or []
    names = dict(zip((fit.label for fit in fits), value_names(mark), strict=True))
    return [
        each.model_copy(
            update={
                "label": names.get(each.label, each.label),
                "reference": names.get(each.reference, each.reference),
            }
        )
        for each in mark.sieve_effect or []
    ]
