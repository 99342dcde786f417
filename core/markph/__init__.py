"""Sieve analysis with the mark-specific proportional hazards model.

The names below load on first use, so that importing one does not import the others. The page
docs/development.md says which names are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from markph.moves import keep_old_paths

if TYPE_CHECKING:
    from markph import client as client
    from markph import example as example
    from markph import report as report
    from markph import schemas as schemas
    from markph import sequences as sequences
    from markph.analysis.in_process import analyze, screen, simulate
    from markph.client import Client
    from markph.report.run.in_process import run
    from markph.schemas import (
        AnalysisRequest,
        AnalysisResult,
        Inference,
        InputError,
        Model,
        RunRequest,
        RunResult,
        ScreenModel,
        ScreenRequest,
        ScreenResult,
        SimulationRequest,
        SimulationResult,
        Smoothing,
    )
    from markph.sequences.in_process import features

__version__ = "0.1.0"
__all__ = [
    "AnalysisRequest",
    "AnalysisResult",
    "Client",
    "Inference",
    "InputError",
    "Model",
    "RunRequest",
    "RunResult",
    "ScreenModel",
    "ScreenRequest",
    "ScreenResult",
    "SimulationRequest",
    "SimulationResult",
    "Smoothing",
    "__version__",
    "analyze",
    "features",
    "run",
    "screen",
    "simulate",
]

_HOMES = {
    "analyze": "markph.analysis.in_process",
    "screen": "markph.analysis.in_process",
    "simulate": "markph.analysis.in_process",
    "features": "markph.sequences.in_process",
    "run": "markph.report.run.in_process",
    "Client": "markph.client",
}
"""The other names are in `markph.schemas`."""
_PACKAGES = ("client", "example", "report", "schemas", "sequences")

keep_old_paths()


def __getattr__(name: str) -> object:
    if name in _PACKAGES:
        return import_module(f"{__name__}.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'markph' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "markph.schemas")), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_PACKAGES})
