"""The three kinds of job as plain functions, with no service behind them."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, TypeVar

from markph.analysis.chunks import (
    check_simulation,
    count_chunks,
    finish_simulation,
    run_chunk,
)
from markph.analysis.one_mark.fitting import fit
from markph.analysis.one_mark.preparation import prepare
from markph.analysis.one_mark.prepared import Prepared
from markph.analysis.one_mark.results import infer
from markph.analysis.progress import Progress, part, silent, stage
from markph.analysis.screen.mark_reading import Candidate, Reading, ScreenData
from markph.analysis.screen.marks_to_analyse import to_analyse
from markph.analysis.screen.screen_results import MarkOutcome, screen_result
from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import Fault, InputError, parse
from markph.schemas.join_read import reading_joined, refuse_join_read
from markph.schemas.keywords import lists_fields, nested
from markph.schemas.limits import Limits, current_limits
from markph.schemas.model import Join, Selection
from markph.schemas.screen import ScreenedMark, ScreenRequest, ScreenResult
from markph.schemas.simulation import SimulationRequest, SimulationResult
from markph.tables import Table, as_table

RequestT = TypeVar("RequestT", bound=Selection)


@lists_fields(AnalysisRequest)
def analyze(
    data: object,
    *,
    read: ReadOptions | Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    **request: Any,
) -> AnalysisResult:
    """Analyse one mark, exactly as `POST /v1/analyses` would.

    `data` is a path, the bytes of a file, a list of rows, a dict of columns, or a pandas or polars
    frame; so is the `data` of a `join`. `read` overrides guesses about a file's format, and a
    `join` takes a `read` of its own. The other
    keywords are the fields of the request, and those of its `model`, `smoothing` and `inference`:
    `time="days"` is `model={"time": "days"}`. Bad input raises `markph.InputError`.
    """
    limits = current_limits()
    table, parsed, joined = _load(AnalysisRequest, data, read, request, limits)
    return _run(prepare(table, parsed, joined, limits), progress or silent)


@lists_fields(ScreenRequest)
def screen(
    data: object,
    *,
    read: ReadOptions | Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    on_analysis: Callable[[str, AnalysisResult], None] | None = None,
    **request: Any,
) -> ScreenResult:
    """Screen many marks, as `POST /v1/screens` would. `on_analysis` gets the result of each mark
    that has a whole analysis."""
    report = progress or silent
    return _screen(*_read_screen(data, read, request, report), report, on_analysis)


def screen_for_report(
    data: object,
    *,
    read: ReadOptions | Mapping[str, Any] | None = None,
    progress: Progress = silent,
    **request: Any,
) -> tuple[ScreenResult, Callable[[ScreenedMark], AnalysisResult | None]]:
    """A screen, and a function that gives a mark's whole analysis, or None if it is to have none.

    A report draws few of them, so one that the screen does not need is run when it is asked for.
    """
    whole, reading = _read_screen(data, read, nested(ScreenRequest, request), progress)
    if whole.request.sieve is None:
        kept: dict[str, AnalysisResult] = {}
        return _screen(whole, reading, progress, kept.__setitem__), lambda mark: kept.get(mark.name)

    @cache
    def chosen() -> dict[str, Candidate]:
        return {str(candidate.mark.name): candidate for candidate in to_analyse(whole, reading)}

    def analysis_of(mark: ScreenedMark) -> AnalysisResult | None:
        candidate = chosen().get(mark.name)
        return None if candidate is None else _run(whole.prepare(candidate), silent)

    return _screen(whole, reading, progress, None), analysis_of


@lists_fields(SimulationRequest)
def simulate(*, progress: Progress | None = None, **request: Any) -> SimulationResult:
    """Run a simulation study, as `POST /v1/simulations` would."""
    parsed = parse(SimulationRequest, request)
    check_simulation(parsed)
    count = count_chunks(parsed)
    chunks = (
        run_chunk(parsed, index, part(progress or silent, index / count, (index + 1) / count))
        for index in range(count)
    )
    return finish_simulation(parsed, chunks)


def _read_screen(
    data: object,
    read: ReadOptions | Mapping[str, Any] | None,
    request: Mapping[str, Any],
    report: Progress,
) -> tuple[ScreenData, Reading]:
    limits = current_limits()
    table, parsed, joined = _load(ScreenRequest, data, read, request, limits)
    whole = ScreenData(parsed, table, joined, limits)
    return whole, whole.read(stage(report, "screening", 0, 0.1))


def _screen(
    whole: ScreenData,
    reading: Reading,
    report: Progress,
    on_analysis: Callable[[str, AnalysisResult], None] | None,
) -> ScreenResult:
    # The sieve test needs nothing from the analyses, so they are run only for someone who asks.
    chosen = to_analyse(whole, reading) if on_analysis or whole.request.sieve is None else []
    places = {candidate.place: candidate for candidate in chosen}
    share = 0.7 if chosen else 0

    def outcomes() -> Iterator[MarkOutcome]:
        for place, mark in enumerate(whole.marks):
            result = None
            if place in places:
                report("screening", 0.1 + share * place / len(whole.marks))
                result = _run(whole.prepare(places[place]), silent)
                if on_analysis is not None:
                    on_analysis(str(mark.name), result)
            yield MarkOutcome(None, result, None)

    rest = stage(report, "screening", 0.1 + share, 1)
    return screen_result(whole, reading, outcomes(), lambda _, done: rest(done))


def _run(prepared: Prepared, progress: Progress) -> AnalysisResult:
    return infer(prepared, fit(prepared, part(progress, 0, 0.5)), part(progress, 0.5, 1))


def _load(
    schema: type[RequestT],
    data: object,
    read: ReadOptions | Mapping[str, Any] | None,
    fields: Mapping[str, Any],
    limits: Limits,
) -> tuple[Table, RequestT, Table | None]:
    """Take the tables out of a request, since here they may be paths or frames."""
    join = fields.get("join")
    second = join_read = None
    if isinstance(join, Join | Mapping):
        join = dict(join)
        second, join_read = join.pop("data", None), join.pop("read", None)
        fields = {**fields, "join": join}
    request = parse(schema, fields)
    if request.join is not None and second is None:
        detail = "In process there are no stored datasets. Give the second table as `data`."
        raise InputError(Fault(pointer="/join/data", detail=detail))
    table = as_table(data, None if read is None else parse(ReadOptions, read), limits)
    if isinstance(second, Table):
        refuse_join_read(join_read)
    with reading_joined(join_read) as options:
        return table, request, None if second is None else as_table(second, options, limits)
