"""What the models that compare the values of a mark share."""

from collections.abc import Sequence

import numpy as np

from markph.analysis.estimates import number
from markph.schemas.categories import Contrast
from markph.stats.inference.contrasts import differences
from markph.stats.inference.resampling import normal_quantile, two_sided_p
from markph.stats.trial import Floats, Ints
from markph.tables import TrialData
from markph.tables.trial.marks import MOST_VALUES


def unmet_need_of_values(data: TrialData) -> str | None:
    if data.marks.labels:
        return None
    return f"categories, or up to {MOST_VALUES} values, unlike `{data.model.mark.column}`"


def contrast_rows(
    labels: Sequence[str],
    log_ratios: Floats,
    covariance: Floats,
    pairs: tuple[Ints, Ints],
    level: float,
    degrees: float = np.inf,
) -> list[Contrast]:
    """A row for each pair of places among `labels`: the value's, then its reference's."""
    estimate, se = differences(log_ratios, covariance, *pairs)
    reach = normal_quantile(level, degrees) * se
    with np.errstate(over="ignore"):
        ratio, lower, upper = np.exp([estimate, estimate - reach, estimate + reach])
    return [
        Contrast(
            label=labels[value],
            reference=labels[reference],
            estimate=number(estimate[at]),
            se=number(se[at]),
            ratio=number(ratio[at]),
            lower=number(lower[at]),
            upper=number(upper[at]),
            p_value=number(two_sided_p(estimate[at] / se[at], degrees)),
        )
        for at, (value, reference) in enumerate(zip(*pairs, strict=True))
    ]
