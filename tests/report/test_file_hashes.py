"""A report gives the hashes of its files, and the result does not depend on them."""

import gzip
from datetime import date
from hashlib import sha256

import polars as pl

import markph
from markph.example import EXAMPLE_FEATURES, EXAMPLE_MODEL, alignment_path, example_path
from markph.report import render_report
from markph.sequences import feature_table

CSV = example_path().read_bytes()
QUICK = {"curves": False, "draws": 100}
SAYS = "The SHA-256 of the bytes of {} is <code>{}</code>"


def test_each_file_has_its_own_hash_and_the_results_are_the_same():
    packed = gzip.compress(CSV)
    plain, zipped = (markph.analyze(file, model=EXAMPLE_MODEL, **QUICK) for file in (CSV, packed))
    assert plain.provenance == zipped.provenance
    assert plain.provenance.model_dump_json() == zipped.provenance.model_dump_json()
    assert plain.provenance.files.data == sha256(CSV).hexdigest()
    page = render_report(zipped, date=date(2025, 1, 31))
    assert SAYS.format("the data file", sha256(packed).hexdigest()) in page
    assert "Date: 2025-01-31" in page


def test_a_screen_gives_its_alignment_and_a_frame_has_no_file():
    result = markph.screen(
        pl.read_csv(CSV),
        join={"data": feature_table(alignment_path(), **EXAMPLE_FEATURES), "on": "id"},
        model={"time": "days", "event": "infected", "treatment": "arm", "marks": ["site.72.is.Q"]},
        **QUICK,
    )
    page = render_report(result)
    assert SAYS.format("the alignment", sha256(alignment_path().read_bytes()).hexdigest()) in page
    assert page.count("The SHA-256 of the bytes") == 1
