"""Every pair of values, the test that all are equal, and the ordered test."""

from dataclasses import replace
from itertools import compress

import numpy as np

from markph.analysis.estimates import hypothesis_test
from markph.analysis.models.by_value import contrast_rows, unmet_need_of_values
from markph.analysis.models.declaration import Computed, IncludedModel, ModelInputs
from markph.analysis.settings import draws_for
from markph.messages.models import NO_CONTRASTS
from markph.schemas.categories import Contrasts
from markph.stats.cox.cause_specific import joint_effects
from markph.stats.inference.contrasts import equality_test, ordered_test
from markph.stats.inference.resampling import Outcome


def _contrasts(inputs: ModelInputs) -> Computed:
    prepared = inputs.prepared
    marks, inference = prepared.data.marks, prepared.request.inference
    estimate, covariance = joint_effects(prepared.events, marks.indicators().T)
    later, earlier = np.tril_indices(len(estimate), -1)
    is_ordered = not marks.is_unordered or bool(prepared.request.model.mark.order)
    level, degrees = inference.level, prepared.events.degrees
    draws = replace(draws_for(inference), degrees=degrees)
    ordered = ordered_test(estimate, covariance, draws) if is_ordered else Outcome()
    contrasts = Contrasts(
        pairs=contrast_rows(marks.labels, estimate, covariance, (later, earlier), level, degrees),
        wald=hypothesis_test(
            equality_test(estimate, covariance, level, degrees), "VE differs between the values"
        ),
        ordered=hypothesis_test(ordered, "VE falls from each value to the next"),
    )
    absent = list(compress(marks.labels, np.isnan(estimate)))
    return contrasts, [NO_CONTRASTS(labels=absent)] if absent else []


CONTRASTS = IncludedModel(
    "contrasts",
    _contrasts,
    allows_for_units=True,
    allows_for_shares=True,
    unmet_need=unmet_need_of_values,
)
