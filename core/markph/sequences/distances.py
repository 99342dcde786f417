"""What each column adds to a sequence's distance from a reference."""

from functools import cache

import numpy as np
from Bio.Align import substitution_matrices

from markph.messages import sequences
from markph.schemas.features import Alphabet, Distances, Substitution
from markph.sequences.residues import CODES, GAP, NAMES, STOP, UNKNOWN, UNREAD, Residues
from markph.stats.trial import Floats
from markph.tables.wording import listing, refusal

BLOSUM_GAP = 13
_POINTER = "/substitution"
_SPELLINGS = {name.upper(): code for code, name in NAMES.items()} | {"-": GAP, "*": STOP}


def cost_matrix(substitution: Substitution, alphabet: Alphabet) -> Floats:
    """By the reference's residue and the subject's. NaN for a pair that has no distance."""
    if substitution == "hamming":
        costs = 1 - np.eye(CODES)
    elif isinstance(substitution, dict):
        costs = _from_table(substitution, alphabet)
    elif alphabet == "protein":
        costs = _blosum62().copy()
    else:
        raise refusal(sequences.BLOSUM_FOR_NUCLEOTIDES(), _POINTER)
    costs[[UNKNOWN, UNREAD], :] = costs[:, [UNKNOWN, UNREAD]] = 0
    return costs


def column_costs(costs: Floats, reference: Residues, residues: Residues) -> Floats:
    added: Floats = costs[reference, residues]
    if (lacking := np.isnan(added)).any():
        pairs = np.unique(
            [np.broadcast_to(reference, added.shape)[lacking], residues[lacking]], axis=1
        )
        named = [f"{NAMES[first]} to {NAMES[second]}" for first, second in pairs.T.tolist()]
        raise refusal(sequences.NO_DISTANCE(pairs=named), _POINTER)
    return added


def _nothing_but_matches() -> Floats:
    return np.where(np.eye(CODES), 0.0, np.nan)


@cache
def _blosum62() -> Floats:
    """(s_aa + s_bb)/2 − s_ab, from the scores s of Henikoff and Henikoff (1992)."""
    matrix = substitution_matrices.load("BLOSUM62")  # type: ignore[no-untyped-call]
    scores, codes = np.array(matrix), list(matrix.alphabet.encode())
    own = np.diag(scores)
    costs = _nothing_but_matches()
    costs[np.ix_(codes, codes)] = (own[:, None] + own) / 2 - scores
    costs[GAP, :] = costs[:, GAP] = BLOSUM_GAP
    costs[GAP, GAP] = 0
    return costs


def _from_table(table: Distances, alphabet: Alphabet) -> Floats:
    """A pair given one way only holds both ways, and a match that is not given costs nothing."""
    spellings = _SPELLINGS | ({"U": ord("T")} if alphabet == "nucleotide" else {})
    given = {*table, *(second for row in table.values() for second in row)}
    if unknown := sorted(name for name in given if name.upper() not in spellings):
        raise refusal(
            f"The table of distances has {listing(unknown)}. "
            'Name each residue by one letter, "gap" or "stop".',
            _POINTER,
        )
    costs = np.full((CODES, CODES), np.nan)
    for first, row in table.items():
        seconds = [spellings[second.upper()] for second in row]
        costs[spellings[first.upper()], seconds] = list(row.values())
    costs = np.where(np.isnan(costs), costs.T, costs)
    return np.where(np.isnan(costs), _nothing_but_matches(), costs)
