"""Which data to use and what its columns mean."""

from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from markph.messages.calendar import DATES_COUNT_DAYS
from markph.messages.effects import ARRANGED_NUMBER
from markph.messages.pathogens import WEIGHT_NEEDS_SEVERAL
from markph.messages.requests import (
    ALLOCATION_WITH_FOLLOW_UP,
    AUXILIARY_NEEDS_AUGMENTING,
    CATEGORY_TRANSFORMED,
    FOLLOW_UP_REQUIRED,
    PREDICTORS_NEED_WEIGHTING,
    TAU_BEFORE_SINCE,
)
from markph.schemas.base import Request, Value
from markph.schemas.conditions import Kept, Values
from markph.schemas.declaration import Choice, NamesColumn, Option

Column: TypeAlias = Annotated[str, Field(min_length=1), NamesColumn()]
Transform: TypeAlias = Literal["log10", "log", "logit", "rank"]
MarkType: TypeAlias = Literal["number", "category"]
Missing: TypeAlias = Literal["censor", "drop", "ipw", "aipw"]
TimeUnit: TypeAlias = Literal["days", "weeks", "months", "years"]
Ties: TypeAlias = Literal["breslow", "efron"]

InlineData: TypeAlias = Annotated[
    Annotated[list[dict[str, Any]], Tag("<rows>")]
    | Annotated[dict[str, list[Any]], Tag("<columns>")],
    Discriminator(lambda data: "<rows>" if isinstance(data, list) else "<columns>"),
]


def name_is_column(value: object) -> object:
    """Read a bare name as `{"column": name}`."""
    return {"column": value} if isinstance(value, str) else value


class EventColumn(Request):
    """The column that says whether follow-up ended in an event."""

    column: Column
    """Its name."""
    values: Annotated[
        Values | None,
        Option(
            "the values that mean an event", "An event is", flag="--event-value", metavar="VALUE"
        ),
    ] = None
    """The values that mean an event. Not needed for 0/1, true/false, yes/no or ADaM's CNSR."""
    blank: Annotated[
        Literal["no_event", "unknown"] | None,
        Option(
            "the meaning of a blank event",
            "A blank event means",
            flag="--blank-event",
            empty="Automatic",
            choices={
                "no_event": Choice("No event", "blanks read as no event"),
                "unknown": Choice("Unknown", "blanks read as unknown outcomes"),
            },
        ),
    ] = None
    """What a missing value means: `no_event`, or `unknown`, which leaves the row out. Default:
    `unknown`, but a column that may be blank for all who had no event is refused."""


class TreatmentColumn(Request):
    """The column of arms."""

    column: Column
    """Its name."""
    treated: Annotated[Values | None, Option("the treated arms", None, metavar="VALUE")] = None
    """The arms pooled as treated. With both lists, other arms are left out."""
    control: Annotated[Values | None, Option("the control arms", "Control is", metavar="VALUE")] = (
        None
    )
    """The arms pooled as control. Given alone, every other arm is treated."""


