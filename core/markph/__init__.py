"""Sieve analysis with the mark-specific proportional hazards model.

The names below, `markph.schemas` and `markph.report` are the public interface. They load on first
use, so that importing one does not pay for the others.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from markph.analysis.in_process import analyze, screen, simulate
    from markph.client import Client
    from markph.schemas.faults import InputError

__version__ = "0.1.0"
__all__ = ["Client", "InputError", "__version__", "analyze", "screen", "simulate"]

_HOMES = {
    "analyze": "markph.analysis.in_process",
    "screen": "markph.analysis.in_process",
    "simulate": "markph.analysis.in_process",
    "Client": "markph.client",
    "InputError": "markph.schemas.faults",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'markph' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
