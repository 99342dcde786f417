"""A simulated vaccine trial in which efficacy falls with the infecting virus's distance."""

from pathlib import Path
from typing import Any

__all__ = ["EXAMPLE_MODEL", "example_path"]

EXAMPLE_MODEL: dict[str, Any] = {
    "time": "days",
    "event": "infected",
    "mark": "distance",
    "treatment": "arm",
    "covariates": ["age", "risk_score"],
}
"""The model of an analysis of the example."""


def example_path() -> Path:
    """The trial's CSV file."""
    return Path(__file__).with_name("trial.csv")
