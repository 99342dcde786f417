"""Checking a whole plan against its tables, and giving each item the tables that it reads."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from markph.analysis.models import registry
from markph.analysis.run.blinding import blind
from markph.analysis.run.named_columns import named_columns
from markph.analysis.screen.mark_list import fields_of, list_marks
from markph.analysis.settings import size_faults
from markph.messages.curves import REMOVE_OR_KEEP_CURVES
from markph.messages.trial import UNKNOWN_ARM
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import Fault, InputError, pointer_to
from markph.schemas.limits import Limits
from markph.schemas.plan_items import Place, items_of, refuse_items
from markph.schemas.run import ItemRequest, RunRequest
from markph.schemas.screen import MarkPattern, ScreenMark, ScreenOptions, ScreenRequest
from markph.sequences import derive_features
from markph.tables import Table
from markph.tables.trial.source import Names, whole_column


@dataclass(frozen=True)
class ReadyItem:
    """An item with its tables, which it shares with the others."""

    place: Place
    request: ItemRequest
    table: Table
    joined: Table | None


def prepare_plan(plan: RunRequest, tables: Mapping[str, Table], limits: Limits) -> list[ReadyItem]:
    """Raise every mistake in the plan, such as a misspelt column. What may differ from one data cut
    to the next, such as a cohort with no events, is left to fail its own item.

    `tables` are by the pointer of their slot.
    """
    planned, table = items_of(plan), tables[""]
    joinable = {**tables, **_features(plan, tables, limits)}
    joined = [joinable[item.joined] if item.joined else None for item in planned]
    requests = [
        _with_patterns(item.request, table, second)
        for item, second in zip(planned, joined, strict=True)
    ]
    if plan.blind:
        table, joined = blind(table, list(zip(requests, joined, strict=True)), plan.blinding)
    items = [
        ReadyItem(item.place, request, table, second)
        for item, request, second in zip(planned, requests, joined, strict=True)
    ]
    refuse_items((item.place, fault) for item in items for fault in _mistakes(item, limits))
    return items


def _features(plan: RunRequest, tables: Mapping[str, Table], limits: Limits) -> dict[str, Table]:
    derived, faults = {}, []
    for name, rules in plan.features.items():
        at = pointer_to("features", name)
        alignments = [tables[f"{at}/alignments/{index}"] for index in range(len(rules.alignments))]
        try:
            derived[at] = derive_features(alignments, rules, limits)
        except InputError as error:
            faults += [f.model_copy(update={"pointer": at + f.pointer}) for f in error.faults]
    if faults:
        raise InputError(*faults)
    return derived


def _names(table: Table, joined: Table | None) -> Names:
    return Names(table, joined) if joined else Names(table)


def _with_patterns(request: ItemRequest, table: Table, joined: Table | None) -> ItemRequest:
    """A screen's mark with `*` or `?` is a pattern, unless a column has that very name."""
    if not isinstance(request, ScreenRequest):
        return request
    names = _names(table, joined)
    marks = [
        MarkPattern(pattern=mark.column[:200], **fields_of(mark, ScreenOptions))
        if isinstance(mark, ScreenMark) and {*"*?"} & {*mark.column} and not names.like(mark.column)
        else mark
        for mark in request.model.marks
    ]
    return request.model_copy(update={"model": request.model.model_copy(update={"marks": marks})})


def _mistakes(item: ReadyItem, limits: Limits) -> Iterator[Fault]:
    request = item.request
    yield from _unknown_columns(item)
    try:
        yield from _unknown_arms(item)
        if isinstance(request, ScreenRequest):
            list_marks(request, item.table, item.joined, limits)
    except InputError as error:
        yield from error.faults
    if isinstance(request, AnalysisRequest):
        yield from size_faults(request.smoothing, request.inference, limits)
        if not request.curves:
            yield from registry.curve_faults(request, REMOVE_OR_KEEP_CURVES())


def _unknown_columns(item: ReadyItem) -> Iterator[Fault]:
    """A site has a feature only once its residues vary, so its absence is no mistake."""
    names = _names(item.table, item.joined)
    has_sites = item.joined is not None and item.joined.origin.features is not None
    for pointer, name in named_columns(item.request).items():
        try:
            names.resolve(name, pointer)
        except InputError as error:
            yield from () if has_sites and name.startswith("site.") else error.faults


def _unknown_arms(item: ReadyItem) -> Iterator[Fault]:
    treatment, pointer = item.request.model.treatment, "/model/treatment"
    for name in Names(item.table).like(treatment.column)[:1]:
        column = whole_column(item.table, name, pointer)
        _, unknown = column.levels_named([*(treatment.treated or ()), *(treatment.control or ())])
        if unknown:
            detail = UNKNOWN_ARM(lacks=column.lacks(unknown))
            yield Fault(pointer=pointer, column=name, detail=detail)
