"""How a result is shown: in a notebook, as a figure, and as sentences and small tables."""

from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias, TypedDict, Unpack

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from markph.schemas.base import Notice, Request, Result, Series
from markph.schemas.declaration import Choice, Option
from markph.schemas.message import Mention
from markph.schemas.version import FLEXIBLE_SIEVE_VERSION

if TYPE_CHECKING:
    import polars
    from matplotlib.axes import Axes

FigureFormat: TypeAlias = Literal["svg", "png", "pdf"]
Scale: TypeAlias = Literal["ve", "hazard_ratio"]
Reader: TypeAlias = Literal["report", "command", "page"]


def _split(limits: object) -> object:
    return limits.split(",") if isinstance(limits, str) else limits


def _ordered(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("Give the lower limit first, then a higher one")
    return limits


_Limit: TypeAlias = Annotated[float, Field(ge=-1e15, le=1e15)]
AxisLimits: TypeAlias = Annotated[
    tuple[_Limit, _Limit], BeforeValidator(_split), AfterValidator(_ordered)
]


class FigureOptions(Request):
    """What a journal may want changed in a figure."""

    xlabel: Annotated[
        Annotated[str, Field(max_length=100)] | None,
        Option("the horizontal label", "Horizontal label"),
    ] = None
    """The label of the horizontal axis."""
    ylabel: Annotated[
        Annotated[str, Field(max_length=100)] | None, Option("the vertical label", "Vertical label")
    ] = None
    """The label of the vertical axis."""
    treated: Annotated[
        str,
        Field(min_length=1, max_length=30),
        Option("the treated arm's name", "Treated arm’s name", flag="--treated-name"),
    ] = "Treated"
    """The name of the treated arm."""
    control: Annotated[
        str,
        Field(min_length=1, max_length=30),
        Option("the control arm's name", "Control arm’s name", flag="--control-name"),
    ] = "Control"
    """The name of the control arm."""
    xlim: Annotated[AxisLimits | None, Option("the horizontal limits", "Horizontal limits")] = None
    """The ends of the horizontal axis, as it is labelled: a mark is in its column's own units."""
    ylim: Annotated[AxisLimits | None, Option("the vertical limits", "Vertical limits")] = None
    """The ends of the vertical axis, as it is labelled: efficacy is in percent."""
    scale: Annotated[
        Scale,
        Option(
            "the scale of efficacy",
            "Hazard-ratio scale",
            choices={"hazard_ratio": Choice("", "the hazard-ratio scale")},
        ),
    ] = "ve"
    """`hazard_ratio` draws 1 − VE on a log axis."""
    title: Annotated[
        bool, Option("the heading", "No title", help="Leave out the figures' headings.")
    ] = True
    """False leaves out the heading."""


class FigureKeywords(TypedDict, total=False):
    """`FigureOptions` as keywords."""

    xlabel: str
    ylabel: str
    treated: str
    control: str
    xlim: tuple[float, float]
    ylim: tuple[float, float]
    scale: Scale
    title: bool


class ReportOptions(FigureOptions):
    """What may be changed in a report: its main figures, and its table of efficacy."""

    at: Annotated[list[_Limit], BeforeValidator(_split), Field(max_length=100)] | None = None
    """The marks at which to tabulate efficacy, in the column's own units."""


class Displayable(Result):
    """A whole result, which a notebook can show. `markph.report` is loaded when first needed."""

    @model_validator(mode="after")
    def _name_an_earlier_adjustment(self) -> Self:
        """The settings of a result from before `sieve_adjustment` must not take its default."""
        settings, provenance = vars(self).get("settings"), vars(self).get("provenance")
        if settings and provenance and provenance.method_version < FLEXIBLE_SIEVE_VERSION:
            inference = settings.inference.model_copy(update={"sieve_adjustment": "cubic"})
            vars(self)["settings"] = settings.model_copy(update={"inference": inference})
        return self

    def __repr__(self) -> str:
        line: str = _notebook().one_line(self)
        return line

    __str__ = __repr__

    def _repr_html_(self) -> str:
        html: str = _notebook().as_html(self)
        return html

    def summary(self) -> str:
        """The findings, the main tables and the warnings, as text."""
        summary: str = _notebook().summary(self)
        return summary

    def plot(
        self, name: str | None = None, ax: "Axes | None" = None, **options: Unpack[FigureKeywords]
    ) -> "Axes":
        """Draw a figure on `ax`, or on a new pyplot figure, and return its main axes.

        `name` is one of `markph.report.figure_names(result)`, and by default the first: `ve` for
        an analysis. On `ax`, a figure of several panels draws them inside it, and one with a strip
        above or below leaves the strip out.
        """
        axes: Axes = _notebook().plot(self, name, ax, options)
        return axes

    def to_polars(self) -> "polars.DataFrame":
        """The rows of the result's CSV table."""
        frame: polars.DataFrame = _notebook().to_polars(self)
        return frame

    def to_pandas(self) -> Any:
        """The rows of the result's CSV table, as a pandas `DataFrame`. Needs pandas."""
        return _notebook().to_pandas(self)


def _notebook() -> Any:
    return import_module("markph.report.formats.notebook")


class Finding(Result):
    """One paragraph of the findings."""

    topic: str
    """What it is about, such as `overall`, `no_efficacy` or `constant_efficacy`."""
    title: str
    """The question that it answers."""
    headline: str | None = None
    """The answer in a few words, with its direction. Null where the paragraph has no one answer."""
    verdict: str | None = None
    """`benefit`, `harm`, `falls`, `rises`, `differs`, `not_established` or `unavailable`."""
    figure: str | None = None
    """The number behind the headline, as text."""
    text: str
    """The paragraph."""


class TextTable(Result):
    """One of the report's small tables, with its numbers rounded for reading."""

    name: str
    """A stable name, such as `tests`."""
    title: str
    """Its heading."""
    headings: list[str]
    """The columns' headings."""
    rows: list[list[str]]
    """The cells. A row of one cell is a heading for the rows under it."""
    words: list[int] = []
    """The columns, besides the first, that hold words and not numbers, counted from 0."""
    strong: list[int] = []
    """The rows to set in bold, counted from 0."""
    note: str = ""
    """How to read it."""
    folded: bool = False
    """Whether it is secondary, and best kept closed until the reader asks for it."""


class Caption(Result):
    """A figure that a result has."""

    name: str
    """Its name in `links.figures`."""
    title: str
    """What it shows, in a few words."""
    caption: str
    """How to read it."""


class Ranking(Result):
    """How to read a screen's marks, in a result of any release. Lists align with its `marks`."""

    fwer_threshold: float
    """The family-wise p-value at or below which a mark is flagged."""
    q_values: Series
    """The q-values to report: the resampled ones, where the screen has them."""
    flagged: list[bool]
    """Whether each mark meets a threshold."""


class Findings(Result):
    """What the report says of a result, for a program to lay out."""

    title: str
    """The report's title."""
    data_name: str | None
    """The name that the data was uploaded under, while its dataset is kept."""
    findings: list[Finding]
    """The findings in order."""
    warnings: list[Notice]
    """The result's warnings, with their advice in the reader's terms."""
    tables: list[TextTable]
    """The report's tables, but for a screen's ranking."""
    figures: list[Caption]
    """The figures, the main one first."""
    ranking: Ranking | None = None
    """For a screen, its threshold, q-values and flags."""


class Messages(Result):
    """Warnings or refusals."""

    messages: list[str]
    """Their texts, in the order given."""


class AdviceRequest(Request):
    """Warnings or refusals to put in a reader's terms."""

    messages: Annotated[list[Annotated[str, Field(max_length=5000)]], Field(max_length=100)]
    """Their texts, as this service gave them."""
    mentions: Annotated[list[list[Mention] | None], Field(max_length=100)] = []
    """For each message, the `mentions` that came with it. Without them, its fields are recognised
    from its wording."""
    reader: Reader = "report"
    """`report` gives plain words, `command` the command line's options, and `page` the controls
    of the web page."""
    names: list[str] = []
    """The table's column names, so that none is taken for a request's field."""
