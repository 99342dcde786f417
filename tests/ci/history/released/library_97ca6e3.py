"""A program that uses the library of 97ca6e3 as its docs showed, with no service."""

import markph
from markph.example import (
    EXAMPLE_FEATURES,
    EXAMPLE_MODEL,
    EXAMPLE_SCREEN,
    PLANTED_SITE,
    alignment_path,
    example_path,
)
from markph.report.advice import reword

QUICK = {"inference": {"draws": 300}}

table = markph.sequences.feature_table(alignment_path(), **EXAMPLE_FEATURES)
assert markph.features(alignment_path(), **EXAMPLE_FEATURES).height == 341

analyses = {}
screen = markph.screen(
    example_path(),
    join={"data": table, "on": "id"},
    on_analysis=analyses.__setitem__,
    **EXAMPLE_SCREEN | QUICK | {"analyses": 1},
)
assert str(screen.marks[0].position) == str(PLANTED_SITE)
assert "<html" in markph.report.render_report(screen, lambda mark: analyses.get(mark.name))
strongest = analyses[screen.marks[0].name]
place = markph.report.place_in(screen, strongest)
assert "family-wise" in markph.report.render_report(strongest, screened=place)

result = markph.analyze(example_path(), model=EXAMPLE_MODEL, include=["density_ratio"], **QUICK)
assert "57.0%" in result.summary()
assert markph.report.findings(result)
assert markph.report.describe(result).warnings
assert markph.report.figure_names(result)[0] == "ve"
assert result.plot("ve", xlabel="Distance").get_xlabel() == "Distance"
assert {"ve", "cv", "density_ratio_ve"} <= set(result.to_polars()["curve"])
assert reword("Use `since` and `tau`.", "command", []) == "Use --since and --tau."
