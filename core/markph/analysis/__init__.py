"""From a request and its table to a result, in the stages that jobs run one at a time.

The names load on first use, so that `kinds` can be imported without the numerical libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from markph.analysis.chunks import check_simulation as check_simulation
    from markph.analysis.chunks import count_chunks as count_chunks
    from markph.analysis.chunks import finish_simulation as finish_simulation
    from markph.analysis.chunks import run_chunk as run_chunk
    from markph.analysis.one_mark.fitting import Fit as Fit
    from markph.analysis.one_mark.fitting import fit as fit
    from markph.analysis.one_mark.fitting import fit_key as fit_key
    from markph.analysis.one_mark.preparation import prepare as prepare
    from markph.analysis.one_mark.prepared import Prepared as Prepared
    from markph.analysis.one_mark.results import infer as infer
    from markph.analysis.progress import Progress as Progress
    from markph.analysis.screen.marks_to_analyse import PlannedMark as PlannedMark
    from markph.analysis.screen.marks_to_analyse import plan_screen as plan_screen
    from markph.analysis.screen.screen_results import MarkOutcome as MarkOutcome
    from markph.analysis.screen.screen_results import finish_screen as finish_screen

_NAMES = {
    "chunks": ("check_simulation", "count_chunks", "finish_simulation", "run_chunk"),
    "one_mark.fitting": ("Fit", "fit", "fit_key"),
    "one_mark.preparation": ("prepare",),
    "one_mark.prepared": ("Prepared",),
    "one_mark.results": ("infer",),
    "progress": ("Progress",),
    "screen.marks_to_analyse": ("PlannedMark", "plan_screen"),
    "screen.screen_results": ("MarkOutcome", "finish_screen"),
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
