"""Regenerates the example's alignment: `python -m markph.example.generate_alignment`.

Each sequenced infection of the example trial gets a copy of an invented vaccine insert with
substitutions, deletions and an insertion. Only the planted site is associated with the trial's
data: it differs from the insert in the viruses whose `distance` is over 11.5, the median of all
exposures.
"""

import textwrap

import numpy as np
import polars as pl

from markph.example import PLANTED_SITE, alignment_path, example_path

SEED = 2012
POSITIONS = 160
_AMINO_ACIDS = np.array(list("ACDEFGHIKLMNPQRSTVWY"))
_SEQUONS = [18, 36, 56, 60, 97]
_DELETED = slice(39, 42)
_INSERTED_AFTER, _INSERTED = 86, 4


def generate() -> str:
    random = np.random.default_rng(SEED)
    cases = pl.read_csv(example_path(), infer_schema_length=None).drop_nulls("distance")
    insert = random.choice(_AMINO_ACIDS, POSITIONS)
    starts = np.array(_SEQUONS) - 1
    insert[starts], insert[starts + 1], insert[starts + 2] = "N", "I", "T"
    insert[0], insert[PLANTED_SITE - 1] = "M", "K"

    # Most sites are conserved. Each of the others has two variants, the first the commoner.
    shape = (cases.height, POSITIONS)
    variability = random.uniform(0.02, 0.45, POSITIONS) * (random.random(POSITIONS) < 0.3)
    variants = random.choice(_AMINO_ACIDS, (2, POSITIONS))
    variant = np.where(random.random(shape) < 0.8, variants[0], variants[1])
    sequences = np.where(random.random(shape) < variability, variant, insert)
    sequences[:, PLANTED_SITE - 1] = np.where(cases["distance"] > 11.5, "Q", "K")
    sequences[random.random(cases.height) < 0.2, _DELETED] = "-"

    lengths = random.binomial(_INSERTED, 0.3, (cases.height, 1))
    extra = random.choice(list("DGNST"), (cases.height, _INSERTED))
    extra = np.vstack([["-"] * _INSERTED, np.where(np.arange(_INSERTED) < lengths, extra, "-")])
    before, after = np.hsplit(np.vstack([insert, sequences]), [_INSERTED_AFTER])
    names = ["insert the vaccine's sequence", *(cases["id"] + "_env")]
    return "".join(
        f">{name}\n{textwrap.fill(''.join(row), 80, break_on_hyphens=False)}\n"
        for name, row in zip(names, np.hstack([before, extra, after]), strict=True)
    )


if __name__ == "__main__":
    alignment_path().write_text(generate())
