"""From a request and its table to a result, in the stages that jobs run one at a time."""

from markph.analysis.one_mark.fitting import Fit, fit, fit_key
from markph.analysis.one_mark.preparation import Prepared, prepare
from markph.analysis.one_mark.results import infer
from markph.analysis.progress import Progress
from markph.analysis.screen.marks_to_analyse import PlannedMark, plan_screen
from markph.analysis.screen.screen_results import MarkOutcome, finish_screen
from markph.analysis.simulation.paper_simulation import (
    check_simulation,
    count_chunks,
    finish_simulation,
    run_chunk,
)

__all__ = [
    "Fit",
    "MarkOutcome",
    "PlannedMark",
    "Prepared",
    "Progress",
    "check_simulation",
    "count_chunks",
    "finish_screen",
    "finish_simulation",
    "fit",
    "fit_key",
    "infer",
    "plan_screen",
    "prepare",
    "run_chunk",
]
