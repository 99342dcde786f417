"""The results of each subgroup, and the test that the sieve effect differs between them."""

from dataclasses import replace

import numpy as np

from markph.analysis import estimates
from markph.analysis.margin import against_margin
from markph.analysis.one_mark import effects, mark_warnings
from markph.analysis.one_mark.comparison import compare_marks
from markph.analysis.one_mark.preparation import unmarked_arms
from markph.analysis.one_mark.prepared import Prepared, SharedRiskSets, events_of
from markph.analysis.one_mark.sieve_tests import SIEVE, family_outcome, ordinary_fit
from markph.analysis.settings import draws_for
from markph.messages.curves import TESTS_NOT_COMPUTED
from markph.messages.effects import (
    NO_INTERACTION_TEST,
    SUBGROUP_FAILED,
    SUBGROUP_OF_ONE_ARM,
    SUBGROUP_WITHOUT_EVENTS,
)
from markph.schemas.base import Notice
from markph.schemas.effects import SieveEffect, Subgroup
from markph.schemas.estimates import OverallFit
from markph.schemas.faults import InputError
from markph.schemas.message import Message
from markph.schemas.model import MarkColumn
from markph.schemas.settings import Inference
from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.redraws import draw_order
from markph.stats.cases.sieve import interaction_scores, renumbered
from markph.stats.cox.ordinary_fit import overall_effect
from markph.stats.events import Events
from markph.stats.inference.resampling import Outcome, normal_test
from markph.stats.newton import Checkpoint
from markph.stats.trial import Bools, Trial
from markph.tables import TrialData
from markph.tables.trial.marks import Marks
from markph.tables.wording import refuse_any


def analyse_subgroups(
    prepared: Prepared, checkpoint: Checkpoint
) -> tuple[list[Subgroup] | None, dict[str, Outcome], list[Notice]]:
    """The subgroups, the test of interaction, and the warnings for the whole result."""
    data = prepared.data
    if data.subgroups is None:
        return None, {}, []
    found = []
    for place in range(len(data.subgroups.labels)):
        checkpoint(1)
        found.append(_subgroup(prepared, place, checkpoint))
    failed = SUBGROUP_FAILED.code.name
    warnings = [notice for each in found for notice in each.warnings if notice.code == failed]
    tested = [bool(each.sieve and each.sieve.p_value is not None) for each in found]
    outcome = _interaction(prepared, tested, checkpoint) if sum(tested) > 1 else Outcome()
    if np.isnan(outcome.p_value):
        warnings.append(NO_INTERACTION_TEST(column=data.model.by))
    return found, {"interaction": outcome}, warnings


def _subgroup(prepared: Prepared, place: int, checkpoint: Checkpoint) -> Subgroup:
    """With a fault of its marks a subgroup keeps its overall efficacy."""
    whole, inference, shared = prepared.data, prepared.request.inference, SharedRiskSets()
    assert whole.subgroups is not None
    label, inside = whole.subgroups.labels[place], whole.subgroups.codes == place

    def failure(error: InputError, lack: Message | None = None) -> list[Notice]:
        reason = lack or Message(" ").join(fault.text for fault in error.faults)
        return [SUBGROUP_FAILED(label=label, column=whole.model.by, reason=reason)]

    try:
        builder = whole.subgroups.builder(place)
    except InputError as error:
        return Subgroup(label=label, warnings=failure(error, _plain_lack(whole.trial, inside)))
    try:
        data = builder.build(_as_in_whole_trial(whole))
        events = events_of(data.trial, data.model, data.model.mark.missing, shared)
        refuse_any(unmarked_arms(data.model.mark.column, data.marks, events.treated))
    except InputError as error:
        cohort = builder.everyone
        events = events_of(cohort.trial, whole.model, "censor", shared)
        is_missing = builder.lacks(whole.model.mark.column)
        return Subgroup(
            label=label,
            sample=builder.sample(cohort, is_missing, builder.treated),
            overall=_overall(events, cohort.coefficient_names, inference)[0],
            warnings=failure(error),
        )
    return _analysis(label, data, events, whole, inference, checkpoint)


