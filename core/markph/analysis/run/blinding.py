"""A trial with other arms than its own, for a dry run.

The new arms are a function of the seed, the arms' labels and at most their total sizes. They never
depend on which row had which arm, so the seed cannot be used to undo the shuffle.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from markph.analysis.run import arm_columns
from markph.analysis.run.arm_columns import spelled
from markph.messages.runs import ARMS_REPLACED, NO_ARMS_IN
from markph.schemas.base import Notice
from markph.schemas.conditions import Condition
from markph.schemas.run import Blinding, ItemRequest
from markph.stats.trial import Floats, Ints
from markph.tables import Table
from markph.tables.table import frame_of
from markph.tables.trial.source import Names
from markph.tables.wording import listing, refusal, spell

_STREAM = 0xB11D
"""Keeps the shuffle apart from a randomisation list that was made with the same seed."""


def blind(
    table: Table, items: Sequence[tuple[ItemRequest, Table | None]], blinding: Blinding
) -> tuple[Table, list[Table | None]]:
    """The blinded trial, and each item's joined table without any column of arms."""
    requests = [request for request, _ in items]
    treatments = spelled(table, (request.model.treatment.column for request in requests))
    arm_columns.refuse_unknown_columns(table, items, blinding)
    declared = spelled(table, [*treatments, *blinding.columns])
    unit = arm_columns.unit_column(table, requests, blinding)
    units = arm_columns.units_of(table, unit)
    present = [name for name in declared if _varies(table, name)]
    shuffled = [*present, *arm_columns.revealing_columns(table, requests, present, units)]
    invented = [name for name in declared if name not in present]

    stripped = {joined: _without(joined, declared) for _, joined in items if joined}
    for request, joined in items:
        if joined and not joined.origin.features:
            arm_columns.refuse_revealing_join(table, request, stripped[joined], present, units)

    dealer = _Dealer(units, np.random.default_rng([_STREAM, blinding.seed]))
    keeps_sizes = not blinding.ratio and not invented and _rows_are_subjects(table, requests, units)
    columns: dict[str, pl.Series] = {}
    if shuffled:
        ratio = blinding.ratio if treatments[0] in present else {}
        columns |= dealer.deal(shuffled, *_arms_in(table, shuffled, keeps_sizes, ratio))
    for name in invented:
        ratio = blinding.ratio if name == treatments[0] else {}
        labels = list(ratio) or _labels_in_plan(table, name, requests)
        shares = np.array([ratio.get(label, 1.0) for label in labels])
        columns |= dealer.deal([name], pl.DataFrame({"0": labels}), shares)

    notice = ARMS_REPLACED(
        columns=list(columns),
        how=_method(keeps_sizes, unit, blinding),
        seed=blinding.seed,
        invented=NO_ARMS_IN(columns=invented) if invented else "",
    )
    blinded = _replaced(table, columns, invented, notice)
    return blinded, [joined and stripped[joined] for _, joined in items]


def _method(keeps_sizes: bool, unit: str | None, blinding: Blinding) -> str:
    if keeps_sizes:
        return "shuffled among the rows"
    units = "the rows" if unit is None else f"the groups of rows that share `{unit}`"
    shares = "in the plan's ratio" if blinding.ratio else "in equal shares"
    return f"assigned at random to {units}, {shares}"


@dataclass(frozen=True)
class _Dealer:
    units: Ints
    random: np.random.Generator

    def deal(self, names: list[str], arms: pl.DataFrame, shares: Floats) -> dict[str, pl.Series]:
        """Give each unit a row of `arms`, in these shares as nearly as whole numbers allow."""
        count = int(self.units.max()) + 1
        places = (self.random.permutation(count) + 0.5) / count
        chosen = np.searchsorted(np.cumsum(shares) / shares.sum(), places)[self.units]
        return {name: cells.gather(chosen) for name, cells in zip(names, arms, strict=True)}


def _varies(table: Table, name: str) -> bool:
    """A blinded export may have its column of arms, but empty or with one placeholder."""
    return name in table.frame.columns and table.column(name).drop_nulls().n_unique() > 1


def _rows_are_subjects(table: Table, requests: Sequence[ItemRequest], units: Ints) -> bool:
    """If not, the numbers of rows in the arms depend on the outcomes: in a table of cases alone,
    they are the efficacy itself."""
    for model in (request.model for request in requests):
        if model.allocation or model.entry or model.event is None:
            return False
        if not _varies(table, spelled(table, [model.event.column])[0]):
            return False
    return bool(units.max() + 1 == len(units))


def _arms_in(
    table: Table, names: list[str], keeps_sizes: bool, ratio: dict[str, float]
) -> tuple[pl.DataFrame, Floats]:
    """Each combination of values that occurs, in sorted order, and its share of the units."""
    keys = [str(at) for at in range(len(names))]
    arms = frame_of(keys, [table.column(name) for name in names]).group_by(keys).len().sort(keys)
    if keeps_sizes:
        return arms.drop("len"), arms["len"].to_numpy().astype(float)
    arms = arms.drop("len").drop_nulls(keys[0])
    labels = [spell(label) for label in arms[keys[0]]]
    if ratio and set(ratio) != set(labels):
        detail = f"Give a size for each arm of `{names[0]}`: {listing(sorted(set(labels)))}."
        raise refusal(detail, "/blinding/ratio")
    return arms, np.array([ratio.get(label, 1) / labels.count(label) for label in labels])


def _labels_in_plan(table: Table, name: str, requests: Sequence[ItemRequest]) -> list[str]:
    """The values that the plan gives for a column, made up to a treated and a control arm."""
    treated, control, selected = set[str](), set[str](), set[str]()
    for request in requests:
        treatment = request.model.treatment
        if spelled(table, [treatment.column]) == [name]:
            treated.update(map(spell, treatment.treated or ()))
            control.update(map(spell, treatment.control or ()))
        for column, kept in request.where.items():
            if spelled(table, [column]) == [name]:
                values = kept.other_than if isinstance(kept, Condition) else kept
                selected.update(map(spell, values or ()))
    labels = treated | control | selected
    if labels <= treated or not (treated or control or len(labels) > 1):
        labels.add("placebo")
    if labels <= control or len(labels) < 2:
        labels.add("vaccine")
    return sorted(labels)


def _without(joined: Table, arms: list[str]) -> Table:
    names = Names(joined)
    dropped = {column for name in arms for column in names.like(name)}
    if not dropped:
        return joined
    kept = [cells for cells in joined.frame if cells.name not in dropped]
    notes = {name: each for name, each in joined.origin.notes.items() if name not in dropped}
    origin = {"notes": notes, "warnings": _about_others(joined, list(dropped))}
    return Table(pl.DataFrame(kept), joined.lines, joined.origin.model_copy(update=origin))


def _replaced(
    table: Table, columns: dict[str, pl.Series], invented: list[str], notice: Notice
) -> Table:
    cells = table.frame.to_dict() | columns
    origin = {
        "blinded": True,
        "file_sha256": None,
        "notes": {name: each for name, each in table.origin.notes.items() if name not in invented},
        "warnings": [notice, *_about_others(table, list(columns))],
    }
    frame = frame_of(list(cells), list(cells.values()))
    return Table(frame, table.lines, table.origin.model_copy(update=origin))


def _about_others(table: Table, arms: list[str]) -> list[Notice]:
    """A warning about how a column of arms was read may cite the lines of one arm."""
    warnings = table.origin.warnings
    return [each for each in warnings if not any(f"`{name}`" in each.message for name in arms)]
