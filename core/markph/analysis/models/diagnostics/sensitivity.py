"""The analysis at half and at twice the bandwidth."""

from dataclasses import replace

from markph.analysis import estimates
from markph.analysis.models.declaration import Computed, IncludedModel, ModelInputs
from markph.analysis.one_mark.curve_warnings import stretches
from markph.analysis.settings import draws_for
from markph.messages.curves import (
    SENSITIVITY_NOT_ESTIMABLE,
)
from markph.schemas import diagnostics as schema
from markph.schemas.base import Notice
from markph.stats.kernel.local_fit import solve, summarise

SENSITIVITY_FACTORS = (0.5, 2.0)


def _sensitivity(inputs: ModelInputs) -> Computed:
    reruns = [_rerun(inputs, factor) for factor in SENSITIVITY_FACTORS]
    return [result for result, _ in reruns], [notice for _, own in reruns for notice in own]


def _rerun(inputs: ModelInputs, factor: float) -> tuple[schema.Sensitivity, list[Notice]]:
    def checkpoint(_: float) -> None:
        inputs.checkpoint(SENSITIVITY_FACTORS.index(factor) / len(SENSITIVITY_FACTORS))

    fit, main = inputs.fit, inputs.local_fit
    events, inference = inputs.prepared.events, inputs.prepared.request.inference
    smoother = replace(main.smoother, bandwidth=factor * main.smoother.bandwidth)
    local = summarise(events, smoother, solve(events, smoother, fit.start, checkpoint))
    notices = []
    if not local.estimable.all():
        notices.append(
            SENSITIVITY_NOT_ESTIMABLE(
                bandwidth=smoother.bandwidth,
                where=stretches(smoother.grid.points, ~local.estimable),
            )
        )
    draws = draws_for(inference)
    outcomes = estimates.outcomes_of(events, fit.scores, local, inference, draws, checkpoint)
    result = schema.Sensitivity(
        factor=factor,
        bandwidth=smoother.bandwidth,
        ve=estimates.efficacy_result(
            estimates.curve_estimates(events, local, inference, outcomes).ve
        ),
        tests=estimates.tests_result(outcomes | inputs.sieve),
    )
    return result, notices


SENSITIVITY = IncludedModel(
    "sensitivity", _sensitivity, needs_curves=True, allows_for_units=True, allows_for_shares=True
)
