"""The features of whole regions and of sliding windows: lengths, counts and distances."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from markph.schemas.features import WHOLE, Alphabet
from markph.sequences.alignment import Alignment
from markph.sequences.distances import column_costs
from markph.sequences.residues import GAP, UNKNOWN, UNREAD, Residues, is_known
from markph.sequences.sequons import find_sequons
from markph.stats.trial import Bools, Floats, Ints

Summer: TypeAlias = Callable[[Bools | Floats], Floats]
"""From sequences by columns to sequences by regions or windows."""


def region_features(
    alignment: Alignment, rows: Ints, alphabet: Alphabet, costs: Floats, max_unknown: float
) -> dict[str, Floats]:
    """For these rows of one alignment, by name. NaN is missing."""
    residues, by_region = alignment.residues[rows], _by_region(alignment)
    sums: dict[tuple[str, str], Floats] = {}
    if alphabet == "protein":
        counted = {
            "length": residues != GAP,
            "sequons": find_sequons(residues)[0],
            "cysteines": residues == ord("C"),
        }
        is_whole = by_region(residues == UNREAD) == 0
        for kind, cells in counted.items():
            sums[kind, ""] = np.where(is_whole, by_region(cells), np.nan)
    for label, row in alignment.references.items():
        reference = alignment.residues[row]
        sums["distance", f".{label}"] = _distances(residues, reference, costs, by_region)
    is_usable = unknown_shares(alignment, rows) <= max_unknown
    return {
        f"{kind}.{region}{suffix}": np.where(is_usable[:, index], values[:, index], np.nan)
        for index, region in enumerate(alignment.regions)
        for (kind, suffix), values in sums.items()
    }


def window_features(
    alignment: Alignment, rows: Ints, size: int, costs: Floats, max_unknown: float
) -> dict[str, Floats]:
    """The distances over each stretch of `size` numbered positions and the columns between."""
    residues, numbering = alignment.residues[rows], alignment.numbering
    ends = numbering.numbered[size - 1 :] + 1
    starts = numbering.numbered[: len(ends)]

    def by_window(cells: Bools | Floats) -> Floats:
        running = np.pad(cells.cumsum(axis=1, dtype=np.float64), ((0, 0), (1, 0)))
        sums: Floats = running[:, ends] - running[:, starts]
        return sums

    is_usable = _share(~is_known(residues), residues, by_window) <= max_unknown
    distances = {
        label: np.where(
            is_usable, _distances(residues, alignment.residues[row], costs, by_window), np.nan
        )
        for label, row in alignment.references.items()
    }
    return {
        f"window.{first}-{first + size - 1}.{label}": values[:, index]
        for index, first in enumerate(range(numbering.first, numbering.first + len(starts)))
        for label, values in distances.items()
    }


def unknown_shares(alignment: Alignment, rows: Ints) -> Floats:
    """The share of each region that is unknown, a row a sequence. For a partial sequence, the
    region `all` is the part that was read."""
    residues, by_region = alignment.residues[rows], _by_region(alignment)
    shares = _share(~is_known(residues), residues, by_region)
    read = np.maximum((residues != UNREAD).sum(axis=1), 1)
    shares[:, list(alignment.regions).index(WHOLE)] = (residues == UNKNOWN).sum(axis=1) / read
    return shares


def _share(is_unknown: Bools, residues: Residues, total: Summer) -> Floats:
    """The share of the columns. Where most of the residues are unknown it is the share of those,
    so that the gaps opposite other sequences' insertions cannot hide it."""
    unknown = total(is_unknown)
    of_residues = unknown / np.maximum(total(residues != GAP), 1)
    return np.where(of_residues > 0.5, of_residues, unknown / total(np.ones_like(is_unknown[:1])))


def _by_region(alignment: Alignment) -> Summer:
    membership = np.array(list(alignment.regions.values()), np.float64).T
    return lambda cells: cells @ membership


def _distances(residues: Residues, reference: Residues, costs: Floats, total: Summer) -> Floats:
    # Rounded, so that the order of adding cannot make two values of one distance.
    distances = total(column_costs(costs, reference, residues)).round(9)
    # With nothing to compare, a distance of 0 would read as an exact match.
    is_shared_gap = (residues == GAP) & (reference == GAP)
    is_compared = is_known(residues) & is_known(reference)
    is_blank = (total(is_compared & ~is_shared_gap) == 0) & (total(~is_compared) > 0)
    return np.where(is_blank, np.nan, distances)
