"""Each subject's martingale residual."""

from markph.analysis.estimates import series
from markph.analysis.models.declaration import Computed, IncludedModel, ModelInputs
from markph.schemas import diagnostics as schema
from markph.stats.kernel.martingale import subject_residuals


def _residuals(inputs: ModelInputs) -> Computed:
    prepared, fit = inputs.prepared, inputs.local_fit
    if not fit.estimable.all():
        return None, []
    observed, expected = subject_residuals(prepared.events, fit)
    residuals = schema.Residuals(
        subject=prepared.data.subject_ids(),
        observed=series(observed),
        expected=series(expected),
        martingale=series(observed - expected),
    )
    return residuals, []


RESIDUALS = IncludedModel("residuals", _residuals, needs_curves=True, allows_for_units=True)
