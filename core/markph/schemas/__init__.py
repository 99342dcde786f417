"""Requests and results, as pydantic models. The main ones load from here on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from markph.schemas.analysis import AnalysisRequest, AnalysisResult
    from markph.schemas.base import Notice
    from markph.schemas.datasets import ReadOptions
    from markph.schemas.display import FigureOptions
    from markph.schemas.faults import Fault, InputError
    from markph.schemas.features import FeatureRules, FeaturesRequest
    from markph.schemas.jobs import Dataset, Job
    from markph.schemas.model import Join, Model
    from markph.schemas.planning import ProtocolScenario
    from markph.schemas.run import RunRequest, RunResult
    from markph.schemas.screen import ScreenModel, ScreenRequest, ScreenResult
    from markph.schemas.settings import Inference, Smoothing
    from markph.schemas.simulation import Scenario, SimulationRequest, SimulationResult

__all__ = [
    "AnalysisRequest",
    "AnalysisResult",
    "Dataset",
    "Fault",
    "FeatureRules",
    "FeaturesRequest",
    "FigureOptions",
    "Inference",
    "InputError",
    "Job",
    "Join",
    "Model",
    "Notice",
    "ProtocolScenario",
    "ReadOptions",
    "RunRequest",
    "RunResult",
    "Scenario",
    "ScreenModel",
    "ScreenRequest",
    "ScreenResult",
    "SimulationRequest",
    "SimulationResult",
    "Smoothing",
]

_MODULES = (
    "faults",
    "analysis",
    "screen",
    "simulation",
    "features",
    "model",
    "datasets",
    "display",
    "jobs",
    "run",
)
"""Between them they define or import every name above."""


def __getattr__(name: str) -> object:
    if name in __all__:
        for module in _MODULES:
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
