"""Whole reports of stored results. `python -m tests.report.snapshots` writes them afresh.

A report is made from a stored result, so it does not vary with the processor. A result is computed
only if its file is missing.
"""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

from pydantic import TypeAdapter

import markph
from markph import report
from markph.example import EXAMPLE_MODEL, example_path
from markph.report.assembly import assemble
from markph.report.document import Picture
from markph.report.formats.html import template
from markph.schemas.jobs import JobResult

FOLDER = Path(__file__).parents[1] / "data" / "report_snapshots"
SMALL = {"inference": {"draws": 200}, "smoothing": {"grid_points": 11}}
PROTOCOL = {
    "attack_rate": 0.05,
    "marks": {"distribution": "normal", "mean": 10, "sd": 3},
    "efficacy": [{"mark": 5, "ve": 0.8}, {"mark": 15, "ve": 0.2}],
}
DESIGN = {name: EXAMPLE_MODEL[name] for name in ("time", "event", "treatment")}
RESULTS = {
    "curve": lambda: markph.analyze(
        example_path(),
        model=EXAMPLE_MODEL | {"mark": {"column": "distance", "missing": "ipw"}},
        include=["sensitivity", "density_ratio"],
        **SMALL,
    ),
    "two_values": lambda: markph.analyze(
        example_path(),
        model=EXAMPLE_MODEL | {"mark": "mismatch_169", "tau": 120},
        include=["lunn_mcneil", "cumulative_incidence"],
        curves=False,
        **SMALL,
    ),
    "screen": lambda: markph.screen(
        example_path(),
        model=DESIGN | {"marks": ["distance_gag", "id", "mismatch_169", "distance"]},
        include=["lunn_mcneil", "density_ratio"],
        **SMALL,
    ),
    "simulation": lambda: markph.simulate(scenario="M6", subjects=300, replicates=5, **SMALL),
    "power": lambda: markph.simulate(scenario=PROTOCOL, events=[40, 120, 300], replicates=8),
}


def stored_result(name):
    return TypeAdapter(JobResult).validate_json((FOLDER / f"{name}.json").read_bytes())


def snapshot(name):
    """The report without its style sheet and images, then the summary and the CSV table."""
    result = stored_result(name)
    document = assemble(result, date=date(2025, 1, 31))
    sections = [replace(s, blocks=[*map(_undrawn, s.blocks)]) for s in document.sections]
    html = template("report").render(document=replace(document, sections=sections))
    body = re.sub(r"\n+", "\n", html[html.index("<body>") :])
    figures = ", ".join(report.figure_names(result))
    table = report.render_csv(result).replace("\r\n", "\n")
    return "\n\n".join([repr(result), figures, body, result.summary(), table])


def _undrawn(block):
    return replace(block, render=lambda _: b"") if isinstance(block, Picture) else block


if __name__ == "__main__":
    for name, compute in RESULTS.items():
        if not (stored := FOLDER / f"{name}.json").exists():
            stored.write_text(compute().model_dump_json() + "\n", encoding="utf-8")
        stored.with_suffix(".txt").write_text(snapshot(name), encoding="utf-8")
