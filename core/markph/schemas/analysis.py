"""The request for an analysis, and its result."""

from typing import Literal, TypeAlias

from markph.schemas.base import Notice, Result, Series
from markph.schemas.diagnostics import (
    BandwidthSelection,
    Baseline,
    GoodnessOfFit,
    Missingness,
    Residuals,
    Sensitivity,
)
from markph.schemas.estimates import Coefficient, Efficacy, EfficacyAtValue, Overall, Tests
from markph.schemas.model import Model, Selection
from markph.schemas.sample import MarkSummary, Provenance, Sample
from markph.schemas.settings import Inference, Smoothing

Extra: TypeAlias = Literal["baseline", "residuals", "goodness_of_fit", "sensitivity"]


class AnalysisRequest(Selection):
    """A sieve analysis of one mark. Only the data and four column names are required."""

    model: Model
    """The columns and their meaning."""
    smoothing: Smoothing = Smoothing()
    """The kernel and the grid."""
    inference: Inference = Inference()
    """Intervals, bands and tests."""
    include: list[Extra] = []
    """Further parts of the result."""
    curves: bool = True
    """False skips everything that needs a bandwidth, leaving the score tests."""


class AnalysisResult(Result):
    """How efficacy changes with the mark. Curves align with `marks`; null is not estimable."""

    schema_version: Literal[1] = 1
    """The version of this layout."""
    kind: Literal["analysis"] = "analysis"
    """The kind of job that gives this result."""
    settings: AnalysisRequest
    """The request with every default filled in: posting it reproduces the result."""
    sample: Sample
    """What was analysed."""
    observed_marks: MarkSummary
    """The marks of the events, by arm."""
    marks: list[float]
    """The grid, after any transform. Empty when `curves` is false."""
    marks_original: Series
    """The grid in the column's own units."""
    coefficients: dict[str, Coefficient]
    """The log hazard ratios by column, the treatment first."""
    ve: Efficacy | None
    """Vaccine efficacy, 1 minus the hazard ratio. Null when `curves` is false."""
    cv: Efficacy | None
    """Cumulative efficacy, the integral of VE from a. Null when `curves` is false."""
    ve_by_value: list[EfficacyAtValue] | None = None
    """For a mark with just two values, the efficacy against each."""
    tests: Tests
    """Tests of no efficacy and of constant efficacy."""
    overall: Overall
    """The ordinary Cox fit to all events, marked or not."""
    missingness: Missingness | None = None
    """The model behind the weights of `ipw` and `aipw`, when a mark is missing."""
    bandwidth_selection: BandwidthSelection | None = None
    """The criterion, when the bandwidth was `cv`."""
    baseline: Baseline | None = None
    """The baseline hazard, if included."""
    residuals: Residuals | None = None
    """Martingale residuals, if included."""
    goodness_of_fit: GoodnessOfFit | None = None
    """The check of proportional hazards, if included."""
    sensitivity: list[Sensitivity] | None = None
    """The analysis at half and twice the bandwidth, if included."""
    warnings: list[Notice]
    """What to know before relying on these numbers."""
    provenance: Provenance
    """What made this result."""
