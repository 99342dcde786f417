"""What an analysis's primary tests establish, and in which direction."""

from dataclasses import dataclass, replace

from markph.report import text
from markph.report.common.units import has_empty_arm, is_unordered, site_contrast, value_labels
from markph.report.one_mark.caveats import other_shape
from markph.report.screen import screening
from markph.report.screen.screening import InScreen
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import Finding
from markph.schemas.estimates import Band
from markph.schemas.screened import ScreenAdjustment

PAPER_TESTS = ("general", "monotone", "monotone_grid")
_NOT_SHOWN = "This is not evidence that {}: the trial may have too few events to tell."
UNADJUSTED = "This mark was picked from a screen, and this test is not adjusted for that."
_NULLS = {"no_efficacy": "there is no efficacy", "constant_efficacy": "efficacy is constant"}


@dataclass(frozen=True)
class _Evidence:
    """The test that a verdict rests on."""

    name: str
    statistic: float
    p_value: float
    alpha: float
    figure: str
    before: str = ""
    after: str = ""


def verdict(
    result: AnalysisResult, hypothesis: text.Hypothesis, screened: InScreen | None
) -> Finding:
    mark = result.settings.model.mark.column
    title = (
        "Does the treatment have any effect?"
        if hypothesis == "no_efficacy"
        else f"Does efficacy depend on {mark}?"
    )
    evidence = _own(result, hypothesis, screened)
    adjustment = screened.adjustment if screened else None
    if adjustment and (adjusted := _in_screen(hypothesis, adjustment)):
        evidence = adjusted if adjustment.same_model else evidence and _both(evidence, adjusted)
    elif adjustment and evidence and hypothesis == "constant_efficacy":
        evidence = replace(evidence, figure=f"unadjusted {evidence.figure}", after=UNADJUSTED)
    if hypothesis == "no_efficacy" and is_unordered(result):
        return _value_by_value(result, title)
    if evidence is None:
        return Finding(
            topic=hypothesis,
            title=title,
            headline="Could not be tested",
            verdict="unavailable",
            text="With events in one arm only, nothing can show whether efficacy depends on the "
            "mark."
            if hypothesis == "constant_efficacy" and has_empty_arm(result)
            else f"The primary test of {text.HYPOTHESES[hypothesis].lower()} could not be "
            "computed; see the warnings.",
        )
    scope = "the interval of the curves" if evidence.name in PAPER_TESTS else "all marked events"
    given = result.settings.model.given_columns if evidence.name.startswith("sieve") else []
    scope = f"given {text.listing(given)}" if given else f"over {scope}"
    basis = f"({text.TEST_TITLES[evidence.name]}, {scope}: {evidence.figure})"
    at = f"At the {text.share(evidence.alpha)} level"
    if evidence.p_value <= evidence.alpha:
        side, claim = (
            _effect(result, evidence) if hypothesis == "no_efficacy" else _sieve(result, evidence)
        )
        headline, said = text.capital(claim), f"{at} there is evidence that {claim} {basis}."
    else:
        side, headline = "not_established", "Not established"
        is_own_sieve_test = evidence.name == "sieve" and not screened
        secondary = other_shape(result) if is_own_sieve_test else ""
        said = text.sentences(
            f"{at} the data do not establish that {_sought(result, hypothesis, evidence)} {basis}.",
            secondary or _NOT_SHOWN.format(_NULLS[hypothesis]),
        )
    return Finding(
        topic=hypothesis,
        title=title,
        headline=headline,
        verdict=side,
        figure=evidence.figure,
        text=text.sentences(evidence.before, said, evidence.after),
    )


def _value_by_value(result: AnalysisResult, title: str) -> Finding:
    """Test each value of an unordered mark separately, with a Bonferroni correction."""
    fits, mark = result.ve_by_value or [], result.settings.model.mark.column
    alpha = text.alpha_of(result.settings.inference.level)
    sides = {
        verb: [str(fit.label) for fit in fits if text.effect(fit, alpha / len(fits)) == effect]
        for verb, effect in (("lowers", "benefit"), ("raises", "harm"))
    }
    claims = [
        f"{verb} the hazard of {mark} = {text.listing(labels)}"
        for verb, labels in sides.items()
        if labels
    ]
    at = f"At the {text.share(alpha)} level, divided among the {len(fits)} values,"
    if not claims:
        said = f"{at} the data do not establish an effect against any one of them."
        return Finding(topic="no_efficacy", title=title, text=said)
    claim = f"the treatment {', and '.join(claims)}"
    return Finding(
        topic="no_efficacy",
        title=title,
        headline=text.capital(claim),
        verdict="differs" if len(claims) > 1 else "benefit" if sides["lowers"] else "harm",
        text=f"{at} there is evidence that {claim}.",
    )


