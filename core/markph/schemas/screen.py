"""The request for a screen of many marks, and its result."""

from typing import Annotated, Literal, TypeAlias

from pydantic import BeforeValidator, Discriminator, Field, Tag

from markph.schemas.base import Notice, Number, Result
from markph.schemas.estimates import EfficacyAtValue, Overall
from markph.schemas.model import Column, Design, MarkOptions, Selection, name_is_column
from markph.schemas.sample import Provenance
from markph.schemas.settings import Inference, Smoothing

ScreeningTest: TypeAlias = Literal[
    "constant_efficacy.score_trend",
    "constant_efficacy.score_monotone",
    "constant_efficacy.score_general",
    "no_efficacy.score_monotone",
    "no_efficacy.score_general",
]


class ScreenOptions(MarkOptions):
    """What a screen lets each mark set for itself."""

    family: Annotated[str, Field(min_length=1)] = "all"
    """Multiplicity is adjusted for among the marks of one family."""
    smoothing: Smoothing | None = None
    """In place of the screen's."""


class ScreenMark(ScreenOptions):
    """One mark of a screen."""

    column: Column
    """Its column."""
    name: Annotated[str, Field(min_length=1)] | None = None
    """Its name in the result. Default: the column, with any transform."""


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
        Marks, BeforeValidator(_as_list, json_schema_input_type=Marks | MarkPattern | Column)
    ]
    """A list of marks and patterns, or one pattern such as `"dist_*"`."""


class ScreenRequest(Selection):
    """One test of many marks, adjusted for multiplicity."""

    model: ScreenModel
    """The columns and their meaning."""
    test: ScreeningTest = "constant_efficacy.score_trend"
    """The score test that ranks the marks."""
    curves: bool = True
    """False runs the score tests alone. A mark with two values has no curves either way."""
    smoothing: Smoothing = Smoothing()
    """For every mark that has none of its own."""
    inference: Inference = Inference()
    """For every mark, and for the adjustment."""


class ScreenedMark(Result):
    """One row of a screen. Its numbers are null when `error` is set."""

    name: str
    """The mark's name."""
    column: str
    """Its column."""
    family: str
    """The family it was adjusted within."""
    events: int | None = None
    """Events that have this mark."""
    statistic: Number = None
    """The screening test's statistic."""
    p_value: Number = None
    """Its p-value, unadjusted."""
    fwer_p_value: Number = None
    """Adjusted for family-wise error by step-down max-T (Westfall-Young)."""
    holm_p_value: Number = None
    """Adjusted for family-wise error by Holm's method."""
    fdr_q_value: Number = None
    """The Benjamini-Hochberg q-value."""
    ve_by_value: list[EfficacyAtValue] | None = None
    """For a mark with just two values, the efficacy against each."""
    warnings: list[Notice] = []
    """The warnings of its analysis."""
    job_id: str | None = None
    """The job with its whole analysis; null in process, or if it was never queued."""
    error: str | None = None
    """Why it could not be tested."""


class ScreenResult(Result):
    """Marks ranked by the evidence against the screening test's null hypothesis."""

    schema_version: Literal[1] = 1
    """The version of this layout."""
    kind: Literal["screen"] = "screen"
    """The kind of job that gives this result."""
    settings: ScreenRequest
    """The request with patterns spelled out: posting it reproduces the result."""
    marks: list[ScreenedMark]
    """Smallest p-value first; marks that could not be tested last."""
    overall: Overall | None
    """The ordinary Cox fit, from the mark that keeps the most subjects."""
    warnings: list[Notice]
    """What to know before relying on these numbers."""
    provenance: Provenance
    """What made this result."""
