"""Checking a request in full, against its data, and drafting its job."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

from markph.analysis import kinds
from markph.analysis.computation import Part, table_and_joined
from markph.analysis.screen.marks_to_analyse import request_for_mark
from markph.runtime.settings import Settings
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.base import Request
from markph.schemas.faults import Fault, InputError
from markph.schemas.model import Source
from markph.schemas.screen import ScreenResult
from markph.store.contents import Contents, PackedTable
from markph.store.records import Draft, TableRef, new_id
from markph.tables import Table, as_table
from markph_service.api import drafts
from markph_service.api.drafts import Submission
from markph_service.processes.screen_links import linked

kinds.load_computations()

MAX_REQUEST_BYTES = 2**24
"""A job's requests go to the store in one write, which must not hold up everyone else."""


@dataclass(frozen=True)
class _Input:
    ref: TableRef
    table: Table
    inline: PackedTable | None = None
    """Its bytes, if it is not stored yet."""
    name: str | None = None


def checked_draft(
    body: bytes, submission: Submission, contents: Contents, settings: Settings
) -> Draft:
    """Inline data is stored as a dataset, so that the result's `settings` can be posted again."""
    request = drafts.parse_request(submission.kind, drafts.load_json(body, settings))
    inputs = {
        at: _load(at, source, submission.tenant, contents, settings)
        for at, source in drafts.sources(request).items()
    }
    for at, each in inputs.items():
        request = _by_id(request, at, each.ref.id) if each.inline else request
    _check_size(len(request.model_dump_json()))
    loaded = list(inputs.values())
    parts = kinds.computation_of(request).check([each.table for each in loaded], settings)
    draft = _draft(submission, request, loaded)
    if submission.screen_id is not None and isinstance(request, AnalysisRequest):
        table, screen_id = loaded[0].table, submission.screen_id
        draft = linked(draft, request, table, submission.tenant, screen_id, contents)
    if parts is not None:
        family = _Family(submission.tenant, loaded)
        draft = family.with_children(draft, parts, loaded)
        # The top job holds every dataset below it.
        loaded += family.made
        draft = replace(draft, tables=[each.ref for each in loaded])
    for each in loaded:
        if each.inline is not None:
            contents.put_table(submission.tenant, each.ref.id, each.inline, each.name)
    return draft


def request_of_mark(
    screen: ScreenResult, name: str, tenant: str, contents: Contents, settings: Settings
) -> Request:
    """The request that analyses one of a screen's marks as the screen would have."""
    sources = drafts.sources(screen.settings).items()
    table, joined = table_and_joined(
        [_load(at, source, tenant, contents, settings).table for at, source in sources]
    )
    return request_for_mark(table, screen.settings, name, joined, settings)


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
        return _unstored(as_table(source.data, limits=settings), tenant)
    except InputError as error:
        located = (fault.model_copy(update={"pointer": f"{at}/data"}) for fault in error.faults)
        raise InputError(*located) from None


def _unstored(table: Table, tenant: str, name: str | None = None) -> _Input:
    """The same rows sent again are the same dataset, so repeats take no more room."""
    packed = PackedTable.of(table)
    ref = TableRef(new_id("ds", tenant, "inline", packed.fingerprint), packed.fingerprint)
    return _Input(ref, table, packed, name)


def _by_id(request: Request, pointer: str, dataset_id: str) -> Request:
    """The request, with a dataset's id in place of any inline data at `pointer`."""
    if not pointer:
        return request.model_copy(update={"dataset_id": dataset_id, "data": None})
    name = pointer.split("/")[1]
    inner = _by_id(getattr(request, name), pointer.removeprefix(f"/{name}"), dataset_id)
    return request.model_copy(update={name: inner})


def _draft(submission: Submission, request: Request, inputs: list[_Input]) -> Draft:
    """The draft of a request that has passed its check."""
    computation = kinds.computation_of(request)
    return replace(
        drafts.unchecked_draft(submission, request, [each.ref for each in inputs]),
        checked=True,
        fit_key=computation.fit_key([each.table for each in inputs]),
        chunks=computation.count_chunks(),
    )


class _Family:
    """Drafts the jobs below one job, to any depth."""

    def __init__(self, tenant: str, inputs: list[_Input]) -> None:
        self._tenant, self._request_bytes = tenant, 0
        self._inputs = {each.table: each for each in inputs}
        self.made: list[_Input] = []
        """The tables that the check made for them, such as features."""

    def with_children(self, parent: Draft, parts: Sequence[Part], inputs: list[_Input]) -> Draft:
        children = [
            self._child(part.request, part, inputs) if part.request else None for part in parts
        ]
        plan = [
            {"job_id": child and child.id, "error": part.error}
            for child, part in zip(children, parts, strict=True)
        ]
        return replace(parent, children=[*filter(None, children)], plan=json.dumps(plan))

    def _child(self, request: Request, part: Part, inputs: list[_Input]) -> Draft:
        route = kinds.kind_of(request).route
        inputs = inputs if part.tables is None else [*map(self._input, part.tables)]
        for at, each in zip(route.sources(request), inputs, strict=True):
            request = _by_id(request, at, each.ref.id)
        submission = Submission(self._tenant, route.kind, new_id("job"), None)
        child = _draft(submission, request, inputs)
        self._request_bytes += len(child.request)
        _check_size(self._request_bytes)
        if part.label:
            child = replace(child, summary=f"{child.summary}\nItem: {part.label}")
        return child if part.parts is None else self.with_children(child, part.parts, inputs)

    def _input(self, table: Table) -> _Input:
        if table not in self._inputs:
            origin = table.origin
            name = "features" if origin.features else "table of a blinded run"
            self._inputs[table] = _unstored(table, self._tenant, name)
            self.made.append(self._inputs[table])
        return self._inputs[table]