class MarkOptions(Request):
    """How a mark is read, and what is done with events that have none."""

    type: Annotated[
        MarkType | None,
        Option(
            "the mark's type",
            "Read the mark as",
            flag="--mark-type",
            empty="Automatic",
            choices={
                "category": Choice("Categories", "the mark read as categories"),
                "number": Choice("Numbers"),
            },
        ),
    ] = None
    """`category` compares the mark's values and gives them no order. Default: text is a category,
    and numbers are numbers."""
    reference: Annotated[
        Value | None,
        Option(
            "the mark's reference value",
            "Compare values with",
            flag="--mark-reference",
            metavar="VALUE",
            empty="The first",
        ),
    ] = None
    """The value that the others are compared with. It makes the mark a category, and leaves the
    order of the values as it is. Default: the first."""
    order: Annotated[
        list[Value] | None,
        Option(
            "the order of the mark's values",
            "Order of the values",
            flag="--mark-order",
            metavar="VALUE",
        ),
    ] = None
    """The values in the order in which to give them. Any others follow. It makes the mark a
    category. Default: as the file declares them, or else alphabetically or by value."""
    transform: Annotated[
        Transform | None,
        Option(
            "the transform",
            "Transform",
            choices={name: Choice(name, f"the {name} transform") for name in get_args(Transform)},
        ),
    ] = None
    """A transform of the mark. The bandwidth, interval and grid are on its scale.
    `rank` is the share of the marked events below a mark, counting half of those that equal it."""
    limits: Annotated[
        Literal["refuse", "use"],
        Option(
            "the handling of assay limits",
            "Read an assay limit such as >100 as 100",
            choices={"use": Choice("", "limits taken as values")},
        ),
    ] = "refuse"
    """`use` takes an assay limit such as `>100` as the value 100."""
    missing: Annotated[
        Missing,
        Option(
            "the handling of missing marks",
            "Missing marks",
            choices={
                "censor": Choice("Censor", "censoring of events with no mark"),
                "drop": Choice("Drop subject", "removal of events with no mark"),
                "ipw": Choice("IPW", "inverse probability weighting"),
                "aipw": Choice("AIPW", "augmented weighting"),
            },
        ),
    ] = "censor"
    """An event with no mark is treated as censored (`censor`), has its subject removed (`drop`),
    or is accounted for by inverse probability weighting, plain (`ipw`) or augmented (`aipw`)."""
    missing_predictors: Annotated[
        list[Column] | None,
        Option(
            "the predictors of having a mark",
            "Predictors of missingness",
            flag="--missing-predictor",
            when="weighted",
            hint="With none ticked, treatment and time.",
        ),
    ] = None
    """For `ipw` and `aipw`: columns that predict having a mark. Default: treatment and time."""
    auxiliary: Annotated[
        list[Column],
        Option("the auxiliary columns", "Auxiliary columns", when="/model/mark/missing=aipw"),
    ] = []
    """For `aipw`: columns, known for every event, that predict the mark."""

    @property
    def names_values(self) -> bool:
        """Whether it has a `reference` or an `order`, which only a category can have."""
        return self.reference is not None or bool(self.order)

    @model_validator(mode="after")
    def _options_are_used(self) -> Self:
        if self.type == "category" and self.transform is not None:
            raise ValueError(CATEGORY_TRANSFORMED())
        if self.names_values and (self.type == "number" or self.transform is not None):
            raise ValueError(ARRANGED_NUMBER())
        if self.missing_predictors is not None and self.missing not in ("ipw", "aipw"):
            raise ValueError(PREDICTORS_NEED_WEIGHTING())
        if self.auxiliary and self.missing != "aipw":
            raise ValueError(AUXILIARY_NEEDS_AUGMENTING())
        return self


class MarkColumn(MarkOptions):
    """The column of marks."""

    column: Column
    """Its name."""


class DateSpan(Request):
    """Follow-up as the days from one date column to another."""

    start: Column = Field(alias="from")
    """The column of first dates."""
    end: Annotated[
        Column,
        Option(
            "a column of last dates",
            "Until the date in",
            flag="--until",
            help="The last date of follow-up.",
        ),
    ] = Field(alias="to")
    """The column of last dates."""


Time: TypeAlias = Annotated[
    Annotated[Column, Tag("<column>")] | Annotated[DateSpan, Tag("<dates>")],
    Discriminator(lambda time: "<dates>" if isinstance(time, dict | DateSpan) else "<column>"),
]


class CovariateColumn(Request):
    """A covariate, and how to read it."""

    column: Column
    """Its name."""
    type: Annotated[
        Literal["category"] | None,
        Option("a category", "Reference level", flag="--category-covariate"),
    ] = None
    """`category` reads a column of numbers as the levels of a factor."""
    reference: Annotated[
        Value | None, Option("the reference level", "Reference level", flag="--category-covariate")
    ] = None
    """The level that the others are compared with. Default: the first."""


Covariate: TypeAlias = Annotated[
    Annotated[Column, Tag("<column>")] | Annotated[CovariateColumn, Tag("<covariate>")],
    Discriminator(
        lambda given: "<covariate>" if isinstance(given, dict | CovariateColumn) else "<column>"
    ),
]


class GivenColumn(Request):
    """A mark to adjust the sieve test for, and how to read it."""

    column: Column
    """Its name."""
    type: Annotated[
        Literal["category"] | None,
        Option("a category", "Read as categories", flag="--given-category"),
    ] = None
    """`category` reads numbers, such as those of serotypes, as values with no order."""


GivenMark: TypeAlias = Annotated[
    Annotated[Column, Tag("<column>")] | Annotated[GivenColumn, Tag("<given>")],
    Discriminator(lambda mark: "<given>" if isinstance(mark, dict | GivenColumn) else "<column>"),
]


