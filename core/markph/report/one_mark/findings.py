"""The findings of an analysis."""

import math
from collections.abc import Iterator

from markph.report import text
from markph.report.common.shared_methods import rows_kept
from markph.report.common.units import MarkUnits, has_empty_arm, value_labels
from markph.report.one_mark.verdicts import UNADJUSTED, trend, verdict
from markph.report.screen.screening import InScreen
from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.density_ratio import DensityRatio
from markph.schemas.display import Finding
from markph.schemas.estimates import Overall
from markph.schemas.model import Design
from markph.schemas.sample import Sample
from markph.schemas.screen import ScreenRequest

_MOST_VALUES = 6
_FEW_EVENTS = 5
CAUTIONS = {
    "confounded": "The mark and efficacy both go with time, a stratum or a covariate, so the "
    "estimates by mark mix the two. The sieve test allows for that; the other tests do not.",
    "skewed_mark": "The marks are so skewed that the curve's limits may not hold. Transform them.",
    "few_events": "One arm has too few events for the score and Wald tests; the sieve test holds.",
    "few_weighted_events": "One arm has too few marked events for weighted limits to hold.",
    "extreme_weights": "Some weights are so large that the estimates and tests are unreliable.",
    "every_row_an_event": "Every row is an event, so efficacy is meaningless if the table holds "
    "only the cases; see the warnings.",
    "limit_above_100": "An upper limit would mean efficacy above 100%, which is impossible: read "
    "it as 100%.",
}
_DENSITY_RATIO_CAUTIONS = {
    "density_ratio_few_events": "It has too few events for its limits and tests to be relied on.",
    "density_ratio_extrapolated": "Some of its estimates are for marks beyond those of the events.",
    "density_ratio_missing_marks": "It leaves out events that lack one of its marks.",
}


def findings(result: AnalysisResult, screened: InScreen | None) -> list[Finding]:
    found = [
        overall(result.overall, result.sample, result.settings),
        verdict(result, "no_efficacy", screened),
        verdict(result, "constant_efficacy", screened),
    ]
    mark = result.settings.model.mark.column
    unadjusted = UNADJUSTED if screened else ""
    paragraphs = [
        ("estimates", f"Efficacy by {mark}", _by_value(result) or _curve(result)),
        ("caution", "Before relying on the estimates", " ".join(_cautions(result))),
        ("time_trend", "Efficacy over time", _over_time(result)),
        ("density_ratio", "The density-ratio model", _density_ratio(result, unadjusted)),
        ("lunn_mcneil", "The Lunn–McNeil test", _lunn_mcneil(result, unadjusted)),
    ]
    return found + [
        Finding(topic=topic, title=title, text=said) for topic, title, said in paragraphs if said
    ]


def _codes(result: AnalysisResult) -> set[str]:
    return {warning.code for warning in result.warnings}


def _level(result: AnalysisResult) -> float:
    return result.settings.inference.level


def overall(
    fit: Overall, sample: Sample | None, settings: AnalysisRequest | ScreenRequest
) -> Finding:
    """The counts, and efficacy whatever the mark."""
    model, level = settings.model, settings.inference.level
    side, headline = "not_established", "No clear effect"
    if fit.p_value is None:
        side, headline = "unavailable", "Could not be estimated"
    elif text.effect(fit, text.alpha_of(level)) == "benefit":
        side, headline = "benefit", "The treatment lowers the hazard"
    elif text.effect(fit, text.alpha_of(level)) == "harm":
        side, headline = "harm", "The treatment raises the hazard"
    assumption = (
        f"With no follow-up, efficacy rests on {text.share(round(model.allocation, 3))} of "
        "subjects having been treated, and on the event being rare."
        if model.allocation
        else ""
    )
    return Finding(
        topic="overall",
        title="What is the efficacy, whatever the mark?",
        headline=headline,
        verdict=side,
        figure=None if fit.upper is None else f"VE {text.efficacy(fit, level)}",
        text=text.sentences(
            _counts(sample, model) if sample else "",
            _scope(settings),
            _overall(fit, level, side),
            assumption,
        ),
    )


