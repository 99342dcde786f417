"""The test that efficacy exceeds a margin, such as the 30% of a protocol."""

from typing import TypeVar

import numpy as np
from scipy.special import stdtr

from markph.analysis.estimates import number
from markph.schemas.estimates import EfficacyAtValue, OverallFit

FitT = TypeVar("FitT", OverallFit, EfficacyAtValue)


def against_margin(fit: FitT, null_ve: float | None) -> FitT:
    """The fit with its one-sided Wald p-value, Φ((β̂ − log(1 − `null_ve`))/se).

    With clusters, Student's t takes the place of Φ.
    """
    if null_ve is None or fit.estimate is None or not fit.se:
        return fit
    p_value = stdtr(fit.degrees_of_freedom or np.inf, (fit.estimate - np.log1p(-null_ve)) / fit.se)
    return fit.model_copy(update={"null_p_value": number(p_value)})