class Design(Request):
    """Every part of a model but its mark."""

    allocation: Annotated[
        Annotated[float, Field(ge=0.001, le=0.999)] | None,
        Option("the share of subjects treated", "Share treated", metavar="SHARE"),
    ] = None
    """For a table of the cases alone: the share of the trial's subjects who were treated, in place
    of `time` and `event`. It assumes that events are rare."""
    time: Annotated[
        Time | None,
        Option(
            "the follow-up time",
            "Follow-up time",
            help="Follow-up time, or with --until its first date.",
        ),
    ] = Field(default=None, validate_default=True)
    """The column of follow-up times, or two date columns. Required, unless `allocation` is."""
    time_unit: Annotated[
        TimeUnit | None,
        Option(
            "the unit of time", "Unit of time", changes_fit=False, when="!cases", empty="Not stated"
        ),
    ] = None
    """What `time` counts. Tables and figures then give rates per 100 person-years, as they do for
    dates. It changes no number in the result."""
    event: Annotated[
        EventColumn | None,
        BeforeValidator(name_is_column, json_schema_input_type=Column | EventColumn | None),
        Option("the event column", "Event", help="Whether follow-up ended in an event."),
    ] = Field(default=None, validate_default=True)
    """The event column: its name, or its name and the values that mean an event. With
    `allocation` it may be left out, and then every row is a case."""
    treatment: Annotated[
        TreatmentColumn,
        BeforeValidator(name_is_column, json_schema_input_type=Column | TreatmentColumn),
        Option("the arm", "Treatment", help="The arm."),
    ]
    """The arm column: its name, or its name and which arms to compare."""
    entry: Annotated[Column | None, Option("an entry time", "At risk after", when="!cases")] = None
    """The column of times after which a row is at risk: delayed entry, or start/stop rows."""
    origin: Annotated[
        Column | None, Option("a calendar origin", "Date of time 0", when="!cases")
    ] = None
    """The column of dates, or of day numbers, at which each subject's time is 0. Subjects are then
    compared with those at risk on the same day. Dates are converted to `time_unit`, or days."""
    subject: Annotated[Column | None, Option("the subject id", "Subject id")] = None
    """The column of subject ids. With `entry`, a subject may have several rows."""
    cluster: Annotated[
        Column | None,
        Option(
            "the clusters",
            "Cluster",
            hint="A village or household, or the subject id for repeated episodes.",
        ),
    ] = None
    """The column of clusters, such as villages or households, within which events may be dependent.
    For repeated episodes, give the subject's id. Tests and limits then allow for the dependence."""
    covariates: Annotated[
        list[Covariate],
        Option(
            "the covariates",
            "Adjust for",
            flag="--covariate",
            section="covariates",
            columns="unused",
        ),
    ] = []
    """Columns to adjust for. Text or a category becomes indicators named `column[level]`."""
    strata: Annotated[
        list[Column], Option("the strata", "Stratify by", section="covariates", columns="unused")
    ] = []
    """Columns whose combinations each have their own baseline hazard."""
    given: Annotated[
        list[GivenMark],
        Option(
            "the marks to adjust for",
            "Adjust the sieve test for other marks",
            section="covariates",
            columns="marks",
        ),
    ] = []
    """Other marks of the events, such as the serotype, to adjust the sieve test and the sieve
    effect for. The curves and efficacy by value are not adjusted for them."""
    since: Annotated[
        Annotated[float, Field(ge=0)] | None,
        Option("a start of follow-up", "Follow-up from", when="!cases", empty="The start"),
    ] = None
    """Leave out all follow-up up to this time, with the events in it."""
    tau: Annotated[
        Annotated[float, Field(gt=0)] | None,
        Option("an end of follow-up", "Follow-up to", when="!cases", empty="The end"),
    ] = None
    """Censor all follow-up at this time."""
    ties: Annotated[Ties, Option("the handling of ties", "Ties")] = "breslow"
    """How tied event times are handled."""

    @field_validator("time", "event", "entry", "origin", "since", "tau")
    @classmethod
    def _follow_up_or_allocation(cls, given: object, info: ValidationInfo) -> object:
        if "allocation" not in info.data:
            return given
        name, cases_only = info.field_name, info.data["allocation"] is not None
        if given is None and not cases_only and name in ("time", "event"):
            raise ValueError(FOLLOW_UP_REQUIRED(path=f"model.{name}"))
        if given is not None and cases_only and name != "event":
            raise ValueError(ALLOCATION_WITH_FOLLOW_UP(path=f"model.{name}"))
        if name == "tau" and isinstance(given, float) and given <= (info.data.get("since") or 0):
            raise ValueError(TAU_BEFORE_SINCE())
        return given

    @field_validator("time_unit")
    @classmethod
    def _dates_count_days(cls, unit: TimeUnit | None, info: ValidationInfo) -> TimeUnit | None:
        if unit not in (None, "days") and isinstance(info.data.get("time"), DateSpan):
            raise ValueError(DATES_COUNT_DAYS())
        return unit

    @property
    def known_time_unit(self) -> TimeUnit | None:
        """`time_unit`, or days if follow-up runs between two dates."""
        return "days" if isinstance(self.time, DateSpan) else self.time_unit

    @property
    def covariate_columns(self) -> list[str]:
        """The covariates' names."""
        return [each if isinstance(each, str) else each.column for each in self.covariates]

    @property
    def given_columns(self) -> list[str]:
        """The names of the marks that are adjusted for."""
        return [each if isinstance(each, str) else each.column for each in self.given]