def _scope(settings: AnalysisRequest | ScreenRequest) -> str:
    """Numbers for part of a trial must not be quoted as the whole trial's."""
    model, rows = settings.model, rows_kept(settings)
    ends = [
        f"{word} time {text.number(time, 8)}"
        for word, time in (("after", model.since), ("up to", model.tau))
        if time
    ]
    parts = ([f"the rows where {rows}"] if rows else []) + (
        [f"follow-up {text.listing(ends)}"] if ends else []
    )
    return f"The analysis is of {', and of '.join(parts)}." if parts else ""


def _counts(sample: Sample, model: Design) -> str:
    treated, control = sample.arms.treated, sample.arms.control
    unmarked = f"; {sample.missing_marks:,} had no mark" if sample.missing_marks else ""
    if model.allocation:
        return (
            f"There were {text.count(sample.events, 'case')}: {treated.events:,} treated and "
            f"{text.count(control.events, 'control')}{unmarked}."
        )
    return (
        f"There were {text.count(sample.events, 'event')} among "
        f"{text.count(sample.subjects, 'subject')}: {treated.events:,} of {treated.subjects:,} "
        f"treated and {control.events:,} of {control.subjects:,} controls{unmarked}."
    )


def _pointing(way: str, established: bool) -> str:
    return f"which points to {way}" if established else "which could be chance"


def _overall(fit: Overall, level: float, side: str) -> str:
    p = text.p_equals(fit.p_value)
    if text.is_unbounded(fit):
        return (
            f"Every event was in the treated arm, {_pointing('harm', side == 'harm')}. Efficacy "
            f"has no lower bound, and its upper {text.share(level)} limit by profile likelihood is "
            f"{text.percent(fit.upper)}, {p}."
        )
    if fit.ve is None:
        return "Overall efficacy could not be estimated."
    return text.sentences(
        f"Overall efficacy, ignoring the mark, was {text.efficacy(fit, level)}, {p}.",
        f"No treated subject had an event, {_pointing('protection', side == 'benefit')}; the "
        "lower limit is by profile likelihood."
        if fit.interval == "profile"
        else "",
        f"The hazard was higher in the treated arm, by a ratio of {text.hazard_ratio(fit)}."
        if side == "harm"
        else "",
    )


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
        f"{_pointing('protection' if protects else 'harm', established)}."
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
    if ve is None and result.density_ratio:
        curve = result.density_ratio.curve
        ve, marks, whose = curve.ve, curve.marks, "Under the density-ratio model, efficacy"
        if curve.held_at:
            whose += f", with {text.listing(curve.held_at)} at the median,"
    if ve is None:
        return (
            "Cases alone give no kernel curve. For efficacy along the mark, add the density-ratio "
            "model."
            if result.settings.model.allocation
            else ""
        )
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
    gaps = len(ve.estimate) - len(known)
    return text.sentences(
        f"{whose} was {text.listing(parts)}.",
        "Each interval holds for its own mark alone.",
        f"There is no estimate at {gaps} of the {len(ve.estimate)} grid points." if gaps else "",
    )


