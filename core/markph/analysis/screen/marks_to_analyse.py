"""Checking a screen, and choosing the marks that get a whole analysis."""

from dataclasses import dataclass

from markph.analysis.screen.family_tests import ScoreFamily, SieveFamily, families_of, rank_key
from markph.analysis.screen.mark_reading import Candidate, Reading, ScreenData
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import Fault, InputError
from markph.schemas.limits import Limits, current_limits
from markph.schemas.message import Message
from markph.schemas.screen import ScreenMark, ScreenRequest
from markph.tables import Table

_ALL_ANALYSED_UP_TO = 1_000
_STRONGEST = 50


@dataclass(frozen=True)
class PlannedMark:
    """A mark with its analysis if it gets one, and with its fault if it has one."""

    name: str
    request: AnalysisRequest | None
    error: str | None


def plan_screen(
    table: Table, request: ScreenRequest, joined: Table | None = None, limits: Limits | None = None
) -> list[PlannedMark]:
    """Check a screen in full. Faults of single marks are raised only if no mark is left."""
    screen = ScreenData(request, table, joined, limits or current_limits())
    reading = screen.read()
    requests = {each.place: screen.analysis_request(each) for each in to_analyse(screen, reading)}
    errors = {place: reason(error) for place, error in reading.errors.items()}
    return [
        PlannedMark(str(mark.name), requests.get(place), errors.get(place))
        for place, mark in enumerate(screen.marks)
    ]


def request_for_mark(
    table: Table, settings: ScreenRequest, name: str, joined: Table | None, limits: Limits
) -> AnalysisRequest:
    """The analysis that a screen gives one of its marks. `settings` are those of its result."""
    listed = (mark for mark in settings.model.marks if isinstance(mark, ScreenMark))
    marks = [mark for mark in listed if (mark.name or mark.column) == name]
    if not marks:
        detail = "The screen has no mark of this name. Give a name from its result."
        raise InputError(Fault(pointer="/mark", detail=detail))
    model = settings.model.model_copy(update={"marks": marks})
    alone = settings.model_copy(update={"model": model, "min_events": 0})
    screen = ScreenData(alone, table, joined, limits)
    return screen.analysis_request(screen.read().batches[0].members[0])


def to_analyse(screen: ScreenData, reading: Reading) -> list[Candidate]:
    """The strongest marks by their unadjusted p-values, in the order of the request."""
    members = sorted((m for batch in reading.batches for m in batch.members), key=lambda m: m.place)
    count = screen.request.analyses
    if count is None:
        count = len(members) if len(screen.marks) <= _ALL_ANALYSED_UP_TO else _STRONGEST
    if count == 0 or count >= len(members):
        return members[:count]
    family = ScoreFamily if screen.request.sieve is None else SieveFamily
    p_values: dict[int, float] = {}
    for batches in families_of(reading.batches).values():
        p_values |= family(screen, batches).strengths()
    strongest = set(sorted(sorted(p_values), key=lambda place: rank_key(p_values[place]))[:count])
    return [member for member in members if member.place in strongest]


def reason(error: InputError) -> str:
    """A mark's faults, without pointers into a request that the user did not write."""
    return Message(" ").join(fault.with_lines() for fault in error.faults)
