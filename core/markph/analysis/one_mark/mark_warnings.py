"""The warnings about one mark that need no curve. Analyses and screens share them."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from markph.schemas.base import Notice
from markph.schemas.estimates import EfficacyAtValue, Overall
from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.confounding import find_confounding
from markph.stats.events import Events
from markph.stats.trial import Bools
from markph.stats.weighting import InverseProbability
from markph.tables.trial.marks import FEWEST_TO_WEIGHT, Marks, stacked_contrasts
from markph.tables.wording import count, listing

FEW_EVENTS = 5
EXTREME_WEIGHT = 10
SIEVE_NEEDS = (
    "the sieve test needs the ordinary Cox fit, marked events in both arms, and a mark that time, "
    "strata and covariates do not wholly determine"
)


def overall_notices(events: Events, overall: Overall) -> Iterator[Notice]:
    if overall.interval == "profile":
        arm, reading = (
            ("treated", "is 100%") if overall.ve == 1 else ("control", "has no lower bound")
        )
        yield Notice(
            code="no_events_in_arm",
            message=f"The {arm} arm has no event, so efficacy {reading}, and its other limit is "
            "from the profile likelihood, which is narrower than an exact limit. With events in "
            "one arm only, nothing can show whether efficacy depends on the mark.",
        )
    elif overall.estimate is None:
        yield Notice(
            code="not_estimable",
            message="The ordinary Cox model has no finite estimate, so there is no overall "
            "efficacy and no sieve test. This happens when a level of a covariate has no events: "
            "pool it with another, or use the column in `strata`.",
        )
    if events.trial.allocation is not None:
        yield Notice(
            code="cases_only",
            message="These numbers come from the cases alone. They assume that the treatment was "
            f"randomised, with a share of {events.trial.allocation:g} treated in every stratum, "
            "and that events are rare and follow-up alike in both arms. With common events "
            "efficacy is understated. Waning cannot be allowed for, so a mark that changes over "
            "time can still pass for a sieve effect.",
        )


def weight_notices(events: Events) -> Iterator[Notice]:
    weighting = events.weighting
    if isinstance(weighting, InverseProbability):
        model = weighting.model
        if model.min_probability < 1 / EXTREME_WEIGHT:
            yield Notice(
                code="extreme_weights",
                message=f"Some events had a fitted chance of {model.min_probability:.1%} of having "
                f"a mark, and the largest weight is {model.max_weight:.3g}. Few marks, or none, "
                "stand for such events, so the estimates, their errors and the tests are "
                "unreliable. Check `missingness`, and consider fewer `missing_predictors`.",
            )
        marked = np.bincount(events.treated[events.marked], minlength=2)
        if 0 < marked.min() < FEWEST_TO_WEIGHT:
            yield Notice(
                code="few_weighted_events",
                message=f"The {('control', 'treated')[marked.argmin()]} arm has just "
                f"{count(marked.min(), 'marked event')} to stand for all its events. With fewer "
                f"than {FEWEST_TO_WEIGHT}, weighted intervals and bands can be too narrow. Treat "
                "the estimates as rough, and rely on the sieve test.",
            )


def value_notices(values: Sequence[EfficacyAtValue], overall: Overall) -> Iterator[Notice]:
    """Of the efficacy against each value, where the overall fit does not already say why."""
    if overall.estimate is None or not values:
        return
    if bounded := [str(each.label) for each in values if each.interval == "profile"]:
        yield Notice(
            code="no_events_in_arm",
            message=f"One arm has no event with {listing(bounded)}, so efficacy there is 100% or "
            "has no lower bound. Its other limit is from the profile likelihood, which is "
            f"narrower than an exact limit, and with fewer than {FEW_EVENTS} events can disagree "
            "with the p-value. Go by the p-value, which is exact.",
        )
    if failed := [str(each.label) for each in values if each.p_value is None]:
        yield Notice(
            code="not_estimable",
            message=f"The efficacy against {listing(failed)} has no finite estimate, usually "
            "because a level of a covariate has no such event. Use that column in `strata`.",
        )


def few_events_notices(marks: Marks, treated: Bools) -> Iterator[Notice]:
    """Where the normal approximation fails: an arm, or an arm at a value, expects few events."""
    marked = treated[~np.isnan(marks.values)]
    smaller_arm = min(np.count_nonzero(marked), np.count_nonzero(~marked))
    if not smaller_arm:
        return
    if len(marks.counts):
        expected, where = smaller_arm * marks.counts.min() / len(marked), " with the rarest value"
    else:
        expected, where = smaller_arm / 2, " on each side of the median mark"
    if expected < FEW_EVENTS:
        yield Notice(
            code="few_events",
            message=f"With constant efficacy the smaller arm would have about {expected:.2g} "
            f"events{where}. That is too few for the score tests and the Wald tests, whose "
            "p-values can then be far too small. Read the sieve test, which holds.",
        )


def confounding_notices(
    cases: CaseTable | None, marks: Sequence[Marks], covariates: Sequence[str]
) -> list[list[Notice]]:
    """For each mark. `covariates` names the columns of `cases.covariates`."""
    notices: list[list[Notice]] = [[] for _ in marks]
    if cases is None:
        return notices
    contrasts, owner = stacked_contrasts(marks)
    found = find_confounding(cases, contrasts, np.bincount(owner)[owner])
    by_mark = np.logical_or.reduceat(found, np.flatnonzero(np.diff(owner, prepend=-1)))
    for at in np.flatnonzero(by_mark.any(axis=1)):
        with_time, with_strata, *flags = by_mark[at].tolist()
        notices[at].append(_confounded(with_time, with_strata, list(compress(covariates, flags))))
    return notices


def _confounded(with_time: bool, with_strata: bool, covariates: list[str]) -> Notice:
    factors = ["time"] * with_time + ["the strata"] * with_strata
    factors += [f"`{name}`" for name in covariates]
    remedies = ["`since` and `tau` for one period"] * with_time
    remedies += ["`where` for one stratum"] * with_strata
    remedies += ["`where` for subjects who are alike in the covariate"] * bool(covariates)
    what = "efficacy, or the share who were treated," if covariates else "efficacy"
    return Notice(
        code="confounded",
        message=f"The mark goes with {' and '.join(factors)}, and {what} seems to as well. The "
        "estimates by mark, and every test of constant efficacy but the sieve test, can mix the "
        "two and show a sieve effect where there is none. Report the sieve test, which allows for "
        f"this. To see the mark's own effect, use {', or '.join(remedies)}.",
    )
