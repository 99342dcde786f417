"""What to know before relying on a table of features."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from markph.messages import sequences
from markph.messages.pathogens import SEQUENCES_WITHOUT_COUNTS
from markph.schemas.base import Notice
from markph.schemas.features import Alphabet, FeatureRules
from markph.sequences.alignment import Alignment
from markph.sequences.regions import unknown_shares
from markph.sequences.residues import UNKNOWN
from markph.sequences.subjects import Subjects
from markph.stats.trial import Bools
from markph.tables.wording import count, listing

MUCH_UNKNOWN = 0.05
"""The share of a region from which its distances and counts are noticeably too small."""
_MOST_REGIONS = 5
_EQUALLY = {"most_common": "common", "closest": "close", "farthest": "far"}
_PADDING: dict[Alphabet, bytes] = {"protein": rb"[?X]+|N{4,}", "nucleotide": rb"[?XN]+"}


def feature_warnings(
    alignments: list[Alignment], subjects: Subjects, rules: FeatureRules, alphabet: Alphabet
) -> Iterator[Notice]:
    # Only the sequences of subjects and references: others change no feature.
    used = [
        (alignment, np.array([*rows, *alignment.references.values()], np.intp))
        for alignment, rows in zip(alignments, subjects.rows, strict=True)
    ]
    names = np.array([name for each, rows in used for name in each.names.gather(rows)], object)

    def names_of(that: Callable[[Alignment], Bools]) -> list[str]:
        return _distinct(names[np.concatenate([that(each)[rows] for each, rows in used])])

    yield from _padded_numbering(alignments[0], alphabet)
    if alphabet == "protein" and (marked := names_of(_has_o)):
        yield sequences.O_READ_AS_N(n=len(marked), names=listing(marked, 3))
    if partial := names_of(lambda alignment: alignment.has_long_end_gap):
        are_gaps = rules.end_gaps == "gap"
        warning = sequences.END_GAPS_AS_DELETIONS if are_gaps else sequences.PARTIAL_SEQUENCES
        yield warning(n=len(partial), names=listing(partial, 3))
    if rules.references or alphabet == "protein":
        shares = np.concatenate(
            [unknown_shares(each, block) for each, rows in used for block in each.blocks(rows)]
        )
        is_subject = np.concatenate([~each.is_reference[rows] for each, rows in used])
        shares *= np.concatenate([_has_unknown(each)[rows] for each, rows in used])
        is_missing = (shares > rules.max_unknown) & is_subject[:, None]
        is_low = (shares > MUCH_UNKNOWN) & ~is_missing
        regions = list(alignments[0].regions)
        if is_missing.any():
            where = _by_region(is_missing, regions, names)
            yield sequences.TOO_MUCH_UNKNOWN(share=rules.max_unknown, regions=where)
        if is_low.any():
            where = _by_region(is_low, regions, names)
            yield sequences.MUCH_UNKNOWN(share=MUCH_UNKNOWN, regions=where)
    if tied := subjects.tied:
        quality = _EQUALLY[str(rules.several)]
        yield sequences.TIED_SEQUENCES(n=len(tied), quality=quality, subjects=listing(tied, 3))
    if uncounted := subjects.uncounted:
        yield SEQUENCES_WITHOUT_COUNTS(n=len(uncounted), names=listing(uncounted, 3))


def _distinct(names: np.ndarray) -> list[str]:
    return list(dict.fromkeys(names.tolist()))


def _has_o(alignment: Alignment) -> Bools:
    return np.asarray((alignment.letters == ord("O")).any(axis=1))


def _has_unknown(alignment: Alignment) -> Bools:
    """Sequences by regions. A part that was not read has a warning of its own."""
    is_unknown = alignment.residues == UNKNOWN
    return np.column_stack([is_unknown[:, own].any(axis=1) for own in alignment.regions.values()])


def _by_region(is_flagged: Bools, regions: list[str], names: np.ndarray) -> str:
    """As in: region "V2" in 2 sequences ("P1", "P7"); region "V3" in …"""
    flagged = np.flatnonzero(is_flagged.any(axis=0))
    parts = []
    for at in flagged[:_MOST_REGIONS]:
        own = _distinct(names[is_flagged[:, at]])
        region = listing([regions[at]])
        parts.append(f"region {region} in {count(len(own), 'sequence')} ({listing(own, 3)})")
    if rest := len(flagged[_MOST_REGIONS:]):
        parts.append(f"and {count(rest, 'other region')}")
    return "; ".join(parts)


def _padded_numbering(alignment: Alignment, alphabet: Alphabet) -> Iterator[Notice]:
    if alignment.numbering_row is None:
        return
    first = alignment.numbering.first
    ruler = alignment.letters[alignment.numbering_row, alignment.numbering.numbered].tobytes()
    padding = found.end() if (found := re.match(_PADDING[alphabet], ruler)) else 0
    if padding and first + padding != 1:
        yield sequences.PADDED_START(n=padding, position=first + padding, first=first - padding)
    inside = ruler[padding:].rstrip(b"?")
    if b"?" in inside:
        position = first + padding + inside.index(b"?")
        yield sequences.PADDED_INSIDE(n=inside.count(b"?"), position=position)
