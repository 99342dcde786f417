"""What the models that give efficacy at chosen times need of a trial."""

from collections.abc import Sequence

from markph.messages.models import AFTER_FOLLOW_UP, BEFORE_FOLLOW_UP
from markph.schemas.faults import Fault
from markph.tables import TrialData


def unmet_need_of_follow_up(data: TrialData) -> str | None:
    return None if data.model.allocation is None else "follow-up, which a table of cases lacks"


def time_faults(times: Sequence[float], data: TrialData, pointer: str) -> list[Fault]:
    """Refuse a time outside follow-up, which is most often in the wrong unit."""
    if not times or unmet_need_of_follow_up(data):
        return []
    start, end = data.model.since or 0, data.trial.time.max()
    if max(times) > end:
        return [Fault(pointer=pointer, detail=AFTER_FOLLOW_UP(time=max(times), end=end))]
    if min(times) < start:
        return [Fault(pointer=pointer, detail=BEFORE_FOLLOW_UP(time=min(times), start=start))]
    return []
