"""The features of single sites: its residue, a match with a reference, and a sequon's start."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from markph.schemas.features import Alphabet
from markph.sequences.alignment import Alignment
from markph.sequences.residues import CODES, NAMES, Residues, is_known
from markph.sequences.sequons import find_sequons
from markph.stats.trial import Bools, Floats, Ints

Answers = NDArray[np.int8]
"""1 for yes, 0 for no and -1 for unknown, a row a subject and a column a site."""


@dataclass(frozen=True)
class Sites:
    """Every subject at the chosen sites, whichever alignment has it."""

    positions: list[str]
    residues: Residues
    questions: dict[str, Answers]
    """The features other than the residue, by the end of their name."""


def gather_sites(
    alignments: list[Alignment], rows: list[Ints], regions: list[str], alphabet: Alphabet
) -> Sites:
    """Inserted columns of different alignments do not correspond, so only one can have them."""
    residues, questions = [], []
    for alignment, own in zip(alignments, rows, strict=True):
        is_site = np.zeros_like(alignment.numbering.is_numbered)
        for region in regions:
            is_site |= alignment.regions[region]
        if len(alignments) > 1:
            is_site &= alignment.numbering.is_numbered
        for block in alignment.blocks(own if is_site.any() else own[:0]):
            residues.append(alignment.residues[block][:, is_site])
            asked = _ask(alignment, block, alphabet)
            questions.append({name: answers[:, is_site] for name, answers in asked.items()})
    columns = np.flatnonzero(is_site).tolist()
    return Sites(
        positions=[str(alignment.numbering.position(column)) for column in columns],
        residues=np.concatenate(residues),
        questions={name: np.concatenate([each[name] for each in questions]) for name in asked},
    )


def _ask(alignment: Alignment, rows: Ints, alphabet: Alphabet) -> dict[str, Answers]:
    residues, asked = alignment.residues[rows], {}
    for label, row in alignment.references.items():
        reference = alignment.residues[row]
        is_unknown = ~(is_known(residues) & is_known(reference))
        asked[f"match.{label}"] = _answers(residues == reference, is_unknown)
    if alphabet == "protein":
        asked["sequon"] = _answers(*find_sequons(residues))
    return asked


def _answers(is_so: Bools, is_unknown: Bools) -> Answers:
    return np.where(is_unknown, np.int8(-1), is_so.astype(np.int8))


def varying_features(sites: Sites) -> tuple[Ints, Ints]:
    """The site and the kind of each feature that differs between subjects, in order of site.

    The kinds are the residues of `NAMES`, and then the questions.
    """
    is_seen = np.zeros((len(sites.positions), CODES), np.bool_)
    is_seen[np.arange(len(sites.positions)), sites.residues] = True
    is_seen = is_seen[:, list(NAMES)]
    varies = [is_seen & (is_seen.sum(axis=1, keepdims=True) > 1)]
    varies += [
        (each == 0).any(axis=0) & (each == 1).any(axis=0) for each in sites.questions.values()
    ]
    site, kind = np.nonzero(np.column_stack(varies))
    return site, kind


def site_features(sites: Sites, site: Ints, kind: Ints) -> dict[str, Floats]:
    """The features that `varying_features` lists, by name. NaN is missing."""
    answers = np.empty((len(site), len(sites.residues)), np.int8)
    is_residue = kind < len(NAMES)
    found = sites.residues.T[site[is_residue]]
    wanted = np.array(list(NAMES))[kind[is_residue], None]
    answers[is_residue] = _answers(found == wanted, ~is_known(found))
    for index, question in enumerate(sites.questions.values(), len(NAMES)):
        answers[kind == index] = question.T[site[kind == index]]

    endings = [*(f"is.{name}" for name in NAMES.values()), *sites.questions]
    pairs = zip(site.tolist(), kind.tolist(), strict=True)
    names = [f"site.{sites.positions[at]}.{endings[index]}" for at, index in pairs]
    return dict(zip(names, np.where(answers < 0, np.nan, answers), strict=True))
