"""Features as a plain function, with no service behind it."""

import warnings
from typing import Any

import polars as pl

from markph.schemas.faults import parse
from markph.schemas.features import FeatureRules, FeatureSummary
from markph.schemas.keywords import lists_fields
from markph.schemas.limits import Limits, current_limits
from markph.schemas.places import faults_at
from markph.sequences.derive import derive_features
from markph.tables import Table, as_table
from markph.tables.formats.biopython import list_alignments
from markph.tables.wording import count, refusal


@lists_fields(FeatureRules)
def features(alignments: object, **request: Any) -> pl.DataFrame:
    """The features of aligned sequences, as `POST /v1/features` derives them.

    There is a row for each subject, or with `several="all"` for each sequence.

    `alignments` is a file of aligned sequences (a path or bytes), a Biopython alignment or list of
    records, or a list of any of these.

    Give the frame to an analysis or a screen as `join={"data": frame, "on": "id"}`. The sequences
    that were left out, and any warnings, are reported through Python's `warnings`. Bad input raises
    `markph.InputError`.
    """
    table = feature_table(alignments, **request)
    assert table.origin.features is not None
    messages = [notice.message for notice in table.origin.warnings]
    if table.origin.features.left_out:
        messages.insert(0, describe_subjects(table.origin.features, "the pattern in `subjects`"))
    for message in messages:
        warnings.warn(message, stacklevel=3)  # The caller is beyond the wrapper of `lists_fields`.
    return table.frame


@lists_fields(FeatureRules)
def feature_table(alignments: object, **request: Any) -> Table:
    """As `features`, with the frame in `frame` and how it was derived in `origin.features`.

    A screen that joins this table shades the regions and says how the features were derived.
    """
    rules, limits = parse(FeatureRules, request), current_limits()
    files = list_alignments(alignments)
    if not files:
        raise refusal("Give at least one alignment.", "/alignments")
    tables = [_read(file, index, limits) for index, file in enumerate(files)]
    return derive_features(tables, rules, limits)


def describe_subjects(summary: FeatureSummary, pattern: str) -> str:
    """What became of the sequences. `pattern` is what the reader calls the subjects' pattern."""
    sentences = [f"Of {summary.sequences:,} sequences, {summary.subjects:,} became subjects."]
    if summary.pathogens is not None:
        sentences = [
            f"Of {summary.sequences:,} sequences, {summary.pathogens:,} were kept, from "
            f"{count(summary.subjects, 'subject')}."
        ]
    reasons = {
        "reference": "as a reference or the numbering sequence",
        "no_match": f"for a name that {pattern} does not fit",
        "not_chosen": "for another sequence of the same subject",
    }
    for reason, words in reasons.items():
        if names := [each.name for each in summary.left_out if each.reason == reason]:
            distinct = list(dict.fromkeys(names))
            examples = ", ".join(name[:40] for name in distinct[:3])
            more = ", ..." if len(distinct) > 3 else ""
            sentences.append(f"Left out {len(names):,} {words} ({examples}{more}).")
    return " ".join(sentences)


def _read(file: object, index: int, limits: Limits) -> Table:
    with faults_at(f"/alignments/{index}"):
        return as_table(file, limits=limits)