def _plain_lack(trial: Trial, inside: Bools) -> Message | None:
    """The refusals of a whole trial for these lacks advise changes that would not help here."""
    if not trial.event[inside].any():
        return SUBGROUP_WITHOUT_EVENTS()
    return SUBGROUP_OF_ONE_ARM() if np.ptp(trial.covariates[inside, 0]) == 0 else None


def _as_in_whole_trial(whole: TrialData) -> MarkColumn:
    """The mark's type and order are not inferred again, and its reference may be absent."""
    is_coded = whole.marks.is_coded
    return whole.model.mark.model_copy(
        update={
            "type": "category" if is_coded else "number",
            "order": list(whole.marks.labels) if is_coded else None,
            "reference": None,
        }
    )


def _overall(
    events: Events, names: tuple[str, ...], inference: Inference
) -> tuple[OverallFit, CaseTable | None]:
    fit, cases = ordinary_fit(events, inference.sieve_adjustment)
    beta = np.zeros(events.risk_sets.size) if fit is None else fit.beta
    effect = overall_effect(events, fit)
    overall = effects.overall_fit(events, effect, beta, names, inference.level)
    return against_margin(overall, inference.null_ve), cases


def _analysis(
    label: str,
    data: TrialData,
    events: Events,
    whole: TrialData,
    inference: Inference,
    checkpoint: Checkpoint,
) -> Subgroup:
    overall, cases = _overall(events, data.coefficient_names, inference)
    reference = _reference_of(whole.marks)
    if reference in data.marks.labels:
        data = replace(
            data, marks=replace(data.marks, reference=data.marks.labels.index(reference))
        )
    compared = compare_marks(data, events, cases, inference, checkpoint)
    ratios = compared.effects
    if reference is not None and reference not in data.marks.labels:
        ratios = [SieveEffect(label=each, reference=reference) for each in data.marks.labels]
    warnings = [
        *(notice for notice in data.warnings if notice not in whole.warnings),
        *mark_warnings.trial_notices(data, events, cases, overall, compared.by_value),
        *compared.warnings,
    ]
    if SIEVE not in compared.outcomes and not compared.warnings:
        warnings.append(TESTS_NOT_COMPUTED(names=[SIEVE], reason=mark_warnings.SIEVE_NEEDS))
    return Subgroup(
        label=label,
        sample=data.sample,
        overall=overall,
        ve_by_value=compared.by_value,
        sieve_effect=ratios,
        sieve=estimates.hypothesis_test(
            compared.outcomes.get(SIEVE, Outcome()),
            estimates.ALTERNATIVES["constant_efficacy"]["sieve"],
        ),
        warnings=warnings,
    )


def _reference_of(marks: Marks) -> str | None:
    return marks.labels[marks.reference] if marks.is_category else None


def _interaction(prepared: Prepared, tested: list[bool], checkpoint: Checkpoint) -> Outcome:
    """Among the subgroups that have a sieve test, which are crossed with the strata."""
    data, inference = prepared.data, prepared.request.inference
    assert data.subgroups is not None
    trial, codes = data.subgroups.crossed_with_strata(data.trial), data.subgroups.codes
    events = events_of(trial, data.model, data.model.mark.missing, SharedRiskSets())
    if (cases := ordinary_fit(events, inference.sieve_adjustment)[1]) is None:
        return Outcome()
    subgroup, marks = codes[trial.event], data.marks.contrasts()
    marks = np.where(np.append(tested, False)[subgroup], marks, np.nan)
    marks = marks[~data.given.determine(marks)]
    if not len(marks):
        return Outcome()
    groups, _, statistics = renumbered(
        interaction_scores(data.given.adjust(cases), marks, subgroup)
    )
    if not len(statistics):
        return Outcome()
    if len(statistics) == 1:
        return normal_test(statistics[0], inference.level, two_sided=True)
    order = draw_order(events, marks)
    return family_outcome(groups, statistics, order, draws_for(inference), lambda _: checkpoint(1))[
        0
    ]
