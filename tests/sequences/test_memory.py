"""Features are derived a block of sequences at a time."""

import tracemalloc
from contextlib import nullcontext

import numpy as np
import pytest

from markph.example import EXAMPLE_FEATURES, alignment_path
from markph.schemas.faults import InputError
from markph.schemas.features import FeatureRules
from markph.schemas.limits import Limits
from markph.sequences import derive_features, feature_table, residues
from markph.tables import read_table

SEQUENCES, LENGTH = 1_000, 600


def test_the_size_of_a_block_changes_no_feature(monkeypatch):
    rules = EXAMPLE_FEATURES | {"windows": 9, "substitution": "blosum62"}
    whole = feature_table(alignment_path(), **rules)
    monkeypatch.setattr(residues, "BLOCK_LETTERS", 5_000)
    assert feature_table(alignment_path(), **rules).describe() == whole.describe()


@pytest.mark.parametrize("sites", [[], None], ids=["no sites", "too many sites"])
def test_the_memory_needed_is_a_few_bytes_a_letter(monkeypatch, sites):
    monkeypatch.setattr(residues, "BLOCK_LETTERS", 10_000)
    amino_acids = np.frombuffer(b"ACDEFGHIKLMNPQRSTVWY", np.uint8)
    letters = np.random.default_rng(0).choice(amino_acids, (SEQUENCES, LENGTH))
    table = read_table(
        b"".join(b">s%d\n%s\n" % (n, row.tobytes()) for n, row in enumerate(letters))
    )
    rules, limits = FeatureRules(references={"r": "s0"}, sites=sites), Limits(max_columns=1_000)
    tracemalloc.start()
    try:
        with nullcontext() if sites == [] else pytest.raises(InputError, match="MAX_COLUMNS"):
            derive_features([table], rules, limits)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 12 * SEQUENCES * LENGTH
