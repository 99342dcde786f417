"""What an analysis's report leads with: the size of the sieve effect, and the primary tests."""

from markph.report import text
from markph.report.common import sieve_effects
from markph.report.common.units import is_unordered
from markph.report.screen.screening import InScreen
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import TextTable
from markph.schemas.effects import SieveEffect
from markph.schemas.screened import ScreenAdjustment

_MOST_QUOTED = 4
_PAIRWISE = "The intervals of the pairs are not adjusted for the number of values"


def sieve_effect_in_words(result: AnalysisResult, screened: InScreen | None) -> str:
    """The opening of the findings. It is empty if there is no ratio, and the verdict says why."""
    effects = [each for each in result.sieve_effect or [] if each.p_value is not None]
    if not effects:
        return ""
    return text.sentences(
        _several(result, effects) if is_unordered(result) else _single(result, effects[0]),
        "A ratio has no finite estimate when the arms' events do not overlap in the mark, as when "
        "one arm has none with a value."
        if any(each.ratio is None for each in effects)
        else "",
        sieve_effects.given_caveat(result.settings.model),
        "This mark was picked from a screen, so its ratio is likely to be overstated, and neither "
        "the interval nor the p-value allows for that."
        if screened
        else "",
    )


def _single(result: AnalysisResult, effect: SieveEffect) -> str:
    mark, level = result.settings.model.mark.column, result.settings.inference.level
    first, second = f"{mark} = {effect.label}", effect.reference
    between = f"for {first} against {second}"
    if sieve_effects.is_of_quartiles(effect):
        first = "larger marks"
        between = f"for the third quartile of {mark} against the first"
    return (
        f"The sieve effect, the ratio of hazard ratios {between}, was "
        f"{sieve_effects.in_words(effect, level)}, {text.p_equals(effect.p_value)}. "
        f"A ratio above 1 means lower efficacy against {first}."
    )


def _several(result: AnalysisResult, effects: list[SieveEffect]) -> str:
    """The primary test shares the sentence, so that a pair is not quoted without it."""
    mark, level = result.settings.model.mark.column, result.settings.inference.level
    p_value = text.primary(result.tests, "constant_efficacy")[1].p_value
    is_established = p_value is not None and p_value <= text.alpha_of(level)
    test = (
        f"The sieve test {'finds' if is_established else 'does not establish'} that efficacy "
        f"differs between the values of {mark} ({text.p_equals(p_value)})"
    )
    parts = [f"{sieve_effects.in_words(each, level)} for {each.label}" for each in effects]
    ratios = f"was {text.listing(parts)}" if len(parts) <= _MOST_QUOTED else "is in the table"
    return text.sentences(
        f"{test}; against {effects[0].reference}, the ratio of hazard ratios {ratios}.",
        f"A ratio above 1 means lower efficacy than against {effects[0].reference}.",
        f"{_PAIRWISE}."
        if is_established
        else f"{_PAIRWISE}, so one that excludes 1 is not evidence of a sieve effect.",
    )


def table(result: AnalysisResult, screened: InScreen | None = None) -> TextTable:
    """Overall efficacy, the sieve effect, and the one test of each question."""
    model, level, tests = result.settings.model, result.settings.inference.level, result.tests
    rows = [
        [
            "Overall efficacy (VE)",
            text.efficacy(result.overall),
            text.p_value(result.overall.p_value),
        ]
    ]
    for hypothesis, title in text.HYPOTHESES.items():
        name, test = text.primary(tests, hypothesis)
        if hypothesis == "constant_efficacy" or not is_unordered(result):
            rows.append([f"{title}: {text.TEST_TITLES[name]}", "", text.p_value(test.p_value)])
    # A pair of several values has no p-value here, where it could pass for the sieve test's.
    rows += [
        [f"Ratio of hazard ratios, {sieve_effects.compared(each)}", sieve_effects.ratio(each), ""]
        for each in result.sieve_effect or []
    ]
    if tests.interaction:
        rows.append(
            [f"Test of interaction with {model.by}", "", text.p_value(tests.interaction.p_value)]
        )
    if adjustment := screened.adjustment if screened else None:
        rows.append(_screen_row(adjustment))
    return TextTable(
        name="primary",
        title="Primary results",
        headings=["Result", f"Estimate ({text.share(level)} CI)", "p"],
        rows=rows,
        note=text.sentences(
            sieve_effects.READING if result.sieve_effect else "",
            f"{_PAIRWISE}; the sieve test is." if len(result.sieve_effect or ()) > 1 else "",
            sieve_effects.given_caveat(model),
            f"{'Only the last row' if adjustment else 'Nothing here'} is adjusted for the screen "
            "that this mark was picked from."
            if screened
            else "",
            "The screen's family-wise p-values cannot be trusted: see its warnings."
            if adjustment and adjustment.error_rate_held is False
            else "",
        ),
    )


def _screen_row(screened: ScreenAdjustment) -> list[str]:
    model = "" if screened.same_model else ", under the screen's own model"
    return [
        f"In the screen: {text.TEST_TITLES[screened.test]}, family-wise among "
        f"{text.count(screened.family_size, 'mark')}{model}",
        "",
        text.p_value(screened.fwer_p_value),
    ]
