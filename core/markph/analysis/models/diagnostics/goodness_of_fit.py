"""The check of proportional hazards."""

from collections.abc import Iterator

from markph.analysis.estimates import number, series
from markph.analysis.models.declaration import Computed, IncludedModel, ModelInputs
from markph.analysis.settings import draws_for
from markph.messages.curves import (
    NO_FIT_TEST,
    POOR_FIT,
)
from markph.schemas import diagnostics as schema
from markph.schemas.base import Notice
from markph.stats.kernel.goodness_of_fit import check_fit


def _goodness_of_fit(inputs: ModelInputs) -> Computed:
    prepared, inference = inputs.prepared, inputs.prepared.request.inference
    check = check_fit(prepared.events, inputs.local_fit, draws_for(inference), inputs.checkpoint)
    if check is None:
        return None, []
    covariates = {
        name: schema.CovariateFit(
            statistic=number(each.outcome.statistic),
            p_value=number(each.outcome.p_value),
            observed=series(each.observed),
            simulated=series(each.simulated),
        )
        for name, each in zip(prepared.data.coefficient_names, check.covariates, strict=True)
    }
    result = schema.GoodnessOfFit(
        times=series(check.times), marks=series(check.marks), covariates=covariates
    )
    return result, list(_notices(result, inference.level))


def _notices(check: schema.GoodnessOfFit, level: float) -> Iterator[Notice]:
    """The treatment is tested at the requested level, and covariates with Bonferroni's factor."""
    p_values = {name: each.p_value for name, each in check.covariates.items()}
    if None in p_values.values():
        yield NO_FIT_TEST()
    failed = [
        f"`{name}` (p = {p_value:.2g})"
        for at, (name, p_value) in enumerate(p_values.items())
        if p_value is not None and p_value * (len(p_values) - 1 if at else 1) <= 1 - level + 1e-12
    ]
    if failed:
        yield POOR_FIT(terms=" and ".join(failed))


GOODNESS_OF_FIT = IncludedModel("goodness_of_fit", _goodness_of_fit, needs_curves=True)
