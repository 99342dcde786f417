"""The finding and the table of the overall Cox fit, which an analysis and a screen share."""

from markph.report import text
from markph.report.common import pathogens
from markph.report.common.shared_methods import rows_kept
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.base import Number
from markph.schemas.display import Finding, TextTable
from markph.schemas.estimates import Overall, OverallFit
from markph.schemas.model import Design, TreatmentColumn
from markph.schemas.sample import Sample
from markph.schemas.screen import ScreenRequest


def overall(
    fit: Overall, sample: Sample | None, settings: AnalysisRequest | ScreenRequest
) -> Finding:
    """The numbers of events, and efficacy regardless of the mark."""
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
            _pooled(model.treatment),
            _overall(fit, level, side),
            pathogens.finding(sample),
            assumption,
        ),
    )


def _scope(settings: AnalysisRequest | ScreenRequest) -> str:
    """Say if only part of the trial was analysed, so that it is not quoted as the whole."""
    model, rows = settings.model, rows_kept(settings)
    unit = model.known_time_unit
    ends = [
        f"{word} {unit.removesuffix('s') if unit else 'time'} {text.number(time, 8)}"
        for word, time in (("after", model.since), ("up to", model.tau))
        if time
    ]
    parts = ([f"the rows where {rows}"] if rows else []) + (
        [f"follow-up {text.listing(ends)}"] if ends else []
    )
    return f"The analysis is of {', and of '.join(parts)}." if parts else ""


def _pooled(arms: TreatmentColumn) -> str:
    return text.sentences(
        *(
            f"The {side} group pools {arms.column} = {text.listing(list(map(str, values)), 8)}."
            for side, values in (("treated", arms.treated), ("control", arms.control))
            if values and len(values) > 1
        )
    )


def _counts(sample: Sample, model: Design) -> str:
    treated, control = sample.arms.treated, sample.arms.control
    unmarked = f"; {sample.missing_marks:,} had no mark" if sample.missing_marks else ""
    if model.allocation:
        return (
            f"There were {text.count(sample.events, 'case')}: {treated.events:,} treated and "
            f"{text.count(control.events, 'control')}{unmarked}."
        )
    in_clusters = ""
    if sample.clusters and model.cluster != model.subject:
        in_clusters = f" in {text.count(sample.clusters, 'cluster')}"
    if sample.repeated_events:
        return (
            f"There were {text.count(sample.events, 'episode')} among "
            f"{text.count(sample.subjects, 'subject')}{in_clusters}: {treated.events:,} among "
            f"{treated.subjects:,} treated and {control.events:,} among {control.subjects:,} "
            f"controls{unmarked}."
        )
    return (
        f"There were {text.count(sample.events, 'event')} among "
        f"{text.count(sample.subjects, 'subject')}{in_clusters}: {treated.events:,} of "
        f"{treated.subjects:,} treated and {control.events:,} of {control.subjects:,} "
        f"controls{unmarked}."
    )


def points_to(way: str, established: bool) -> str:
    return f"which points to {way}" if established else "which could be chance"


def _overall(fit: Overall, level: float, side: str) -> str:
    p = text.p_equals(fit.p_value)
    if text.is_unbounded(fit):
        return (
            f"Every event was in the treated arm, {points_to('harm', side == 'harm')}. Efficacy "
            f"has no lower bound, and its upper {text.share(level)} limit by profile likelihood is "
            f"{text.percent(fit.upper)}, {p}."
        )
    if fit.ve is None:
        return "Overall efficacy could not be estimated."
    return text.sentences(
        f"Overall efficacy, ignoring the mark, was {text.efficacy(fit, level)}, {p}.",
        f"No treated subject had an event, {points_to('protection', side == 'benefit')}; the "
        "lower limit is by profile likelihood."
        if fit.interval == "profile"
        else "",
        f"The hazard was higher in the treated arm, by a ratio of {text.hazard_ratio(fit)}."
        if side == "harm"
        else "",
    )


def covariates_table(fit: OverallFit | None, level: float) -> list[TextTable]:
    """The covariates' hazard ratios, or no table if the fit has no covariate."""
    if fit is None or not fit.covariates:
        return []
    rows = []
    for effect in fit.covariates:
        ratio, lower, upper = _ratios(effect.hazard_ratio, effect.lower, effect.upper)
        estimate = (
            "not estimable" if effect.hazard_ratio is None else f"{ratio} ({lower} to {upper})"
        )
        rows.append([effect.name, estimate, text.p_value(effect.p_value)])
    return [
        TextTable(
            name="covariates",
            title="Covariates in the overall Cox model",
            headings=["Covariate", f"Hazard ratio ({text.share(level)} CI)", "p"],
            rows=rows,
            note="Each hazard ratio is for events with any mark, and is adjusted for treatment and "
            "the other covariates. It is per unit of a numerical covariate, or against the "
            "reference level of a category.",
        )
    ]


def _ratios(*values: Number) -> list[str]:
    """Format hazard ratios to three digits, or more where those would make them look equal."""
    known = [value for value in values if value is not None]
    spelled = [text.three_digits(value) if value < 1e6 else text.number(value) for value in known]
    if len(set(spelled)) < len(known):
        spelled = text.distinct_numbers(known)
    by_value = dict(zip(known, spelled, strict=True))
    return [text.ABSENT if value is None else by_value[value] for value in values]
