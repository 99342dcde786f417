"""AMP's sieve analysis, as a plan and as the calls that a script would make.

It has three comparisons of arms, each with a screen of the whole protein and five marks.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import markph
from markph.schemas.analysis import AnalysisResult
from markph.schemas.screen import ScreenResult
from markph.tables import as_table

ARMS = {"pooled": ["T1", "T2"], "low_dose": ["T1"], "high_dose": ["T2"]}
MARKS = (
    *("distance.gp120.HXB2", "distance.contact.HXB2"),
    *("length.gp120", "length.V1V2", "sequons.gp120"),
)
_DESIGN = {"time": "hiv1survday", "event": "hiv1event", "strata": ["region"]}
_SITES = "site.*.is.*"


def _rules(amp: Path) -> dict[str, Any]:
    rules: dict[str, Any] = json.loads((amp / "amp_features.request.json").read_text())
    return rules | {"alignments": sorted(amp.glob("amp_70?.fasta"))}


def amp_plan(amp: Path) -> dict[str, Any]:
    """`amp` is the folder of the follow-up and the alignments."""
    return {
        "title": "Sieve analysis of the AMP trials",
        "data": amp / "amp_subjects.csv",
        "features": {"env": _rules(amp)},
        "defaults": {
            "model": _DESIGN | {"treatment": {"column": "tx", "control": ["C3"]}},
            "join": {"features": "env", "on": "pub_id"},
        },
        "cohorts": {
            name: {"model": {"treatment": {"treated": arms}}} for name, arms in ARMS.items()
        },
        "analyses": {mark: {"model": {"mark": mark}} for mark in MARKS},
        "screens": {"sites": {"model": {"marks": [_SITES]}, "min_events": 6}},
    }


def amp_calls(amp: Path) -> Iterator[tuple[str, AnalysisResult | ScreenResult]]:
    """Each result, with its path in the plan."""
    trial = as_table(amp / "amp_subjects.csv")
    join = {"data": markph.sequences.feature_table(**_rules(amp)), "on": "pub_id", "key": "subject"}
    for name, arms in ARMS.items():
        treatment = {"column": "tx", "treated": arms, "control": ["C3"]}
        shared: dict[str, Any] = {"join": join, "treatment": treatment, **_DESIGN}
        for mark in MARKS:
            yield f"{name}/{mark}", markph.analyze(trial, mark=mark, **shared)
        sites = markph.screen(trial, marks=_SITES, min_events=6, **shared)
        yield f"{name}/sites", sites
