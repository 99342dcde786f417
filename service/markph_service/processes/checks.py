"""Checking a request in full, against its data, and drafting its job."""

import json
from dataclasses import dataclass, replace
from typing import TypeVar

from markph import analysis
from markph.runtime.settings import Settings
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import Fault, InputError
from markph.schemas.model import Selection, Source
from markph.schemas.simulation import SimulationRequest
from markph.store.contents import Contents, PackedTable
from markph.store.records import Draft, TableRef, new_id
from markph.tables import Table, as_table
from markph_service.api import drafts
from markph_service.api.drafts import Submission

SelectionT = TypeVar("SelectionT", bound=Selection)

MAX_REQUEST_BYTES = 2**24
"""A job's requests go to the store in one write, which must not hold up everyone else."""


@dataclass(frozen=True)
class _Input:
    ref: TableRef
    table: Table
    inline: PackedTable | None = None


def checked_draft(
    body: bytes, submission: Submission, contents: Contents, settings: Settings
) -> Draft:
    """Inline data is stored as a dataset, so that the result's `settings` can be posted again."""
    request = drafts.parse_request(submission.kind, drafts.load_json(body, settings))
    if isinstance(request, SimulationRequest):
        analysis.check_simulation(request, settings)
        draft = drafts.unchecked_draft(submission, request, [])
        _check_size(len(draft.request))
        return replace(draft, checked=True, chunks=analysis.count_chunks(request))

    inputs = [
        _load(at, source, submission.tenant, contents, settings)
        for at, source in drafts.sources(request).items()
    ]
    request = _by_id(request, inputs)
    _check_size(len(request.model_dump_json()))
    table, joined = inputs[0].table, inputs[1].table if len(inputs) > 1 else None
    if isinstance(request, AnalysisRequest):
        analysis.prepare(table, request, joined, settings)
        draft = _analysis_draft(submission, request, inputs)
    else:
        marks = analysis.plan_screen(table, request, joined, settings)
        draft = drafts.unchecked_draft(submission, request, [each.ref for each in inputs])
        draft = _with_children(draft, submission.tenant, marks, inputs)
    for each in inputs:
        if each.inline is not None:
            contents.put_table(submission.tenant, each.ref.id, each.inline)
    return draft


def _check_size(size: int) -> None:
    if size > MAX_REQUEST_BYTES:
        detail = (
            f"Without its data, and counted once for each mark, the request is over the limit of "
            f"{MAX_REQUEST_BYTES:,} bytes. Shorten its lists of values."
        )
        raise InputError(Fault(detail=detail))


def _load(at: str, source: Source, tenant: str, contents: Contents, settings: Settings) -> _Input:
    if source.dataset_id is not None:
        ref = contents.table_ref(tenant, source.dataset_id)
        if ref is None:
            raise drafts.unknown_datasets([at])
        return _Input(ref, contents.table(tenant, ref))
    try:
        packed = PackedTable.of(as_table(source.data, limits=settings))
    except InputError as error:
        located = (fault.model_copy(update={"pointer": f"{at}/data"}) for fault in error.faults)
        raise InputError(*located) from None
    # The same rows sent again are the same dataset, so repeats take no more room.
    ref = TableRef(new_id("ds", tenant, "inline", packed.fingerprint), packed.fingerprint)
    return _Input(ref, packed.table, packed)


def _by_id(request: SelectionT, inputs: list[_Input]) -> SelectionT:
    join = request.join and request.join.model_copy(
        update={"dataset_id": inputs[1].ref.id, "data": None}
    )
    return request.model_copy(update={"dataset_id": inputs[0].ref.id, "data": None, "join": join})


def _analysis_draft(
    submission: Submission, request: AnalysisRequest, inputs: list[_Input]
) -> Draft:
    draft = drafts.unchecked_draft(submission, request, [each.ref for each in inputs])
    fit_key = analysis.fit_key(request, *(each.table.sha256 for each in inputs))
    return replace(draft, checked=True, fit_key=fit_key)


def _with_children(
    screen: Draft, tenant: str, marks: list[analysis.PlannedMark], inputs: list[_Input]
) -> Draft:
    children, plan, size = [], [], 0
    for mark in marks:
        job_id = None
        if mark.request is not None:
            job_id = new_id("job")
            child = Submission(tenant, "analysis", job_id, None)
            children.append(_analysis_draft(child, mark.request, inputs))
            size += len(children[-1].request)
            _check_size(size)
        plan.append({"job_id": job_id, "error": mark.error})
    return replace(screen, checked=True, children=children, plan=json.dumps(plan))
