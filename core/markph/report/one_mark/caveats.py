"""What a finding must add when its own test would mislead."""

from markph.messages.catalogue import undermining
from markph.messages.pitfalls import MISSING_BY_ARM
from markph.report import text
from markph.report.common.units import weights_marks
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import Finding
from markph.schemas.sample import Sample

COMMON_EVENTS = 0.1
"""The share of an arm with an event from which losing its most exposed subjects matters."""


def uneven_exposure(sample: Sample, *, rises: bool) -> str:
    """Why a hazard ratio can drift towards 1 under a constant vaccine (Hernán 2010)."""
    share = max(arm.events / arm.subjects for arm in (sample.arms.treated, sample.arms.control))
    if share < COMMON_EVENTS:
        return "That is what waning would show." if rises else ""
    return (
        f"This need not mean that protection {'wanes' if rises else 'grows'}. Events were common "
        f"({share:.0%} of one arm), so if exposure is uneven the arm with more events loses its "
        "most exposed subjects first, and the hazard ratio drifts towards 1 even when protection "
        "is constant."
    )


def other_shape(result: AnalysisResult) -> str:
    """What the general score test adds when no trend is found, if it holds in this trial.

    It is a second look at one hypothesis, so it must pass half the level.
    """
    p_value = result.tests.constant_efficacy.score_general.p_value
    is_doubted = undermining("constant_efficacy") & {warning.code for warning in result.warnings}
    if result.settings.model.given:  # The score test is not adjusted for them.
        return ""
    if p_value is None or result.is_category or weights_marks(result) or is_doubted:
        return ""
    # The score test is not adjusted for other marks, so under `given` it asks another question.
    if result.settings.model.given or p_value > text.alpha_of(result.settings.inference.level) / 2:
        return ""
    return (
        "That test looks for a steady rise or fall. A secondary test, which looks for any shape, "
        f"suggests that efficacy does vary with {result.settings.model.mark.column}, perhaps with "
        f"a hump or a dip ({text.TEST_TITLES['score_general']}: {text.p_equals(p_value)})."
    )


def with_missing_marks(finding: Finding, result: AnalysisResult) -> Finding:
    """Qualify a claim of an effect that marks missing unevenly by arm could have produced."""
    is_biased = finding.topic == "no_efficacy" or (
        finding.topic == "overall" and result.settings.model.mark.missing == "drop"
    )
    is_uneven = any(warning.code == MISSING_BY_ARM.code.name for warning in result.warnings)
    if not (is_biased and is_uneven and finding.verdict in ("benefit", "harm", "differs")):
        return finding
    caveat = (
        "This leaves out events with no mark, which are commoner in one arm, so it can find an "
        "effect where there is none. Weight for the missing marks before relying on it."
    )
    return finding.model_copy(
        update={
            "headline": f"{finding.headline}, unless missing marks explain it",
            "text": text.sentences(finding.text, caveat),
        }
    )
