"""Matching the rows of a second table to the trial's subjects."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from markph.messages.columns import IDS_LOST_ZEROS
from markph.messages.pathogens import SEVERAL_ROWS
from markph.messages.trial import NO_ID_MATCHES
from markph.stats.trial import Ints
from markph.tables.id_patterns import cut_ids
from markph.tables.numbers import spell_numbers
from markph.tables.trial.column import Column
from markph.tables.wording import listing, refusal


@dataclass(frozen=True)
class Link:
    """How the two tables match."""

    ids: pl.Series
    """Each trial row's id."""
    rows: Ints
    """Each trial row's row in the second table, or -1. Of several, the first."""
    first: Ints
    """For each row of the second table, its subject's first row; -1 if it is not in the trial."""
    matched: int
    not_in_trial: list[str]
    without_id: list[str]
    """The keys in which the join's pattern found no id."""


def ids_of(column: Column) -> pl.Series:
    cells = column.cells
    if cells.dtype != pl.Float64:
        return cells.cast(pl.String)
    return spell_numbers(cells).replace(column.notes.spellings)


def link(
    on: Column,
    key: Column,
    pattern: str | None = None,
    template: str | None = None,
    *,
    several: bool = False,
) -> Link:
    """Ids match whatever their case and padding with zeros, unless that would confuse two."""
    ids, names = ids_of(on), ids_of(key)
    if key.missing.any():
        raise key.refusal(
            f"The joined table has rows with no `{key.name}`. Give each an id.", key.missing
        )
    keys = _cut(names, key, pattern, template)
    has_id = keys.is_not_null().to_numpy()
    left, right = _comparable(ids, keys, on, key)
    # A laboratory's controls may repeat, since they are no subjects.
    is_subject = right.is_in(left.implode()).fill_null(False)
    is_checked = is_subject.to_numpy() if is_subject.any() else has_id
    if (repeated := right.is_duplicated().to_numpy() & is_checked).any() and not several:
        examples = keys.filter(repeated).unique(maintain_order=True).head(3).to_list()
        listed = listing(examples) if pattern else key.examples(repeated)
        raise key.refusal(SEVERAL_ROWS(examples=listed, column=key.name), repeated)
    is_kept = has_id & right.is_first_distinct().to_numpy()
    keys, distinct, places = keys.filter(is_kept), right.filter(is_kept), np.flatnonzero(is_kept)
    rows, first = (
        each.replace_strict(distinct, pl.Series(places), default=-1).fill_null(-1).to_numpy()
        for each in (left, right)
    )
    is_matched = is_subject.to_numpy()[is_kept]
    if not is_matched.any():
        raise key.refusal(
            NO_ID_MATCHES(
                keys=keys.head(3).to_list(), column=on.name, examples=on.examples(~on.missing)
            )
        )
    return Link(
        ids=ids,
        rows=rows,
        first=np.where(is_subject.to_numpy(), first, -1),
        matched=int(is_matched.sum()),
        not_in_trial=keys.filter(~is_matched).sort().to_list(),
        without_id=names.filter(~has_id).to_list(),
    )


def _cut(names: pl.Series, key: Column, pattern: str | None, template: str | None) -> pl.Series:
    if pattern is None:
        if template is not None:
            raise refusal("The id is made of a pattern's groups. Give the pattern too.", "/join/id")
        return names
    ids = cut_ids(names, pattern, template, "/join")
    if ids.is_null().all():
        raise refusal(
            f"The pattern fits nothing in `{key.name}`, such as "
            f"{listing(names.head(3).to_list())}. Correct it.",
            "/join/pattern",
        )
    return ids


def _comparable(
    ids: pl.Series, keys: pl.Series, on: Column, key: Column
) -> tuple[pl.Series, pl.Series]:
    """Both tables' ids, without each difference of spelling that tells no two ids apart."""
    steps: list[Callable[[pl.Series], pl.Series]] = [
        lambda each: each.str.to_lowercase(),
        lambda each: each.str.replace(r"^(\d+)\.0+$", "$1"),
        lambda each: each.str.replace(r"^0+(\d+)$", "$1"),
    ]
    for step in steps:
        if all(step(each).n_unique() == each.n_unique() for each in (ids, keys)):
            ids, keys = step(ids), step(keys)
    for column, others in [(on, keys), (key, ids)]:
        if not column.is_text:
            # As a number, 101.10 has lost its zero, so it must be compared without.
            distinct = others.drop_nulls().unique().sort()
            if (is_confused := _without_end_zeros(distinct).is_duplicated()).any():
                confused = distinct.filter(is_confused).head(2).to_list()
                raise column.refusal(IDS_LOST_ZEROS(ids=confused, column=column.name))
            return _without_end_zeros(ids), _without_end_zeros(keys)
    return ids, keys


def _without_end_zeros(ids: pl.Series) -> pl.Series:
    return ids.str.replace(r"^(\d+\.\d*[1-9])0+$", "$1")
