"""A simulated vaccine trial in which efficacy falls with the infecting virus's distance.

The infecting viruses' alignment is simulated too, with one planted site.
"""

from pathlib import Path
from typing import Any

__all__ = [
    "EXAMPLE_FEATURES",
    "EXAMPLE_MODEL",
    "EXAMPLE_SCREEN",
    "PLANTED_SITE",
    "alignment_path",
    "example_path",
    "plan_path",
]

EXAMPLE_MODEL: dict[str, Any] = {
    "time": "days",
    "event": "infected",
    "mark": "distance",
    "treatment": "arm",
    "covariates": ["age", "risk_score"],
}
"""The model of an analysis of the example."""

EXAMPLE_FEATURES: dict[str, Any] = {
    "numbering": "insert",
    "subjects": {"pattern": r"^P\d+"},
    "references": {"insert": "insert"},
    "regions": {"V1": "31-56", "V2": "57-96"},
}
"""The request for the features of its alignment."""

EXAMPLE_SCREEN: dict[str, Any] = {
    "model": {
        "time": "days",
        "event": "infected",
        "treatment": "arm",
        "marks": "site.*.match.insert",
    },
    "min_events": 6,
    "analyses": 3,
}
"""A screen of those features, once they are joined on `id`, that finds the planted site."""

PLANTED_SITE = 72
"""The one position at which efficacy depends on the residue."""


def example_path() -> Path:
    """The trial's CSV file."""
    return Path(__file__).with_name("trial.csv")


def alignment_path() -> Path:
    """The FASTA file of the vaccine's insert and the sequenced infections."""
    return Path(__file__).with_name("alignment.fasta")


def plan_path() -> Path:
    """An analysis plan for the trial and its alignment."""
    return Path(__file__).with_name("plan.toml")
