"""What a screen found for one mark, as that mark's own analysis carries it."""

from typing import Literal

from markph.schemas.base import Number, Result


class ScreenAdjustment(Result):
    """The screen that a mark was picked from, and the p-values that allow for the other marks."""

    screen_id: str | None = None
    """The screen's job, which may since have been deleted."""
    name: str
    """The mark's name in the screen."""
    family: str
    """The family that it was adjusted within."""
    family_size: int
    """How many marks of that family were tested."""
    hypothesis: Literal["no_efficacy", "constant_efficacy"]
    """What the screen tested."""
    test: str
    """The test's name under that hypothesis in `tests`, such as `sieve`."""
    statistic: Number
    """Its statistic in the screen."""
    direction: Literal["falls", "rises"] | None
    """What VE appeared to do as the mark rose."""
    p_value: Number
    """Its p-value in the screen, unadjusted."""
    fwer_p_value: Number
    """That p-value adjusted for family-wise error. This is the one to report."""
    q_value: Number
    """Its q-value: the resampled one, where the screen has one."""
    fwer_threshold: float
    """The family-wise p-value at or below which the screen flags a mark."""
    error_rate_held: bool | None = None
    """False if the screen warns that its adjusted p-values cannot be trusted."""
    same_model: bool = True
    """False if this analysis tests something else, as after adding strata or choosing rows. The
    adjusted p-values are then those of the screen's model, and not of this one."""
