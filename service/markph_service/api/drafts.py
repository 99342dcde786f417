"""From the body of a post to the draft of a job, without touching any table."""

import codecs
import hashlib
import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic_core import from_json

import markph
from markph.analysis.kinds import ROUTES, Sources, kind_of
from markph.schemas.base import Request
from markph.schemas.chosen_settings import chosen_settings
from markph.schemas.faults import Fault, InputError, parse
from markph.schemas.jobs import Kind
from markph.schemas.limits import Limits
from markph.schemas.version import METHOD_VERSION
from markph.store.records import Draft, TableRef
from markph_service.api.problems import RefusalError

_BRACKETS = bytes.maketrans(b"{}", b"[]")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


@dataclass(frozen=True)
class Submission:
    """Who posted what kind of job, and the id it will have."""

    tenant: str
    kind: Kind
    job_id: str
    digest: str | None
    screen_id: str | None = None
    """The screen that an analysis's mark was picked from."""


def load_json(body: bytes, limits: Limits) -> Any:
    """The parsed body. NaN is let through, since it is a missing cell in inline data."""
    _check_depth(body, limits.max_json_depth)
    body = body.removeprefix(codecs.BOM_UTF8)
    try:
        fields = from_json(body)
    except ValueError as error:
        detail = f"The body is not valid JSON: {error}. Send one JSON object, in UTF-8."
        raise InputError(Fault(detail=detail)) from None
    json.loads(body, object_pairs_hook=_refuse_repeats, parse_int=len, parse_float=len)
    return fields


def _refuse_repeats(members: list[tuple[str, object]]) -> None:
    """A parser would silently keep the last of two columns or settings with one name."""
    if len(dict(members)) < len(members):
        ((name, _),) = Counter(name for name, _ in members).most_common(1)
        raise InputError(Fault(detail=f"A JSON object has `{name[:100]}` twice. Keep one."))


def _check_depth(body: bytes, limit: int) -> None:
    marks = body.replace(b"\\\\", b"").replace(b'\\"', b"").translate(_BRACKETS, _NOT_STRUCTURE)
    brackets = re.sub(rb'"[^"]*"', b"", marks.replace(b'""', b""))
    unclosed = b"[" * (limit + 1) in brackets
    for _ in range(limit):
        brackets = brackets.replace(b"[]", b"")
    if unclosed or b"[]" in brackets:
        detail = (
            f"The JSON is nested deeper than the limit of {limit} levels. "
            "Flatten it, or have MARKPH_MAX_JSON_DEPTH raised."
        )
        raise InputError(Fault(detail=detail))


def parse_request(kind: Kind, fields: object) -> Request:
    if not isinstance(fields, dict):
        raise InputError(Fault(detail="The body must be a JSON object."))
    return parse(ROUTES[kind].request, fields)


def sources(request: Request) -> Sources:
    """The tables that a request needs, by the pointer of the object that names each."""
    found = kind_of(request).route.sources(request)
    detail = "Give `dataset_id`, from an upload to /v1/datasets, or the table itself as `data`."
    if absent := [at for at, s in found.items() if s.dataset_id is None and s.data is None]:
        raise InputError(*(Fault(pointer=f"{at}/dataset_id", detail=detail) for at in absent))
    return found


def unknown_datasets(pointers: Sequence[str]) -> RefusalError:
    detail = "There is no dataset with this id. It may have been deleted or have expired."
    faults = [Fault(pointer=f"{at}/dataset_id", detail=detail) for at in pointers]
    return RefusalError(404, "not_found", detail, faults=faults)


def result_key(request: Request, tables: Sequence[TableRef]) -> str | None:
    """A hash of all that the result depends on, for the kinds whose results are cached."""
    if not kind_of(request).route.result_is_cached:
        return None
    fields = request.model_dump_json(exclude={"dataset_id": True, "join": {"dataset_id"}})
    parts = [markph.__version__, METHOD_VERSION, fields, *(table.fingerprint for table in tables)]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def unchecked_draft(submission: Submission, request: Request, tables: Sequence[TableRef]) -> Draft:
    kind = kind_of(request)
    title = kind.title or submission.kind.capitalize()
    said = [" ".join(kind.label(request).split())] if kind.label else chosen_settings(request)
    return Draft(
        id=submission.job_id,
        kind=submission.kind,
        request=request.model_dump_json(),
        tables=tables,
        digest=submission.digest,
        result_key=result_key(request, tables),
        summary="\n".join([title, *said]),
    )
