"""An analysis plan, and the result of running it."""

import re
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.base import MayFail, Notice, Request, Result
from markph.schemas.datasets import ReadOptions
from markph.schemas.display import Displayable
from markph.schemas.features import FeaturesRequest
from markph.schemas.message import Mentions
from markph.schemas.model import Column
from markph.schemas.sample import Provenance
from markph.schemas.screen import ScreenRequest, ScreenResult

MAX_ITEMS = 500
"""The most analyses and screens of a run, counted once in each cohort."""

_NOT_IN_A_FILE_NAME = re.compile(r'[/\\:*?"<>|]|^[. ]|[. ]$')
_RESERVED = re.compile(
    r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|.*\.(html|docx|json|csv)", re.IGNORECASE
)
"""Windows' devices, and names like those of a run's own files."""


def _folder_name(name: str) -> str:
    if not 0 < len(name) <= 60 or not name.isprintable() or _NOT_IN_A_FILE_NAME.search(name):
        raise ValueError(
            'This name becomes a folder. Use up to 60 characters, none of / \\ : * ? " < > |, '
            "and no full stop or space at either end"
        )
    if _RESERVED.fullmatch(name):
        raise ValueError("This name becomes a folder, and is reserved. Choose another")
    return name


def _form_of(data: object) -> str:
    return (
        "<name>" if isinstance(data, str) else "<rows>" if isinstance(data, list) else "<columns>"
    )


Name: TypeAlias = Annotated[str, AfterValidator(_folder_name)]
Layer: TypeAlias = dict[str, Any]
"""Some of the fields of an analysis or a screen."""
ItemKind: TypeAlias = Literal["analysis", "screen"]
ItemRequest: TypeAlias = AnalysisRequest | ScreenRequest
ItemResult: TypeAlias = Annotated[AnalysisResult | ScreenResult, Field(discriminator="kind")]
Data: TypeAlias = Annotated[
    Annotated[str, Tag("<name>")]
    | Annotated[list[dict[str, Any]], Tag("<rows>")]
    | Annotated[dict[str, list[Any]], Tag("<columns>")],
    Discriminator(_form_of),
]


class Blinding(Request):
    """How a dry run replaces the arms. It has no effect on any other run."""

    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """The seed of the shuffle."""
    unit: Column | None = None
    """The column whose rows share an arm. Default: the items' `cluster`, or else `subject`."""
    columns: list[Column] = []
    """Further columns that tell something of the arm. They are shuffled along with it."""
    ratio: dict[str, Annotated[float, Field(gt=0, le=1e9)]] = {}
    """The relative size of each arm. Default: as in the table, if each of its rows is a subject,
    and otherwise equal."""


class RunRequest(Request):
    """An analysis plan: every analysis and screen, in every cohort."""

    title: Annotated[str, Field(min_length=1, max_length=200)] = "Sieve analysis"
    """The title of its report."""
    data: Data | None = Field(default=None, exclude_if=lambda data: data is None, repr=False)
    """The trial: a dataset's id or the table itself. In a plan file, a path."""
    dataset_id: str | None = None
    """The id of the trial's dataset, in place of `data`."""
    read: ReadOptions | None = Field(default=None, exclude_if=lambda read: read is None)
    """In a plan file, how to read `data`. A dataset was read when it was uploaded."""
    features: Annotated[dict[str, FeaturesRequest], Field(max_length=50)] = {}
    """Tables of features, each derived once. An item joins one as `{"features": name}`."""
    defaults: Layer = {}
    """Fields that are merged into every item. A cohort or an item overrides them."""
    cohorts: Annotated[dict[Name, Layer], Field(min_length=1)] = {"all": {}}
    """Every item is run in each, with these fields added: rows, an endpoint or a pair of arms."""
    analyses: dict[Name, Layer] = {}
    """The fields of each analysis, by its name."""
    screens: dict[Name, Layer] = {}
    """The fields of each screen, by its name."""
    blind: bool = False
    """True makes it a dry run, in which the arms are shuffled or invented."""
    blinding: Blinding = Blinding()
    """How a dry run does that."""

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if (self.data is None) == (self.dataset_id is None):
            raise ValueError("Give the trial once, as `data`")
        items = [*self.analyses, *self.screens]
        if not items:
            raise ValueError("The plan has no items. Give `analyses` or `screens`")
        if (count := len(items) * len(self.cohorts)) > MAX_ITEMS:
            raise ValueError(f"The plan has {count:,} items. Split it into plans of {MAX_ITEMS}")
        for names in (items, list(self.cohorts)):
            folded = [name.casefold() for name in names]
            if twice := [name for name in names if folded.count(name.casefold()) > 1]:
                raise ValueError(f"`{twice[0]}` and `{twice[-1]}` would share a folder. Rename one")
        return self


class RunItem(MayFail):
    """One analysis or screen, in one cohort."""

    cohort: str
    """The cohort's name."""
    name: str
    """Its name in the plan."""
    kind: ItemKind
    """What it is."""
    job_id: str | None = None
    """Its job; null in process, or if it was never queued."""
    result: ItemResult | None = None
    """Null when `error` is set."""
    error: str | None = None
    """Why it could not be analysed."""
    error_mentions: Mentions = None
    """Where `error` names fields. `/v1/advice` puts those in a reader's terms."""

    @property
    def path(self) -> str:
        """`COHORT/ITEM`: its name in a run, and its folder."""
        return f"{self.cohort}/{self.name}"


class Change(Result):
    """One thing that differs from an earlier run, rounded as the report gives it."""

    item: str
    """As `COHORT/ITEM`."""
    kind: Literal["conclusion", "setting", "count", "estimate", "warning"]
    """What sort of thing changed."""
    what: str
    """Which one."""
    before: str
    """In the earlier run."""
    after: str
    """In this one."""


class RunResult(Displayable):
    """The result of every item of a plan."""

    schema_version: Literal[1] = 1
    """The version of this layout."""
    kind: Literal["run"] = "run"
    """The kind of job that gives this result."""
    settings: RunRequest
    """The plan, with its patterns and defaults as they were asked."""
    items: list[RunItem]
    """Cohort by cohort: the analyses, then the screens."""
    changes: list[Change] | None = Field(default=None, exclude_if=lambda changes: changes is None)
    """What differs from the earlier run that it was compared with, conclusions first."""
    libraries: dict[str, str]
    """The versions of Python and of the numerical libraries that computed it."""
    warnings: list[Notice]
    """What to know about the run as a whole. Each item's result has its own."""
    provenance: Provenance
    """What made this result."""

    def __getitem__(self, path: str) -> AnalysisResult | ScreenResult:
        """The result of `COHORT/ITEM`. A `KeyError` says why there is none."""
        for item in self.items:
            if item.path == path:
                if item.result is None:
                    raise KeyError(f"{path} has no result: {item.error}")
                return item.result
        raise KeyError(f"{path!r}: the items are {', '.join(item.path for item in self.items)}")