class Model(Design):
    """The columns of a mark-specific proportional hazards model."""

    mark: Annotated[
        MarkColumn,
        BeforeValidator(name_is_column, json_schema_input_type=Column | MarkColumn),
        Option("the mark", "Mark", section="mark", help="The mark of each event."),
    ]
    """The mark column: its name, or its name and how to read it."""
    by: Annotated[Column | None, Option("the subgroups", "Subgroups by", section="covariates")] = (
        None
    )
    """A baseline column of subgroups. Each gets its own results, and a test compares their sieve
    effects."""


class Source(Request):
    """A table: uploaded before, or given here."""

    dataset_id: Annotated[str | None, Option("the dataset", None, flag=None, changes_fit=False)] = (
        None
    )
    """The id of an uploaded dataset."""
    data: Annotated[InlineData | None, Option("the table", None, flag=None, changes_fit=False)] = (
        Field(default=None, exclude_if=lambda data: data is None, repr=False)
    )
    """The table itself, as a list of rows or an object of columns."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.dataset_id is not None and self.data is not None:
            raise ValueError("Give `dataset_id` or `data`, not both")
        return self


class Join(Source):
    """A second table, such as the laboratory's marks, with a row a subject or a pathogen."""

    on: Annotated[Column, Option("the trial's column of ids", "Id in the trial", flag="--join-on")]
    """The column of subject ids in the trial's table."""
    key: Annotated[
        Column | None,
        Option("the second table's column of ids", "Id in the second table", flag="--join-key"),
    ] = None
    """The column of subject ids in the second table, if its name differs."""
    pattern: Annotated[
        Annotated[str, Field(min_length=1, max_length=500)] | None,
        Option("a pattern", "Name pattern", flag="--join-pattern", metavar="REGEX"),
    ] = None
    """A regular expression that cuts the subject's id out of `key`, such as a sequence's name."""
    id: Annotated[
        Annotated[str, Field(min_length=1, max_length=200)] | None,
        Option("an id", "Id from the pattern", flag="--join-id"),
    ] = None
    """The id, made of the groups of `pattern`, as in `{1}-{2}`."""
    several: Annotated[
        Literal["all"] | None,
        Option(
            "the rule for a subject's several rows",
            "Several rows for a case",
            flag="--join-several",
            empty="Refuse",
            choices={"all": Choice("Each is a pathogen", "a row for each pathogen")},
            when="!features",
        ),
    ] = None
    """`all` takes each of a case's rows for one of its pathogens, with a share of the case.
    Default: a subject with several rows is refused, except in features that kept `all`."""
    weight: Annotated[
        Column | None,
        Option(
            "the pathogens' weights",
            "Shares in proportion to",
            flag="--join-weight",
            empty="Equal shares",
            columns="joined",
            when="!features /join/several=all",
        ),
    ] = None
    """A column of the second table, such as a count of reads, to which a case's shares are
    proportional. Default: equal shares, or the `count` of features that have one."""

    @model_validator(mode="after")
    def _weight_is_used(self) -> Self:
        if self.weight is not None and self.several is None:
            raise ValueError(WEIGHT_NEEDS_SEVERAL())
        return self


class Selection(Source):
    """The rows to analyse."""

    join: Annotated[
        Join | None,
        Option("the second table", "Alignment or second table", flag="--join", section="join"),
    ] = None
    """A second table whose columns the model may name."""
    where: Annotated[
        dict[Column, Kept],
        Option(
            "a selection of rows",
            "Keep rows by",
            section="trial",
            metavar="CONDITION",
            help="Keep the rows that meet it, such as site=south, 'site!=west', 'age>=30' or "
            "'enrolled<2021-07-01'. To keep rows with no value too, write 'age>=30 or missing'.",
        ),
    ] = {}
    """For each column named, the values to keep, or a range, or values to leave out."""
