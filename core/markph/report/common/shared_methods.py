"""The sentences that the methods sections of several kinds of result share."""

from markph.report import text
from markph.report.common import references as works
from markph.schemas.conditions import Condition, Kept
from markph.schemas.model import DateSpan, Design, Selection
from markph.schemas.settings import Inference

MODEL = f"the mark-specific proportional hazards model of {works.SUN_GILBERT_MCKEAGUE.narrative}"
LIMIT_PROCESSES = {
    "wiener": "the limiting Wiener process",
    "multiplier": "the Gaussian multiplier process",
    "smoothed_multiplier": "a Gaussian multiplier process that allows for the kernel smoothing",
}
VARIANCES = {
    "model": "the model-based sandwich estimator",
    "asymptotic": "the asymptotic formula",
    "robust": "the robust sandwich estimator",
}
_DATE_LIMITS = {
    "at_least": "on or after",
    "above": "after",
    "at_most": "on or before",
    "below": "before",
}

SCORE_ASSUMPTIONS = (
    "The score tests need no bandwidth and cover the whole range of marks. They hold the effects "
    "of any other covariates constant in the mark, and those of constant efficacy rely on the "
    "treatment having been randomised, and on one efficacy for all times and strata."
)
PROFILE = (
    "Where an arm had no event, the confidence limit is by profile likelihood, and the p-value is "
    "an exact mid-p."
)


def rows_kept(selection: Selection) -> str:
    kept = [f"{column} was {_condition(each)}" for column, each in selection.where.items()]
    return text.listing(kept, len(kept))


def _condition(kept: Kept) -> str:
    if not isinstance(kept, Condition):
        return _any_of(kept)
    parts = [
        f"{_DATE_LIMITS[name]} {bound}"
        if isinstance(bound, str)
        else f"{name.replace('_', ' ')} {text.number(bound, 15)}"
        for name, bound in kept.bounds.items()
    ]
    if kept.other_than:
        parts.append(f"not {_any_of(kept.other_than)}")
    return " and ".join(parts) + (" (or was missing)" if kept.or_missing else "")


def design(selection: Selection, model: Design) -> list[str]:
    arms = model.treatment
    kept = rows_kept(selection)
    compared = [
        column
        for column, each in selection.where.items()
        if isinstance(each, Condition) and not each.or_missing
    ]
    sentences = [
        f"Rows were kept where {kept}." if kept else "",
        f"Rows with no value of {' or '.join(compared)} were left out." if compared else "",
        f"A second table was joined on {selection.join.on}." if selection.join else "",
        *_follow_up(model),
    ]
    if model.event and model.event.values:
        sentences.append(
            f"Events were the rows with {model.event.column} = {_any_of(model.event.values)}."
        )
    if arms.treated and arms.control:
        sentences.append(
            f"Treated subjects ({arms.column} = {_any_of(arms.treated)}) were compared with "
            f"controls ({arms.column} = {_any_of(arms.control)})."
        )
    what = "The sieve test, but no estimate of efficacy," if model.allocation else "The model"
    for verb, columns in (
        ("adjusted for", model.covariate_columns),
        ("stratified by", model.strata),
    ):
        if columns:
            sentences.append(f"{what} was {verb} {text.listing(columns, len(columns))}.")
    return sentences


def _follow_up(model: Design) -> list[str]:
    time = model.time
    if model.allocation:
        return [
            "The data were the cases alone, from a trial in which "
            f"{text.share(round(model.allocation, 3))} of subjects were treated."
        ]
    span = (
        f"the days from {time.start} to {time.end}"
        if isinstance(time, DateSpan)
        else f"taken from {time}"
    )
    return [
        f"Follow-up time was {span}"
        + (f", with each row at risk after {model.entry}" if model.entry else "")
        + (f", censored at {text.number(model.tau, 8)}." if model.tau else "."),
        f"Follow-up and events up to time {text.number(model.since, 8)} were left out."
        if model.since is not None
        else "",
        f"Risk sets were on the calendar, with each subject's time counted from {model.origin}, so "
        "each event was compared with the subjects at risk at the same calendar time."
        if model.origin
        else "",
        f"Tied times were handled by {model.ties.title()}'s method.",
    ]


def _any_of(values: list[bool | int | float | str]) -> str:
    return " or ".join(map(str, values))


def efficacy(model: Design, by_value: bool) -> str:
    if model.allocation:
        also = ", and that against each value," if by_value else ""
        return (
            f"Overall efficacy{also} is from a logistic "
            "regression of the cases' arms with the log odds of allocation as offset "
            f"({works.DAI})."
        )
    return text.sentences(
        "Overall efficacy is from an ordinary Cox model of all events, with a Wald test.",
        "Efficacy against each value of a mark is from a cause-specific Cox model, with the other "
        "values' events censored."
        if by_value
        else "",
    )


def sieve_test(model: Design, inference: Inference) -> str:
    odds = "the allocation" if model.allocation else "its risk set under the ordinary Cox model"
    allowed = _adjusted_for(model, inference)
    adjusted = f", with lightly penalised terms for {text.listing(allowed)}" if allowed else ""
    return text.sentences(
        "The sieve test asks whether the rank of an event's mark predicts its arm. It is a score "
        f"test in a logistic regression whose offset is the log odds of treatment given by {odds}"
        f"{adjusted}.",
        f"The score is that of the approximate conditional likelihood ({works.COX_REID})."
        if inference.sieve_adjustment == "flexible"
        else "",
        "Its p-value is from a saddlepoint approximation, through the statistic r* "
        f"({works.BARNDORFF_NIELSEN}), or the uncorrected signed root where r* is unsound.",
    )


def _adjusted_for(model: Design, inference: Inference) -> list[str]:
    """What the sieve test's regression holds of an event, beside its mark."""
    scale = "calendar time" if model.origin else "time"
    time, covariates = f"its {scale} (as a cubic in its rank)", "its covariates"
    if inference.sieve_adjustment == "flexible":
        within = " within each stratum" if model.strata else ""
        time = f"its {scale} (as a linear spline, and in runs of about 30 events{within})"
        covariates += " (as linear splines)"
    return [
        *([] if model.allocation else [time]),
        *(["its time since the origin"] if model.origin else []),
        *(["its stratum"] if model.strata else []),
        *([covariates] if model.covariates else []),
    ]


def assumptions(model: Design) -> list[str]:
    follow_up = (
        "that the event is rare, and that the arms were followed alike, so that they stay at risk "
        "in the ratio of their allocation"
        if model.allocation
        else "that censoring is unrelated to the risk of an event, given the arm and covariates; "
        "that hazards are proportional (though the sieve test lets efficacy change smoothly with "
        "time)"
    )
    independent = (
        f"rows with different values of {model.cluster} are independent"
        if model.cluster
        else "subjects are independent, which they are not if households or other clusters were "
        "randomised together"
    )
    return [
        f"All of this assumes that {independent}; {follow_up}; and that nothing left out of the "
        "model goes with both an event's mark and its arm.",
        "Where marks are missing, having one must not depend on the mark itself.",
    ]


def kernel_name(name: str) -> str:
    return name.title() if name == "epanechnikov" else name
