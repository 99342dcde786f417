"""The methods section of a screen."""

from markph.report import text
from markph.report.common import clusters, pathogens, sieve_effects
from markph.report.common import references as works
from markph.report.common import shared_methods as shared
from markph.report.models.registry import SCREEN_TESTS
from markph.report.screen import screening
from markph.schemas.features import FeatureSummary
from markph.schemas.screen import ScreenResult


def paragraphs(result: ScreenResult) -> list[list[str]]:
    settings, model = result.settings, result.settings.model
    fits = [fit for mark in result.marks for fit in mark.ve_by_value or []]
    effects = [each for mark in result.marks for each in mark.sieve_effect or []]
    wald = {mark.wald_test for mark in result.marks}
    return [
        _features(result.features) if result.features else [],
        [
            f"We screened {text.count(len(result.marks) + len(result.filtered), 'mark')}.",
            "Efficacy (VE) is one minus the mark-specific hazard ratio of the treated to the "
            f"control arm ({works.SUN_GILBERT_MCKEAGUE}).",
            *shared.design(settings, model),
            "Each mark's transform and its handling of missing values are in the request.",
            f"Marks with fewer than {text.count(settings.min_events, 'event')} away from their "
            "commonest value, whatever the arm, were neither tested nor counted in the adjustment."
            if settings.min_events
            else "",
            shared.efficacy(model, bool(fits)),
            shared.PROFILE if any(fit.interval == "profile" for fit in fits) else "",
        ],
        [
            f"Each mark was tested by the {screening.test_title(result)}.",
            shared.sieve_test(model, settings.inference)
            if settings.sieve
            else shared.SCORE_ASSUMPTIONS,
            *sieve_effects.methods(effects, model),
            *_adjustment(result),
            *sorted(test.methods for name, test in SCREEN_TESTS.items() if name in wald),
        ],
        pathogens.paragraph(result.sample),
        clusters.paragraph(model, result.sample, [result.overall, *fits]),
        shared.assumptions(model),
    ]


def _features(features: FeatureSummary) -> list[str]:
    rules = features.settings
    distances = {"hamming": "counted mismatches", "blosum62": f"used BLOSUM62 ({works.HENIKOFF})"}
    given = rules.substitution
    distance = distances[given] if isinstance(given, str) else "used a table of substitutions"
    return [
        f"From the aligned {features.alphabet} sequences of "
        f"{text.count(features.subjects, 'subject')} we derived "
        f"{text.count(features.count, 'feature')}"
        + (f", with positions numbered by {rules.numbering}." if rules.numbering else "."),
        f"Distances to {text.listing(rules.references.values())} {distance}."
        if rules.references
        else "",
        f"Of a subject's several sequences, the {rules.several.replace('_', ' ')} was used."
        if rules.several
        else "",
        f"All {features.pathogens:,} of their sequences were kept." if features.pathogens else "",
        "Each sequence counted as often as its name says that it was read." if rules.counts else "",
        "Long gaps at a sequence's ends counted as unknown." if rules.end_gaps == "unknown" else "",
        f"The numbering starts at {rules.first}." if rules.first != 1 else "",
        f"Gaps at {text.listing(map(str, rules.numbered_gaps))} were numbered too."
        if rules.numbered_gaps
        else "",
        f"Distances were also measured over every window of {rules.windows} consecutive positions."
        if rules.windows
        else "",
        f"A region counted as missing where over {text.share(rules.max_unknown)} of it was unknown."
        if rules.max_unknown < 1
        else "",
    ]


def _adjustment(result: ScreenResult) -> list[str]:
    settings, inference = result.settings, result.settings.inference
    drawn = "the events' arms" if settings.sieve else "Gaussian multipliers"
    q_values = (
        "The q-values shown estimate the false discovery rate from the same draws."
        if settings.sieve
        else f"The q-values are those of {works.BENJAMINI_HOCHBERG.narrative}."
    )
    return [
        "Within each family of marks, p-values were adjusted for family-wise error by the "
        f"step-down max-T method of {works.WESTFALL_YOUNG.narrative}, from {inference.draws:,} "
        f"draws (seed {inference.seed}) of {drawn}, shared by all marks to keep their correlation.",
        "With these data that adjustment cannot be relied on to hold the error rate."
        if result.error_rate_held is False
        else "",
        f"Adjusted p-values by the method of {works.HOLM.narrative} are given beside them.",
        q_values,
        "Confidence limits are not adjusted for the number of marks.",
    ]
