"""The findings of an analysis."""

from collections.abc import Iterator

from markph.messages.catalogue import qualifications
from markph.report import text
from markph.report.common.overall import overall, points_to
from markph.report.common.units import MarkUnits, has_empty_arm, value_labels
from markph.report.models.registry import SECTIONS, model_curve
from markph.report.one_mark import primary_results
from markph.report.one_mark.caveats import with_missing_marks
from markph.report.one_mark.verdicts import UNADJUSTED, verdict
from markph.report.one_mark.waning import over_time
from markph.report.screen.screening import InScreen
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import Finding

_MOST_VALUES = 6
_FEW_EVENTS = 5


def findings(result: AnalysisResult, screened: InScreen | None) -> list[Finding]:
    first = overall(result.overall, result.sample, result.settings)
    lead = primary_results.sieve_effect_in_words(result, screened)
    found = [
        first.model_copy(update={"text": text.sentences(lead, first.text)}),
        verdict(result, "no_efficacy", screened),
        verdict(result, "constant_efficacy", screened),
    ]
    found = [with_missing_marks(finding, result) for finding in found]
    mark = result.settings.model.mark.column
    unadjusted = UNADJUSTED if screened else ""
    paragraphs = [
        ("estimates", f"Efficacy by {mark}", _by_value(result) or _curve(result)),
        ("caution", "Before relying on the estimates", " ".join(_cautions(result))),
        ("time_trend", "Efficacy over time", over_time(result)),
    ]
    found += [
        Finding(topic=topic, title=title, text=said) for topic, title, said in paragraphs if said
    ]
    return found + [each for section in SECTIONS for each in section.findings(result, unadjusted)]


def _level(result: AnalysisResult) -> float:
    return result.settings.inference.level


def _by_value(result: AnalysisResult) -> str:
    if not result.ve_by_value:
        return ""
    mark = result.settings.model.mark
    named = list(
        zip(value_labels(result.ve_by_value, mark.transform), result.ve_by_value, strict=True)
    )
    common = sorted(named, key=lambda pair: -pair[1].events)[:_MOST_VALUES]
    parts = [
        f"{text.efficacy(fit, _level(result))} against {mark.column} = {label}"
        for label, fit in named
        if (label, fit) in common
    ]
    alpha = text.alpha_of(_level(result))
    one_arm: dict[tuple[bool, bool], list[str]] = {}
    for label, fit in named:
        if fit.interval == "profile":
            one_arm.setdefault((fit.ve == 1, bool(text.effect(fit, alpha))), []).append(label)
    remarks = [
        f"No {'treated subject' if protects else 'control'} had an event with {mark.column} = "
        f"{text.listing(labels, 4, 'or')}, "
        f"{points_to('protection' if protects else 'harm', established)}."
        for (protects, established), labels in one_arm.items()
    ]
    return text.sentences(
        f"Efficacy was {text.listing(parts)}.",
        f"These are the {len(parts)} commonest of {len(named)} values."
        if len(parts) < len(named)
        else "",
        *remarks,
        "The limit there is by profile likelihood." if remarks else "",
        f"With fewer than {_FEW_EVENTS} events it is too narrow: go by the value's p."
        if any(fit.interval == "profile" and fit.events < _FEW_EVENTS for _, fit in named)
        else "",
    )


def _curve(result: AnalysisResult) -> str:
    ve, marks, whose = result.ve, result.marks, "Estimated efficacy"
    if has_empty_arm(result):
        return ""
    if ve is None and (curve := model_curve(result)):
        ve, marks, whose = curve.ve, curve.marks, f"Under the {curve.name}, efficacy"
        if curve.held_at:
            whose += f", with {text.listing(curve.held_at)} at the median,"
    if ve is None:
        advice = (section.curve_advice for section in SECTIONS)
        said = text.sentences("Cases alone give no kernel curve.", *advice)
        return said if result.settings.model.allocation else ""
    known = [index for index, value in enumerate(ve.estimate) if value is not None]
    if not known:
        return "Efficacy could not be estimated at any mark of the grid; see the warnings."
    if result.ve is None:
        known = _among_most_events(result, marks, known)
    units, level = MarkUnits.of(result), _level(result)
    shown = sorted({known[0], known[len(known) // 2], known[-1]})
    parts = [
        text.with_limits(ve.estimate[i], ve.pointwise.lower[i], ve.pointwise.upper[i], level)
        + f" at {units.column} = {place}"
        for i, place in zip(shown, units.spelled(marks[i] for i in shown), strict=True)
    ]
    gaps = ve.estimate.count(None)
    return text.sentences(
        f"{whose} was {text.listing(parts)}.",
        "Each interval holds for its own mark alone.",
        f"There is no estimate at {gaps} of the {len(ve.estimate)} grid points." if gaps else "",
    )


def _among_most_events(result: AnalysisResult, marks: list[float], places: list[int]) -> list[int]:
    """The grid points within the middle 80% of the marks, since the ends rest on single events."""
    seen = sorted(result.observed_marks.treated.values + result.observed_marks.control.values)
    low, high = seen[len(seen) // 10], seen[-1 - len(seen) // 10]
    return [place for place in places if low <= marks[place] <= high] or places


def _cautions(result: AnalysisResult) -> Iterator[str]:
    yield from qualifications(result.warnings)
    for section in SECTIONS:
        yield from section.cautions(result)
