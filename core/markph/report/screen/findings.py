"""The findings of a screen."""

from markph.messages.catalogue import qualifications
from markph.report import text
from markph.report.common import sieve_effects
from markph.report.common.overall import overall
from markph.report.screen import screening
from markph.schemas.display import Finding
from markph.schemas.screen import ScreenedMark, ScreenResult

_MOST_NAMED = 8


def findings(result: ScreenResult) -> list[Finding]:
    tested, settings = screening.tested(result), result.settings
    found = [Finding(topic="marks", title="What was tested", text=_counts(result, len(tested)))]
    if tested:
        directions = _directions(result) or _smallest(result, tested[0])
        found += [
            _survivors(result, tested),
            Finding(topic="estimates", title="The strongest marks", text=directions),
        ]
    if result.overall:
        found.append(overall(result.overall, result.sample, settings))
    if said := " ".join(qualifications(result.warnings)):
        found.append(Finding(topic="caution", title="Before relying on the estimates", text=said))
    return found


def _counts(result: ScreenResult, tested: int) -> str:
    filtered, failed = len(result.filtered), len(result.marks) - tested
    derived = ""
    if result.features:
        derived = (
            f"{text.count(result.features.count, 'feature')} were derived from the sequences of "
            f"{text.count(result.features.subjects, 'subject')}."
        )
    return text.sentences(
        derived,
        f"Of {text.count(filtered + len(result.marks), 'mark')} screened, {filtered:,} had fewer "
        f"than {text.count(result.settings.min_events, 'event')} away from their commonest value, "
        f"and {'was' if filtered == 1 else 'were'} filtered out before testing and adjustment."
        if filtered
        else "",
        f"The {screening.test_title(result)} was applied to {text.count(tested, 'mark')}"
        + (f"; {failed:,} more could not be tested." if failed else ".")
        if tested
        else "No mark could be tested" + ("; each one's reason is listed." if failed else "."),
        sieve_effects.given_caveat(result.settings.model),
    )


def _survivors(result: ScreenResult, tested: list[ScreenedMark]) -> Finding:
    settings = result.settings
    threshold = text.share(settings.family_wise_threshold)
    strong = [mark.name for mark in tested if screening.survives(mark, settings)]
    families = len({mark.family for mark in tested})
    within = f" within each of {families} families" if families > 1 else ""
    control = (
        f"With the family-wise error rate held at {threshold}{within}"
        if result.error_rate_held
        else f"At a nominal family-wise level of {threshold}{within}"
    )
    survive = f"{text.count(len(strong), 'mark')} {'survives' if len(strong) == 1 else 'survive'}"
    outcome = (
        f"{survive} the adjustment: {text.listing(strong)}"
        if strong
        else "no mark survives the adjustment"
    )
    rate = settings.q_threshold or text.alpha_of(settings.inference.level)
    discoveries = sum(mark.q_value is not None and mark.q_value <= rate for mark in tested)
    untrusted = result.error_rate_held is False
    smallest = min(
        (mark.fwer_p_value for mark in tested if mark.fwer_p_value is not None), default=None
    )
    headline = f"{survive} the adjustment" if strong else "No mark survives the adjustment"
    return Finding(
        topic="screen",
        title="Does any mark survive adjustment for the number tested?",
        headline=headline + (", which cannot be trusted" if untrusted else ""),
        verdict="unavailable" if untrusted else "differs" if strong else "not_established",
        figure=f"smallest family-wise {text.p_equals(smallest)}",
        text=text.sentences(
            f"{control}, {outcome}.",
            "The adjusted p-values cannot be trusted here; see the warnings." if untrusted else "",
            f"{text.capital(text.count(discoveries, 'mark')) if discoveries else 'No mark'} "
            f"{'have' if discoveries > 1 else 'has'} a q-value of at most {text.number(rate)}.",
            "A large p-value is not evidence that a mark does not matter.",
        ),
    )


def _directions(result: ScreenResult) -> str:
    flagged = screening.flagged(result)
    said = []
    for mark in flagged[:_MOST_NAMED]:
        points = screening.direction(mark, result.settings)
        by_q = "" if screening.survives(mark, result.settings) else ", flagged by its q-value alone"
        said.append(
            f"For {mark.name}{by_q}, "
            + (f"efficacy {points}" if points else "the test does not tell the direction")
            + f" ({screening.p_values(mark)})."
        )
        said.append(_size(mark, result.settings.inference.level))
    rest = len(flagged[_MOST_NAMED:])
    confounded = [
        mark.name for mark in flagged if any(each.code == "confounded" for each in mark.warnings)
    ]
    return text.sentences(
        *said,
        f"The tables give {rest:,} more that are flagged." if rest else "",
        f"The estimates for {text.listing(confounded, 4)} are mixed with an effect of time, a "
        "stratum or a covariate, which only the sieve test allows for."
        if confounded
        else "",
    )


def _size(mark: ScreenedMark, level: float) -> str:
    """The pairs of several values are left to the table."""
    match screening.named_effects(mark):
        case [effect]:
            return (
                f"Its ratio of hazard ratios, {sieve_effects.compared(effect)}, was "
                f"{sieve_effects.in_words(effect, level)}, not adjusted for the screen."
            )
    return ""


def _smallest(result: ScreenResult, mark: ScreenedMark) -> str:
    alone = (mark.p_value or 0) <= result.settings.family_wise_threshold
    return text.sentences(
        f"The smallest p-value is that of {mark.name}: {screening.p_values(mark)}.",
        "Among so many marks, chance alone can give one as small." if alone else "",
    )
