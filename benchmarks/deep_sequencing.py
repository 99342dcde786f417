"""A screen of a whole protein with many sequences a case, as ratios within one run.

python -m benchmarks.deep_sequencing
"""

import resource
import time

import numpy as np
import polars as pl

import markph
from benchmarks.study import print_table, single_threaded_pool
from testbed.mixed_trials import MODEL, MixedDesign, mixed_trial

POSITIONS, CASES, DEPTHS = 856, 200, (1, 25, 50, 100)
"""The length is that of HIV-1's envelope protein."""
_RESIDUES = np.frombuffer(b"ACDEFGHIKLMNPQRSTVWY", np.uint8)


def alignment(cases: pl.Series, depth: int, generator: np.random.Generator) -> bytes:
    """Each site has three residues. A case's founder differs from the reference at a fifth of the
    sites, and each of its sequences from the founder at about one in fifty."""
    reference = generator.integers(20, size=POSITIONS)
    founders = generator.choice(3, (len(cases), POSITIONS), p=[0.8, 0.15, 0.05]).astype(np.uint8)
    variant = founders.repeat(depth, axis=0)
    variant += generator.random(variant.shape, np.float32) < 0.02
    letters = _RESIDUES[(reference.astype(np.uint8) + variant % 3) % 20]
    names = (f">{case}_{read}\n".encode() for case in cases for read in range(depth))
    return b"".join(name + row.tobytes() + b"\n" for name, row in zip(names, letters, strict=True))


def measure(depth: int) -> tuple[int, float, float, float]:
    """The marks tested, the CPU seconds for the features and for the screen, and the peak in MB."""
    generator = np.random.default_rng(0)
    subjects, _ = mixed_trial(MixedDesign(events=CASES), generator)
    fasta = alignment(subjects.filter("event")["id"], depth, generator)
    began = time.process_time()
    table = markph.sequences.feature_table(fasta, subjects={"pattern": r"^\d+"}, several="all")
    derived = time.process_time()
    model = MODEL | {"marks": "site.*.is.*"}
    result = markph.screen(subjects, join={"data": table, "on": "id"}, model=model, min_events=6)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return len(result.marks), derived - began, time.process_time() - derived, peak


def main() -> None:
    measured = []
    for depth in DEPTHS:
        with single_threaded_pool(1) as pool:  # Peak memory belongs to a process.
            measured.append(pool.submit(measure, depth).result())
    header = ["Sequences a case", "Marks tested", "Features, CPU s", "Screen, CPU s", "Peak MB"]
    rows = (
        [depth, marks, f"{features:.1f}", f"{screen:.1f}", f"{peak:.0f}"]
        for depth, (marks, features, screen, peak) in zip(DEPTHS, measured, strict=True)
    )
    print_table(header, rows)


if __name__ == "__main__":
    main()
