"""The request for an analysis, and its result."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field, ValidationInfo, field_validator

from markph.messages.requests import NEEDS_INCLUDE
from markph.schemas.base import Notice, Series
from markph.schemas.categories import Contrasts, CumulativeIncidence, IncidenceOptions, LunnMcNeil
from markph.schemas.declaration import Choice, Option
from markph.schemas.density_ratio import DensityRatio, DensityRatioOptions
from markph.schemas.diagnostics import (
    BandwidthSelection,
    Baseline,
    GoodnessOfFit,
    Missingness,
    Residuals,
    Sensitivity,
)
from markph.schemas.display import Displayable
from markph.schemas.effects import SieveEffect, Subgroup
from markph.schemas.estimates import (
    Coefficient,
    Efficacy,
    EfficacyAtValue,
    EfficacyInPeriod,
    OverallFit,
    Tests,
)
from markph.schemas.mark_and_time import MarkAndTime, MarkAndTimeOptions
from markph.schemas.model import MarkType, Model, Selection
from markph.schemas.sample import MarkSummary, Provenance, Sample
from markph.schemas.screened import ScreenAdjustment
from markph.schemas.settings import CURVES, Inference, Smoothing

Extra: TypeAlias = Literal[
    "baseline",
    "residuals",
    "goodness_of_fit",
    "sensitivity",
    "density_ratio",
    "lunn_mcneil",
    "cumulative_incidence",
    "contrasts",
    "mark_and_time",
]
CURVE_EXTRAS = ("baseline", "residuals", "goodness_of_fit", "sensitivity")
"""Those that need the curves."""
_EXTRAS = {
    "baseline": Choice("Baseline", "the baseline hazard", "!cases"),
    "residuals": Choice("Residuals", "the residuals", "!cases"),
    "goodness_of_fit": Choice("Goodness of fit", "the goodness-of-fit check", "!cases"),
    "sensitivity": Choice("Sensitivity", "the analysis at other bandwidths", "!cases"),
    "density_ratio": Choice("Density ratio", "the density-ratio model"),
    "lunn_mcneil": Choice("Lunn–McNeil", "the Lunn–McNeil test", "!cases"),
    "cumulative_incidence": Choice("Cumulative incidence", "cumulative incidence", "!cases"),
    "contrasts": Choice("Contrasts", "the contrasts between the values"),
    "mark_and_time": Choice("Mark and time", "the model of mark and time", "!cases"),
}


class AnalysisRequest(Selection):
    """A sieve analysis of one mark. Only the data and four column names are required."""

    model: Annotated[Model, Option("the model", None, section="trial")]
    """The columns and their meaning."""
    smoothing: Annotated[Smoothing, Option("the smoothing settings", None, section="smoothing")] = (
        Smoothing()
    )
    """The kernel and the grid."""
    inference: Annotated[
        Inference, Option("the inference settings", None, section="inference", changes_fit=False)
    ] = Inference()
    """Intervals, bands and tests."""
    include: Annotated[
        list[Extra],
        Option(
            "the further analyses",
            "Also give",
            changes_fit=False,
            choices=_EXTRAS,
            hint="The density ratio is for a quantity, Lunn–McNeil for two values, and cumulative "
            "incidence and contrasts for categories.",
        ),
    ] = []
    """Further parts of the result."""
    curves: Annotated[bool, CURVES] = True
    """False skips everything that needs a bandwidth, leaving the sieve and score tests. Text,
    categories and cases only have no curves either way."""
    density_ratio: Annotated[
        DensityRatioOptions | None,
        Option("the options of the density-ratio model", None, changes_fit=False),
    ] = None
    """Further marks for the density-ratio model, and where it gives VE."""
    cumulative_incidence: Annotated[
        IncidenceOptions | None,
        Option("the options of the cumulative incidence", None, changes_fit=False),
    ] = None
    """When the cumulative incidences are compared."""
    mark_and_time: Annotated[
        MarkAndTimeOptions | None,
        Option("the options of the model of mark and time", None, changes_fit=False),
    ] = None
    """When the model of mark and time gives VE."""

    @field_validator("density_ratio", "cumulative_incidence", "mark_and_time")
    @classmethod
    def _is_included(cls, options: object, info: ValidationInfo) -> object:
        name = info.field_name
        if options is not None and name not in info.data.get("include", [name]):
            raise ValueError(NEEDS_INCLUDE(name=name))
        return options

    @property
    def further_marks(self) -> dict[str, str]:
        """The columns of other marks that its models read, by the JSON pointer to each."""
        names = self.density_ratio.marks if self.density_ratio else []
        return {f"/density_ratio/marks/{at}": name for at, name in enumerate(names)}


class AnalysisResult(Displayable):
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
    mark_type: MarkType | None = None
    """`category` for text, a declared category, or a mark with just two values: read `ve_by_value`
    and not the curves. Absent from results of method version 1."""
    marks: list[float]
    """The grid, after any transform. Empty when `curves` is false."""
    marks_original: Series
    """The grid in the column's own units."""
    coefficients: dict[str, Coefficient]
    """The log hazard ratios by column, the treatment first."""
    ve: Efficacy | None
    """Vaccine efficacy, 1 minus the hazard ratio. Null when `curves` is false."""
    cv: Efficacy | None
    """Cumulative efficacy, the integral of VE from a. Null when `curves` is false. It cannot pass
    v − a, which is efficacy of 100% throughout, but its symmetric limits can."""
    ve_by_value: list[EfficacyAtValue] | None = None
    """For a category, or a mark with up to 12 values, the efficacy against each."""
    ve_at_masses: list[EfficacyAtValue] | None = None
    """Beside a curve, the efficacy against each value that has the warning `mass_at_value`."""
    sieve_effect: list[SieveEffect] | None = None
    """How much efficacy depends on the mark: for each value against the reference, or across a
    number's quartiles. Absent from results of earlier releases."""
    subgroups: list[Subgroup] | None = None
    """With `by`, the results of each subgroup."""
    ve_over_time: list[EfficacyInPeriod] | None = None
    """Efficacy in up to five periods with equal numbers of events. Null for cases only, and when
    there are too few events for two periods."""
    tests: Tests
    """Tests of no efficacy and of constant efficacy."""
    overall: OverallFit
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
    density_ratio: DensityRatio | None = None
    """The model of Juraska and Gilbert, if included."""
    lunn_mcneil: LunnMcNeil | None = None
    """Lunn and McNeil's test of a mark with two values, if included."""
    cumulative_incidence: CumulativeIncidence | None = None
    """By arm and value, if included."""
    contrasts: Contrasts | None = None
    """Wald comparisons of the values, if included."""
    mark_and_time: MarkAndTime | None = None
    """Efficacy by mark and time, if included."""
    screened: ScreenAdjustment | None = Field(default=None, exclude_if=lambda found: found is None)
    """For a job whose mark was picked from a screen, its adjusted p-values. Those under `tests`
    are never adjusted."""
    warnings: list[Notice]
    """What to know before relying on these numbers."""
    provenance: Provenance
    """What made this result."""

    @property
    def is_category(self) -> bool:
        """Whether to speak of the mark's values and not of a curve, in a result of any version."""
        return self.mark_type == "category" or len(self.ve_by_value or ()) == 2
