"""The request for the features of an alignment, and what is said about them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from markph.messages import sequences
from markph.messages.requests import SEVERAL_NEEDS_REFERENCES
from markph.schemas.base import Request, Result
from markph.schemas.declaration import Choice, Option

Alphabet: TypeAlias = Literal["protein", "nucleotide"]
Several: TypeAlias = Literal["most_common", "first", "closest", "farthest", "all"]
EndGaps: TypeAlias = Literal["gap", "unknown"]
NamedSubstitution: TypeAlias = Literal["hamming", "blosum62"]
Reason: TypeAlias = Literal["reference", "no_match", "not_chosen"]

WHOLE = "all"
"""The region that is the whole alignment."""
SUBJECT = "subject"
"""The column of ids in a table of features."""
SEQUENCE, COUNT = "sequence", "count"
"""In a table with a row a sequence, the columns of its name and of how often it was read."""


def _fits_a_column_name(label: str) -> str:
    if not label.isprintable() or label != label.strip() or set(label) & set(".*?"):
        raise ValueError(
            "A label becomes part of column names. Leave out `.`, `*`, `?` and spaces at its ends"
        )
    return label


Label: TypeAlias = Annotated[
    str, Field(min_length=1, max_length=60), AfterValidator(_fits_a_column_name)
]
SequenceName: TypeAlias = Annotated[str, Field(min_length=1, max_length=1000)]
Positions: TypeAlias = Annotated[str, Field(min_length=1, max_length=10_000)]
PositionNumber: TypeAlias = Annotated[int, Field(ge=-(10**8), le=10**8)]
Distances: TypeAlias = dict[str, dict[str, Annotated[float, Field(ge=-1e6, le=1e6)]]]
Substitution: TypeAlias = Annotated[
    Annotated[NamedSubstitution, Tag("<name>")] | Annotated[Distances, Tag("<table>")],
    Discriminator(lambda given: "<table>" if isinstance(given, dict) else "<name>"),
]


class SubjectPattern(Request):
    """How a subject's id is cut out of a sequence's name."""

    pattern: Annotated[
        str,
        Field(min_length=1, max_length=500),
        Option(
            "a pattern for the subjects",
            "Name pattern",
            flag="--subject-pattern",
            metavar="REGEX",
            help="Extracts a subject's id from a sequence's name. Other names are left out.",
        ),
    ]
    """A regular expression. A sequence whose name it does not match is no subject."""
    id: Annotated[
        Annotated[str, Field(min_length=1, max_length=200)] | None,
        Option("an id", "Id from the pattern", flag="--subject-id"),
    ] = None
    """The id, made of the pattern's groups, as in `{1}-{2}`. Default: its one group, or with no
    group all that it matches."""


class NumberedSequence(Request):
    """The numbering sequence, with the fields `first` and `numbered_gaps` beside its name."""

    name: SequenceName
    """The sequence whose residues number the positions."""
    first: PositionNumber = 1
    """The number of its first position."""
    numbered_gaps: list[PositionNumber] = []
    """The positions at which it has a gap that is numbered."""


class FeatureRules(Request):
    """Which features to derive, and for whom."""

    numbering: Annotated[
        SequenceName | None,
        BeforeValidator(
            lambda name: name, json_schema_input_type=SequenceName | NumberedSequence | None
        ),
        Option("the numbering sequence", "Numbering sequence", metavar="NAME"),
    ] = None
    """The sequence whose residues number the positions. Default: a position is a column."""
    first: Annotated[
        PositionNumber, Option("the first position", "First position", flag="--first-position")
    ] = 1
    """The number of the first position: 319 for a fragment that starts there, or -15 for a signal
    peptide of 16 residues before position 1."""
    numbered_gaps: Annotated[
        list[PositionNumber],
        Field(max_length=1000),
        Option("the numbered gaps", "Numbered gaps", empty="None"),
    ] = []
    """The positions at which the numbering sequence has a gap that is numbered, such as 124 in
    HXB2's Nef."""
    subjects: Annotated[
        SubjectPattern | None,
        Option("a pattern for the subjects", "Name pattern", flag="--subject-pattern"),
    ] = None
    """How to get a subject's id from a sequence's name. Default: the name is the id."""
    references: Annotated[
        dict[Label, SequenceName],
        Field(max_length=50),
        Option(
            "the reference sequences",
            "References",
            flag="--reference",
            metavar="[LABEL=]NAME",
            hint="Sequences to measure distances from, one a line: `insert = its name`",
        ),
    ] = {}
    """The sequences to measure matches and distances against, each under a label."""
    regions: Annotated[
        dict[Label, Positions],
        Field(max_length=500),
        Option(
            "the regions",
            "Regions",
            flag="--region",
            metavar="LABEL=POSITIONS",
            hint="One a line: `contact = 97,123-124,198`",
        ),
    ] = {}
    """Positions and ranges, such as `97,123-124`, each under a label. The region `all` is the
    whole alignment."""
    sites: Annotated[
        Annotated[list[str], Field(max_length=500)] | None,
        Option(
            "the regions with site features",
            "Site features in",
            metavar="LABEL",
            empty="Every region",
        ),
    ] = None
    """The regions to give site features for. Default: every site."""
    windows: Annotated[
        Annotated[int, Field(ge=1, le=10_000)] | None,
        Option("the length of the windows", "Window length", metavar="K", empty="No windows"),
    ] = None
    """Add the distance over each stretch of this many positions, such as 9 for T-cell epitopes."""
    substitution: Annotated[
        Substitution,
        Option(
            "the distance between residues",
            "Distance",
            choices={"blosum62": Choice("BLOSUM62")},
            metavar="NAME|FILE",
            help="What a mismatch adds to a distance: hamming, blosum62, or a JSON file of "
            "distances.",
        ),
    ] = "hamming"
    """What a mismatch adds to a distance: 1 (`hamming`), by `blosum62`, or by a table of the
    reference's residue, then the subject's, such as `{"K": {"R": 0.5, "gap": 2}}`."""
    several: Annotated[
        Several | None,
        Option(
            "a rule for several sequences",
            "Several sequences",
            empty="Refuse",
            choices={"all": Choice("Keep all, each with a share")},
        ),
    ] = None
    """Which sequence stands for a subject that has several; `closest` and `farthest` are to the
    first reference. `all` keeps them all, with a row each. Default: such a subject is refused."""
    counts: Annotated[
        Annotated[str, Field(min_length=1, max_length=500)] | None,
        Option(
            "a pattern for the counts",
            "Count pattern",
            flag="--count-pattern",
            metavar="REGEX",
            empty="Each counts once",
        ),
    ] = None
    """For `all` and `most_common`: a regular expression whose one group is the number of times that
    a sequence was read, as its name gives it, such as `size=([0-9]+)`."""
    end_gaps: Annotated[
        EndGaps,
        Option("the handling of long end gaps", "Long end gaps", choices={"gap": Choice("Gaps")}),
    ] = "gap"
    """`unknown` takes a long gap at either end of a sequence for a part that was not read."""
    max_unknown: Annotated[
        float, Field(ge=0, le=1), Option("the largest unknown share", "Largest unknown share")
    ] = 0.2
    """A region or window in which more than this share of a sequence is unknown has no distance,
    length or counts."""
    alphabet: Annotated[Alphabet | None, Option("the alphabet", "Alphabet", empty="Detect")] = None
    """What the letters stand for. Default: found from the letters."""

    @model_validator(mode="before")
    @classmethod
    def _unpack_numbering(cls, fields: Any) -> Any:
        """The rules are part of replies, where released clients expect `numbering` to be a name."""
        given = fields.get("numbering") if isinstance(fields, Mapping) else None
        if isinstance(given, NumberedSequence):
            given = given.model_dump(exclude_unset=True)
        if not isinstance(given, Mapping):
            return fields
        rest = {key: value for key, value in given.items() if key != "name"}
        if "name" not in given or rest.keys() - NumberedSequence.model_fields:
            raise ValueError(sequences.NUMBERING_OBJECT())
        if any(fields.get(key, value) != value for key, value in rest.items()):
            raise ValueError(sequences.NUMBERING_GIVEN_TWICE())
        return {**fields, **rest, "numbering": given["name"]}

    @model_validator(mode="after")
    def _rules_agree(self) -> Self:
        if WHOLE in self.regions:
            raise ValueError(
                f"The region `{WHOLE}` is the whole alignment. Give yours another name"
            )
        if self.several in ("closest", "farthest") and not self.references:
            raise ValueError(SEVERAL_NEEDS_REFERENCES(rule=self.several))
        if self.windows and not self.references:
            raise ValueError(sequences.WINDOWS_NEED_REFERENCES())
        if self.numbered_gaps and self.numbering is None:
            raise ValueError(sequences.NUMBERED_GAPS_NEED_NUMBERING())
        return self