def _among_most_events(result: AnalysisResult, marks: list[float], places: list[int]) -> list[int]:
    """Those within the middle 80% of the events' marks: the line's ends are one event each."""
    seen = sorted(result.observed_marks.treated.values + result.observed_marks.control.values)
    low, high = seen[len(seen) // 10], seen[-1 - len(seen) // 10]
    return [place for place in places if low <= marks[place] <= high] or places


def _cautions(result: AnalysisResult) -> Iterator[str]:
    yield from (words for code, words in CAUTIONS.items() if code in _codes(result))
    checks = result.goodness_of_fit.covariates if result.goodness_of_fit else {}
    alpha = text.alpha_of(_level(result))  # The treatment has it all, and the covariates share it.
    failed = [
        f"{name} ({text.p_equals(check.p_value)})"
        for index, (name, check) in enumerate(checks.items())
        if check.p_value is not None and check.p_value * (len(checks) - 1 if index else 1) <= alpha
    ]
    if failed:
        yield (
            f"The goodness-of-fit check of proportional hazards failed for {text.listing(failed)}: "
            "the effect seems to change with time, and the estimates average over it."
        )
    selection = result.bandwidth_selection
    if selection and selection.chosen in (selection.bandwidths[0], selection.bandwidths[-1]):
        end = "narrowest" if selection.chosen == selection.bandwidths[0] else "widest"
        yield (
            f"Cross-validation chose the {end} bandwidth that it tried, so it found no best one, "
            f"and the curve may be {'rougher' if end == 'narrowest' else 'flatter'} than the truth."
        )


def _over_time(result: AnalysisResult) -> str:
    test = result.tests.time_trend
    if test is None or test.p_value is None:
        return ""
    basis = f"(test for a trend over time: {text.p_equals(test.p_value)})"
    if test.p_value > text.alpha_of(_level(result)):
        return f"The data do not establish that efficacy changes over follow-up {basis}."
    change = "wanes" if (test.statistic or 0) > 0 else "grows"
    said = f"There is evidence that efficacy {change} over follow-up {basis}."
    periods = [
        f"{text.efficacy(period, _level(result))} from time "
        + " to ".join(text.distinct_numbers([period.since, period.tau]))
        for period in result.ve_over_time or []
    ]
    return text.sentences(
        said,
        f"It was {periods[0]}, and {periods[-1]}." if periods else "",
        "This ignores the mark: if the marks change with time, a sieve effect can pass for a "
        "change in efficacy."
        if "confounded" in _codes(result)
        else "",
    )


def _density_ratio(result: AnalysisResult, unadjusted: str) -> str:
    model = result.density_ratio
    if model is None:
        return ""
    tests, alpha = model.tests, text.alpha_of(_level(result))
    if tests.wald.p_value is None:
        return "The density-ratio model has no finite estimate; see the warnings."
    marks = text.listing(model.beta)
    basis = f"(Wald test: {text.p_equals(tests.wald.p_value)})"
    if tests.wald.p_value > alpha:
        said = f"the data do not establish that efficacy depends on {marks} {basis}"
    elif len(model.beta) > 1:
        said = f"there is evidence that efficacy depends on {marks} jointly {basis}"
    else:
        side = "falls" if (tests.wald.statistic or 0) > 0 else "rises"
        said = f"there is evidence that {trend(result, side)} {basis}"
    checks = {
        "the log hazard ratio is a straight line": tests.fit.p_value,
        "the marks do not drift with time": tests.independence.p_value,
    }
    return text.sentences(
        f"Under the density-ratio model, {said}.",
        _slopes(model) if len(model.beta) > 1 and tests.wald.p_value <= alpha else "",
        unadjusted,
        "That model does not adjust for time or strata.",
        *(words for code, words in _DENSITY_RATIO_CAUTIONS.items() if code in _codes(result)),
        *(
            f"The check that {assumption} failed ({text.p_equals(p)}), so do not rely on it."
            for assumption, p in checks.items()
            if p is not None and p <= alpha
        ),
    )


def _slopes(model: DensityRatio) -> str:
    """A joint test does not say which mark matters, or which way."""
    slopes = [
        f"{'falls' if slope.estimate > 0 else 'rises'} with {name} "
        f"({text.p_equals(math.erfc(abs(slope.estimate / slope.se) / math.sqrt(2)))})"
        for name, slope in model.beta.items()
        if slope.estimate and slope.se
    ]
    said = f"With the other marks held fixed, estimated efficacy {text.listing(slopes)}."
    return said if slopes else ""


def _lunn_mcneil(result: AnalysisResult, unadjusted: str) -> str:
    test = result.lunn_mcneil
    if test is None:
        return ""
    if test.p_value is None:
        return "The Lunn–McNeil test could not be computed; see the warnings."
    rejects = test.p_value <= text.alpha_of(_level(result))
    side = "falls" if (test.estimate or 0) > 0 else "rises"
    return text.sentences(
        "The Lunn–McNeil test of equal efficacy against the two values gave "
        f"{text.p_equals(test.p_value)}.",
        f"By its estimate, {trend(result, side)}." if rejects else "",
        unadjusted,
        "Unlike the sieve test, it does not allow for efficacy that changes with time or stratum.",
    )
