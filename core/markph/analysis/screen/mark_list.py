"""A screen's list of marks, with its patterns spelled out."""

import fnmatch
import re
from typing import Any

from pydantic import BaseModel

from markph.analysis.settings import size_faults
from markph.messages.effects import GIVEN_NEEDS_SIEVE_TEST
from markph.messages.screens import SIDE_WITHOUT_SIEVE_TEST
from markph.schemas.faults import Fault, InputError
from markph.schemas.features import COUNT, SEQUENCE, SUBJECT
from markph.schemas.limits import Limits
from markph.schemas.model import DateSpan
from markph.schemas.screen import MarkPattern, ScreenMark, ScreenOptions, ScreenRequest
from markph.tables import Table, column_names

_POSITION = re.compile(
    r"[a-z][a-z0-9]*(?:\.(\d{1,9})[a-z]{0,3}\.[a-z]|_(\d{1,9})[a-z]{0,3}_(?:is|match|sequon)(?![a-z]))"
    r"|window\.(\d{1,9})-\d+\.",
    re.IGNORECASE | re.ASCII,
)
"""As in `site.169.is.K`, `hxb2.31a.sequon`, `hxb2_230_is_D` or `window.160-168.insert`."""


def list_marks(
    request: ScreenRequest, table: Table, joined: Table | None, limits: Limits
) -> list[ScreenMark]:
    """Every mark, with a name of its own. A pattern never repeats a mark of the screen."""
    found: list[tuple[str, ScreenMark]] = []
    faults = size_faults(request.smoothing, request.inference, limits)
    if request.model.given and request.sieve is None:
        faults.append(Fault(pointer="/model/given", detail=GIVEN_NEEDS_SIEVE_TEST()))
    entries = request.model.marks
    listed = {(_plain(e.column), _options(e)) for e in entries if isinstance(e, ScreenMark)}
    for index, entry in enumerate(entries):
        pointer = f"/model/marks/{index}"
        if entry.sieve is not None and request.sieve is None:
            faults.append(Fault(pointer=f"{pointer}/sieve", detail=SIDE_WITHOUT_SIEVE_TEST()))
        if isinstance(entry, ScreenMark):
            found.append((entry.column, entry))
        elif names := _matches(entry, request, table, joined):
            options, like = (
                _options(entry),
                ScreenMark(column="*", **fields_of(entry, ScreenOptions)),
            )
            found += [(name, like) for name in names if (_plain(name), options) not in listed]
            listed.update((_plain(name), options) for name in names)
        else:
            detail = "No column fits this pattern, apart from any that the model uses already."
            faults.append(Fault(pointer=f"{pointer}/pattern", detail=detail))
        if len(found) > limits.max_marks:
            count = len(found) + len(entries) - index - 1
            raise InputError(*limits.check("max_marks", count, "marks", "/model/marks"))
    points = sum((mark.smoothing or request.smoothing).grid_points for _, mark in found)
    work = points * request.inference.draws
    faults = faults or limits.check("max_work", work, "grid points x draws x marks", "/model/marks")
    if faults:
        raise InputError(*faults)
    return _named(found)


def fields_of(source: object, kind: type[BaseModel]) -> dict[str, Any]:
    """The fields that `source` has as a `kind`."""
    return {name: getattr(source, name) for name in kind.model_fields}


def _matches(
    entry: MarkPattern, request: ScreenRequest, table: Table, joined: Table | None
) -> list[str]:
    model, join = request.model, request.join
    time = [model.time.start, model.time.end] if isinstance(model.time, DateSpan) else [model.time]
    used = [*time, model.event.column if model.event else None, model.treatment.column]
    used += [model.entry, model.origin, model.subject]
    used += [*model.covariate_columns, *model.strata, *model.given_columns, *request.where]
    used += [*entry.auxiliary, *(entry.missing_predictors or ()), join.on if join else None]
    if join and joined and joined.origin.features:
        used += [
            join.key or SUBJECT,
            *([SEQUENCE, COUNT] if joined.origin.features.pathogens else []),
        ]
    if join and join.several:
        used += [join.key or SUBJECT, join.weight, SEQUENCE]
    taken = {_plain(name) for name in used if name is not None}
    pattern = _plain(entry.pattern).replace("[", "[[]")
    return [
        name
        for name in column_names(table, request, joined)
        if _plain(name) not in taken and fnmatch.fnmatchcase(_plain(name), pattern)
    ]


def _plain(name: str) -> str:
    return name.strip().casefold()


def _options(entry: ScreenOptions) -> str:
    return entry.model_dump_json(include=set(ScreenOptions.model_fields))


def _named(found: list[tuple[str, ScreenMark]]) -> list[ScreenMark]:
    """Name and place each mark, numbering those that would share a name."""
    copies: dict[str, int] = {}
    named = []
    for column, mark in found:
        name = stem = mark.name or (f"{mark.transform}({column})" if mark.transform else column)
        while name in copies:
            copies[stem] += 1
            name = f"{stem} ({copies[stem]})"
        copies[name] = 1
        position = mark.position
        if position is None and (match := _POSITION.match(column)):
            position = int(match[1] or match[2] or match[3])
        named.append(mark.model_copy(update={"column": column, "name": name, "position": position}))
    return named