def _own(
    result: AnalysisResult, hypothesis: text.Hypothesis, screened: InScreen | None
) -> _Evidence | None:
    name, test = text.primary(result.tests, hypothesis)
    if test.p_value is None:
        return None
    figure, after = text.p_equals(test.p_value), ""
    if screened and screened.adjustment is None and hypothesis == "constant_efficacy":
        figure = f"unadjusted {figure}"
        after = (
            "This mark is one of a screen that has no result yet, and the p-value does not allow "
            "for the number of marks. Rely on the screen's family-wise p."
        )
    elif name == "score_trend":
        after = (
            "This test can mistake efficacy that changes with time or stratum for an effect of the "
            "mark. Run the analysis again to get the sieve test, which allows for that."
        )
    alpha = text.alpha_of(result.settings.inference.level)
    return _Evidence(name, test.statistic or 0, test.p_value, alpha, figure, after=after)


def _both(own: _Evidence, adjusted: _Evidence) -> _Evidence:
    """A mark that a screen picked under another model must pass both tests."""
    return replace(
        own,
        p_value=max(own.p_value, adjusted.p_value),
        alpha=min(own.alpha, adjusted.alpha),
        figure=f"unadjusted {own.figure}; in the screen, family-wise "
        + text.p_equals(adjusted.p_value),
        before="This mark was picked from a screen under another model. Its p-value here is not "
        "adjusted for that choice, so it counts as evidence only if the screen's does too.",
        after=adjusted.after,
    )


def _in_screen(hypothesis: text.Hypothesis, screened: ScreenAdjustment) -> _Evidence | None:
    """A screened mark is judged by its adjusted p-value."""
    if screened.fwer_p_value is None or screened.hypothesis != hypothesis:
        return None
    return _Evidence(
        screened.test,
        {"falls": 1.0, "rises": -1.0, None: screened.statistic or 0}[screened.direction],
        screened.fwer_p_value,
        screened.fwer_threshold,
        f"family-wise {text.p_equals(screened.fwer_p_value)}, "
        f"{text.p_equals(screened.q_value, 'q')}, unadjusted {text.p_equals(screened.p_value)}",
        before=f"This mark was screened in a family of {text.count(screened.family_size, 'mark')}, "
        "and is judged by its family-wise p.",
        after="The screen warns that its adjusted p-values cannot be trusted."
        if screened.error_rate_held is False
        else "",
    )


def _sought(result: AnalysisResult, hypothesis: text.Hypothesis, evidence: _Evidence) -> str:
    """The test's alternative."""
    mark, name = result.settings.model.mark.column, evidence.name
    if hypothesis == "no_efficacy":
        general = name.endswith("general")
        effect = "changes the hazard, for better or worse," if general else "lowers the hazard"
        return f"the treatment {effect} at some values of {mark}"
    if name in ("sieve", "score_trend") or name.endswith("general"):
        if result.is_category:
            return f"efficacy differs between the values of {mark}"
        return f"efficacy {'varies' if name.endswith('general') else 'rises or falls'} with {mark}"
    return trend(result, "rises" if name == "sieve_rises" else "falls")


def _effect(result: AnalysisResult, evidence: _Evidence) -> tuple[str, str]:
    """The test statistic has no sign, so the direction comes from the simultaneous limits."""
    fits = result.ve_by_value or []
    effects = {text.effect(fit, evidence.alpha / len(fits)) for fit in fits}
    effects.add(text.effect(result.overall, evidence.alpha))
    band = result.ve.simultaneous if result.ve and not fits else Band(lower=[], upper=[])
    lowers = "benefit" in effects or any((limit or 0) > 0 for limit in band.lower)
    raises = "harm" in effects or any((limit or 0) < 0 for limit in band.upper)
    where = f"at some values of {result.settings.model.mark.column}"
    if lowers and raises:
        return "differs", f"the treatment lowers the hazard {where} and raises it at others"
    if raises and evidence.name.endswith("general"):
        return "harm", f"the treatment raises the hazard {where}"
    if lowers or not evidence.name.endswith("general"):
        return "benefit", f"the treatment lowers the hazard {where}"
    return "differs", _sought(result, "no_efficacy", evidence)


def _sieve(result: AnalysisResult, evidence: _Evidence) -> tuple[str, str]:
    fits, mark = result.ve_by_value or [], result.settings.model.mark.column
    if is_unordered(result):
        clause = screening.strongest_category(fits, f"{mark} = ")
        return "differs", f"efficacy {clause or f'differs between the values of {mark}'}"
    if evidence.name.endswith("general"):
        return "differs", _sought(result, "constant_efficacy", evidence)
    rises = evidence.statistic < 0 or evidence.name == "sieve_rises"
    side = "rises" if rises else "falls"
    return side, trend(result, side)


def trend(result: AnalysisResult, side: str) -> str:
    mark = result.settings.model.mark
    if not result.is_category or not result.ve_by_value:
        return f"efficacy {side} as {mark.column} increases"
    labels = value_labels(result.ve_by_value, mark.transform)
    against = site_contrast(mark.column, labels)
    against = against or f"{mark.column} = {labels[-1]} than against {labels[0]}"
    than = "lower" if side == "falls" else "higher"
    return f"efficacy is {than} against {against}"
