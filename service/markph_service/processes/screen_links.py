"""The link from an analysis to the screen that its mark was picked from.

The link is stored with the job and added to the result as it is read, because a cached result may
answer several jobs, of which only some came from a screen.
"""

from dataclasses import replace

from markph.report import InScreen, place_in
from markph.report.screen.screening import adjustment_of, gives_same_test, row_of
from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.faults import Fault, InputError
from markph.schemas.screen import ScreenResult
from markph.schemas.screened import ScreenAdjustment
from markph.store.contents import Contents
from markph.store.records import Draft, is_id
from markph.tables import Table
from markph_service.processes.stored_results import parse_result


def linked(
    draft: Draft,
    request: AnalysisRequest,
    table: Table,
    tenant: str,
    screen_id: str,
    contents: Contents,
) -> Draft:
    """The draft, with a copy of what the screen found for its mark, which outlasts the screen."""
    screen = _finished_screen(tenant, screen_id, contents)
    row = row_of(screen, request.model.mark, table.sha256)
    if row is None:
        return draft
    adjustment = adjustment_of(screen, row).model_copy(update={"screen_id": screen_id})
    summary = f"{draft.summary}\nPicked from a screen"
    return replace(
        draft, screen=screen_id, adjustment=adjustment.model_dump_json(), summary=summary
    )


def _finished_screen(tenant: str, screen_id: str, contents: Contents) -> ScreenResult:
    stored = contents.result(tenant, screen_id) if is_id(screen_id) else None
    screen = parse_result(stored) if stored else None
    if not isinstance(screen, ScreenResult):
        detail = (
            "The mark's p-value cannot be adjusted, because no finished screen has this id. It may "
            "have been deleted or have expired. Run the screen again, or analyse the mark alone."
        )
        raise InputError(Fault(pointer="/screen", detail=detail))
    return screen


def placed(
    result: AnalysisResult, tenant: str, job_id: str, screen_id: str | None, contents: Contents
) -> tuple[AnalysisResult, InScreen | None]:
    """The result with `screened` from this screen, or else from the one that it was posted with.

    The `InScreen` is for a screen that has no result yet.
    """
    if screen_id is not None:
        stored = contents.result(tenant, screen_id)
        if stored is None:
            return result, InScreen()
        screen = parse_result(stored)
        assert isinstance(screen, ScreenResult)
        place = place_in(screen, result, job_id)
        if place and (adjustment := place.adjustment):
            return _with(result, adjustment, screen_id=screen_id), None
    if (kept := contents.adjustment(tenant, job_id)) is None:
        return result, None
    adjustment = ScreenAdjustment.model_validate_json(kept)
    return _with(result, adjustment, same_model=gives_same_test(result, adjustment)), None


def _with(
    result: AnalysisResult, adjustment: ScreenAdjustment, **changes: object
) -> AnalysisResult:
    return result.model_copy(update={"screened": adjustment.model_copy(update=changes)})
