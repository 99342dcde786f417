"""The request for a screen of many marks, and its result."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from markph.schemas.base import MayFail, Notice, Number, Result
from markph.schemas.declaration import Choice, Option
from markph.schemas.display import Displayable
from markph.schemas.effects import SieveEffect
from markph.schemas.estimates import EfficacyAtValue, OverallFit
from markph.schemas.features import FeatureSummary
from markph.schemas.message import Mentions
from markph.schemas.model import Column, Design, MarkOptions, Selection, name_is_column
from markph.schemas.sample import Provenance, Sample
from markph.schemas.settings import CURVES, Inference, Smoothing

ScreeningTest: TypeAlias = Literal[
    "constant_efficacy.score_trend",
    "constant_efficacy.score_monotone",
    "constant_efficacy.score_general",
    "no_efficacy.score_monotone",
    "no_efficacy.score_general",
]
_SCORE_TESTS = {
    "constant_efficacy.score_trend": Choice("Score: efficacy rises or falls"),
    "constant_efficacy.score_monotone": Choice("Score: efficacy falls"),
    "constant_efficacy.score_general": Choice("Score: efficacy varies in any way"),
    "no_efficacy.score_monotone": Choice("Score: some efficacy, one-sided"),
    "no_efficacy.score_general": Choice("Score: any effect at any mark"),
}
_DEFAULT_TEST: ScreeningTest = "constant_efficacy.score_trend"
Side: TypeAlias = Literal["two_sided", "falls", "rises"]
SIDES = {
    "two_sided": Choice("Efficacy depends on the mark"),
    "falls": Choice("Efficacy falls as it grows"),
    "rises": Choice("Efficacy rises as it grows"),
}
WaldTest: TypeAlias = Literal["lunn_mcneil", "density_ratio"]
Threshold: TypeAlias = Annotated[float, Field(gt=0, lt=1)]


class ScreenOptions(MarkOptions):
    """What a screen lets each mark set for itself."""

    family: Annotated[
        str, Field(min_length=1), Option("the mark's family", None, flag="--family")
    ] = "all"
    """Multiplicity is adjusted for among the marks of one family."""
    smoothing: Smoothing | None = None
    """In place of the screen's."""
    sieve: Side | None = None
    """In place of the screen's. Three categories or more are always tested on both sides."""


class ScreenMark(ScreenOptions):
    """One mark of a screen."""

    column: Column
    """Its column."""
    name: Annotated[str, Field(min_length=1)] | None = None
    """Its name in the result. Default: the column, with any transform."""
    position: Annotated[int, Field(ge=0, le=10**9)] | None = None
    """Its place along the protein. Default: read from a name such as `hxb2.230.is.D`."""


class MarkPattern(ScreenOptions):
    """Every column whose name fits a pattern and that the model does not otherwise use."""

    pattern: Annotated[str, Field(min_length=1, max_length=200)]
    """`*` stands for any text and `?` for one character, as in `dist_*`. Case is ignored."""


def _branch(mark: object) -> str:
    is_pattern = isinstance(mark, MarkPattern) or (isinstance(mark, dict) and "pattern" in mark)
    return "<pattern>" if is_pattern else "<mark>"


def _as_list(marks: object) -> object:
    if isinstance(marks, str):
        return [{"pattern": marks}]
    return [marks] if _branch(marks) == "<pattern>" else marks


MarkOrPattern: TypeAlias = Annotated[
    Annotated[ScreenMark, Tag("<mark>")] | Annotated[MarkPattern, Tag("<pattern>")],
    Discriminator(_branch),
    BeforeValidator(name_is_column, json_schema_input_type=Column | ScreenMark | MarkPattern),
]
Marks: TypeAlias = Annotated[list[MarkOrPattern], Field(min_length=1)]


class ScreenModel(Design):
    """A model with many marks."""

    marks: Annotated[
        Marks,
        BeforeValidator(_as_list, json_schema_input_type=Marks | MarkPattern | Column),
        Option("the marks", "Marks", flag="--mark"),
    ]
    """A list of marks and patterns, or one pattern such as `"dist_*"`."""


