"""A simulation study of one of the paper's scenarios, in chunks."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from markph.analysis import settings
from markph.analysis.chunks import ascending
from markph.analysis.one_mark.results import provenance
from markph.analysis.packing import pack, unpack
from markph.analysis.progress import Progress, silent
from markph.analysis.simulation.replicates import Tally, judge_trial, summarise_tally
from markph.messages.planning import TRIALS_NOT_ESTIMABLE
from markph.schemas.base import Notice
from markph.schemas.faults import Fault, InputError
from markph.schemas.limits import Limits
from markph.schemas.simulation import SimulationRequest, SimulationResult, SizeSummary
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.events import Events
from markph.stats.kernel.grid import Grid
from markph.stats.simulation import scenarios
from markph.stats.trial import Floats
from markph.stats.weighting import Weighting

PAPER_INTERVAL = (0.1, 0.9)
_CHUNK_WORK = 15_000_000
_CHUNK_REPLICATES = 50


@dataclass(frozen=True)
class _Chunk:
    subjects: int
    replicates: range


def check_request(request: SimulationRequest, limits: Limits) -> None:
    """Raise an `InputError` with every fault of the request."""
    sizes, grid = _sizes(request), _grid(request)
    total = request.replicates * len(sizes)
    misplaced = "This is for a protocol, not the paper's scenarios. Remove it."
    faults = [
        *(
            Fault(pointer=f"/{at}", detail=misplaced)
            for at in ("events", "sieve")
            if getattr(request, at)
        ),
        *settings.size_faults(request.smoothing, request.inference, limits),
        *limits.check("max_rows", sizes[-1], "subjects", "/subjects"),
        *limits.check("max_replicates", total, "replicates over all sizes", "/replicates"),
    ]
    if not faults:
        work = request.replicates * sum(_work(request, size) for size in sizes)
        what = "grid points x (draws + subjects) x replicates"
        faults += limits.check("max_work", work, what, "/replicates")
        cells = int(sizes[-1] * (1 - (request.censoring or 0))) * grid.size
        faults += limits.check("max_cells", cells, "expected events x grid points", "/subjects")
        faults += _interval_faults(request, grid)
    if faults:
        raise InputError(*faults)


def count_chunks(request: SimulationRequest) -> int:
    return sum(len(_starts(request, size)) for size in _sizes(request))


def run_chunk(request: SimulationRequest, index: int, progress: Progress = silent) -> bytes:
    """Simulate and analyse one chunk's trials. Each has a seed of its own."""
    chunk, grid, scenario = _chunk(request, index), _grid(request), _scenario(request)
    truth = _truth(scenario, grid)
    total = Tally.empty(grid.size)
    for done, replicate in enumerate(chunk.replicates):

        def report(*_: object, fraction: float = done / len(chunk.replicates)) -> None:
            progress("simulating", fraction)

        report()
        seed = (request.seed, chunk.subjects, replicate)
        trial = scenarios.simulate_trial(
            scenario,
            chunk.subjects,
            request.allocation,
            request.censoring or 0,
            np.random.default_rng(seed),
        )
        if trial.event.sum() < 2:
            total.counts[:2] += 1, trial.event.sum()
            continue
        events = Events(trial, RiskSets(trial), Weighting())
        draws = replace(
            settings.draws_for(request.inference), seed=(*seed, 1, request.inference.seed)
        )
        total.add(
            judge_trial(events, grid, truth, request.smoothing, request.inference, draws, report)
        )
    return pack(total)


def summarise(request: SimulationRequest, chunks: Iterable[bytes]) -> SimulationResult:
    """Add up the chunks, given in order."""
    grid = _grid(request)
    tallies = {size: Tally.empty(grid.size) for size in _sizes(request)}
    for index, content in zip(range(count_chunks(request)), chunks, strict=True):
        tallies[_chunk(request, index).subjects].add(unpack(Tally, content))
    truth = _truth(_scenario(request), grid)
    sizes = [summarise_tally(tally, size, grid, truth) for size, tally in tallies.items()]
    landmarks = settings.landmarks_for(request.inference, grid)
    tests = {"test_grid": landmarks.marks.tolist(), "constancy_from": landmarks.constancy_from}
    filled = {
        "smoothing": request.smoothing.model_copy(update={"interval": (grid.a, grid.b)}),
        "inference": request.inference.model_copy(update=tests),
    }
    return SimulationResult(
        **dict(sizes[-1]),
        settings=request.model_copy(update=filled),
        power_curve=sizes,
        warnings=[_not_estimable(size) for size in sizes if size.not_estimable],
        provenance=provenance(),
    )


def _not_estimable(size: SizeSummary) -> Notice:
    return TRIALS_NOT_ESTIMABLE(
        failed=size.not_estimable, trials=size.replicates, subjects=size.subjects
    )


def _interval_faults(request: SimulationRequest, grid: Grid) -> list[Fault]:
    if grid.a < 0 or grid.b > 1 or grid.b - grid.a < 1e-6:
        detail = "Simulated marks lie in [0, 1]. Give an interval of some width within that."
        return [Fault(pointer="/smoothing/interval", detail=detail)]
    return settings.landmark_faults(request.inference, grid)


def _sizes(request: SimulationRequest) -> list[int]:
    assert request.subjects is not None
    return ascending(request.subjects)


def _grid(request: SimulationRequest) -> Grid:
    return Grid(*(request.smoothing.interval or PAPER_INTERVAL), request.smoothing.grid_points)


def _scenario(request: SimulationRequest) -> scenarios.Scenario:
    if isinstance(request.scenario, str):
        return scenarios.SCENARIOS[request.scenario]
    return scenarios.LogLinear(**dict(request.scenario))


def _truth(scenario: scenarios.Scenario, grid: Grid) -> Floats:
    beta = scenario.log_hazard_ratio(grid.points)
    return np.stack([beta, -np.expm1(beta), scenarios.true_cv(scenario, grid.a, grid.points)])


def _work(request: SimulationRequest, subjects: int) -> int:
    return request.smoothing.grid_points * (request.inference.draws + subjects)


def _starts(request: SimulationRequest, subjects: int) -> range:
    """The first replicate of each chunk. It depends on the request alone, never on the workers."""
    length = min(_CHUNK_REPLICATES, _CHUNK_WORK // _work(request, subjects))
    return range(0, request.replicates, max(1, length))


def _chunk(request: SimulationRequest, index: int) -> _Chunk:
    for subjects in _sizes(request):
        starts = _starts(request, subjects)
        if index < len(starts):
            return _Chunk(
                subjects, range(starts[index], min(starts[index] + starts.step, starts.stop))
            )
        index -= len(starts)
    raise IndexError("The simulation has no such chunk.")