class FeaturesRequest(FeatureRules):
    """A table of features, from one alignment or several of one protein."""

    alignments: Annotated[
        list[str], Field(min_length=1, max_length=50), Option("the alignments", None, flag=None)
    ]
    """The dataset ids of uploaded alignments."""
    name: Annotated[
        Annotated[str, Field(max_length=255)] | None, Option("the dataset's name", None, flag=None)
    ] = None
    """What to call the new dataset."""


class LeftOut(Result):
    """A sequence that did not become a subject."""

    name: str
    """Its name."""
    alignment: int
    """Which of the alignments has it, from 0."""
    reason: Reason
    """It is the numbering sequence or a `reference`; the subjects' pattern has `no_match` in its
    name; or it was `not_chosen` among its subject's sequences."""


class FeatureSummary(Result):
    """How a table of features was derived."""

    count: int
    """The features: every column but `subject`, `sequence` and `count`."""
    alphabet: Alphabet
    """What the letters were taken for."""
    positions: int
    """The last numbered position. The first is that of `settings`."""
    regions: dict[str, list[Annotated[list[int], Field(min_length=2, max_length=2)]]]
    """The first and last numbered position of each stretch of each region."""
    sequences: int
    """The sequences in the alignments."""
    subjects: int
    """The subjects that they gave."""
    pathogens: int | None = None
    """If `several` was `all`, the sequences that were kept, which have a row each."""
    left_out: list[LeftOut]
    """The sequences that have no row."""
    settings: FeatureRules
    """The rules that were followed. Where `several` was `all` it is null here, because earlier
    clients refuse that value; `pathogens` says so instead."""

    @field_validator("settings", mode="before")
    @classmethod
    def _no_limit_unless_recorded(cls, settings: Any) -> Any:
        """Features that were stored without `max_unknown` were derived without it."""
        return {"max_unknown": 1} | settings if isinstance(settings, dict) else settings