class ScreenRequest(Selection):
    """One test of many marks, adjusted for multiplicity."""

    model: Annotated[ScreenModel, Option("the model", None, section="trial")]
    """The columns and their meaning."""
    sieve: Annotated[
        Side | None, Option("the side of the sieve test", "Screening test", choices=SIDES)
    ] = None
    """Rank the marks by the sieve test, against VE that `falls` or `rises` with the mark, or
    either. It is `two_sided` when neither this nor `test` is given."""
    # A factory keeps the default out of the API's schema, from which a client would send it.
    test: Annotated[
        ScreeningTest, Option("the screening test", "Screening test", choices=_SCORE_TESTS)
    ] = Field(default_factory=lambda: _DEFAULT_TEST)
    """A score test to rank the marks by instead. It has no effect when `sieve` is set."""
    min_events: Annotated[
        int,
        Field(ge=0),
        Option(
            "the least number of events",
            "Fewest events",
            hint="A mark needs that many events that differ from its commonest value.",
        ),
    ] = 0
    """Test only the marks for which at least this many events differ from the commonest value."""
    analyses: Annotated[
        Annotated[int, Field(ge=0)] | None,
        Option("the number of whole analyses", "Whole analyses", empty="Automatic"),
    ] = None
    """How many of the strongest marks get a whole analysis. Default: all of up to 1,000 marks, and
    50 of more."""
    include: Annotated[list[WaldTest], Option("the further tests", "Also give")] = []
    """Wald tests to give beside the screening test: `lunn_mcneil` for marks with two values, and
    `density_ratio` for other numbers, or for all numbers if it is given alone."""
    fwer_threshold: Annotated[
        Threshold | None,
        Option("the family-wise threshold", "Flag at family-wise p", empty="1 − the level"),
    ] = None
    """Flag the marks whose family-wise p-value is at most this.
    Default: the significance level."""
    q_threshold: Annotated[
        Threshold | None, Option("the threshold for q", "Flag at q", empty="Not by q")
    ] = None
    """Also flag those whose q-value (the resampled one, under `sieve`) is at most this."""
    curves: Annotated[bool, CURVES] = True
    """False leaves the curves out of the marks' analyses. Categories have none either way."""
    smoothing: Annotated[Smoothing, Option("the smoothing settings", None, section="smoothing")] = (
        Smoothing()
    )
    """For every mark that has none of its own."""
    inference: Annotated[
        Inference, Option("the inference settings", None, section="inference", changes_fit=False)
    ] = Inference()
    """For every mark, and for the adjustment."""

    @model_validator(mode="before")
    @classmethod
    def _sieve_by_default(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and fields.get("sieve") is None and "test" not in fields:
            return fields | {"sieve": "two_sided"}
        return fields

    @property
    def family_wise_threshold(self) -> float:
        """`fwer_threshold`, or its default."""
        return self.fwer_threshold or round(1 - self.inference.level, 12)

    def thresholds_met(self, mark: "ScreenedMark") -> list[Literal["fwer", "q"]]:
        """A mark's `flagged_by`, which the results of the first release lack."""
        met: list[Literal["fwer", "q"]] = []
        if mark.fwer_p_value is not None and mark.fwer_p_value <= self.family_wise_threshold:
            met.append("fwer")
        if self.q_threshold and mark.q_value is not None and mark.q_value <= self.q_threshold:
            met.append("q")
        return met


class ScreenedMark(MayFail):
    """One row of a screen. Its numbers are null when `error` is set."""

    name: str
    """The mark's name."""
    column: str
    """Its column."""
    family: str
    """The family it was adjusted within."""
    position: int | None = None
    """Its place along the protein."""
    events: int | None = None
    """Events that have this mark."""
    statistic: Number = None
    """The screening test's statistic."""
    p_value: Number = None
    """Its p-value, unadjusted."""
    sieve: Side | None = None
    """The side on which the sieve test was made; null under a score test."""
    direction: Literal["falls", "rises"] | None = None
    """What VE appears to do as the mark rises (for two values, from the first to the second). Null
    for three categories or more, and under a score test that has no sign."""
    fwer_p_value: Number = None
    """Adjusted for family-wise error by step-down max-T (Westfall-Young)."""
    holm_p_value: Number = None
    """Adjusted for family-wise error by Holm's method."""
    fdr_q_value: Number = None
    """The Benjamini-Hochberg q-value."""
    resampled_q_value: Number = None
    """The q-value from resampling the events' arms; null under a score test."""
    wald_p_value: Number = None
    """The unadjusted p-value of `wald_test`, on the same side as the sieve test."""
    wald_test: WaldTest | None = None
    """Which of `include` applies to this mark."""
    flagged_by: list[Literal["fwer", "q"]] = []
    """The thresholds that it meets."""
    ve_by_value: list[EfficacyAtValue] | None = None
    """For a category, or a mark with up to 12 values, the efficacy against each."""
    sieve_effect: list[SieveEffect] | None = None
    """For the first 100 marks that the sieve test flags, how much efficacy depends on the mark."""
    warnings: list[Notice] = []
    """What to know about this mark."""
    job_id: str | None = None
    """The job with its whole analysis; null in process, or if it was never queued."""
    error: str | None = None
    """Why it could not be tested."""
    error_mentions: Mentions = None
    """Where `error` names fields. `/v1/advice` puts those in a reader's terms."""

    @property
    def q_value(self) -> Number:
        """The q-value that `q_threshold` applies to: the resampled one, where there is one."""
        return self.fdr_q_value if self.resampled_q_value is None else self.resampled_q_value


class Family(Result):
    """The marks that were adjusted together."""

    name: str
    """Their `family`."""
    tested: int
    """How many were tested."""
    p_threshold: Number
    """The unadjusted p-value below which a mark meets `fwer_threshold` whatever the others show.
    It is two-sided unless every mark is one-sided. Null under a score test, or with too few draws.
    """


class ScreenResult(Displayable):
    """Marks ranked by the evidence against the screening test's null hypothesis."""

    schema_version: Literal[1] = 1
    """The version of this layout."""
    kind: Literal["screen"] = "screen"
    """The kind of job that gives this result."""
    settings: ScreenRequest
    """The request with patterns spelled out: posting it reproduces the result."""
    marks: list[ScreenedMark]
    """Smallest p-value first; marks that could not be tested last."""
    filtered: list[str] = []
    """The marks that `min_events` left out. They do not count in the adjustment."""
    families: list[Family] = []
    """The families, in the order of the request."""
    error_rate_held: bool | None = None
    """False when a warning says why the family-wise p-values cannot be trusted. Absent from results
    of method version 1, for which it is not known."""
    features: FeatureSummary | None = None
    """Where the marks came from, if the joined table holds the features of an alignment."""
    sample: Sample | None = None
    """What was analysed, before any mark's missing values are counted."""
    overall: OverallFit | None
    """The ordinary Cox fit to all subjects."""
    warnings: list[Notice]
    """What to know before relying on these numbers."""
    provenance: Provenance
    """What made this result."""
