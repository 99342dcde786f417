"""Matching the rows of a second table to the trial's subjects."""

from dataclasses import dataclass

import numpy as np
import polars as pl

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
    """Each trial row's row in the second table, or -1."""
    matched: int
    not_in_trial: list[str]
    without_id: list[str]
    """The keys in which the join's pattern found no id."""


def ids_of(column: Column) -> pl.Series:
    cells = column.cells
    return spell_numbers(cells) if cells.dtype == pl.Float64 else cells.cast(pl.String)


def link(on: Column, key: Column, pattern: str | None = None, template: str | None = None) -> Link:
    """Ids match whatever their case and leading zeros, unless that would confuse two of them."""
    ids, names = ids_of(on), ids_of(key)
    if key.missing.any():
        raise key.refusal(
            f"The joined table has rows with no `{key.name}`. Give each an id.", key.missing
        )
    keys = _cut(names, key, pattern, template)
    has_id = keys.is_not_null().to_numpy()
    if (repeated := keys.is_duplicated().to_numpy() & has_id).any():
        examples = keys.filter(repeated).unique(maintain_order=True).head(3).to_list()
        raise key.refusal(
            "The joined table has more than one row for "
            f"{listing(examples) if pattern else key.examples(repeated)} in `{key.name}`. "
            "Keep one row a subject.",
            repeated,
        )
    keys = keys.filter(has_id)
    left, right = _loosen(ids), _loosen(keys)
    if left.n_unique() < ids.n_unique() or right.n_unique() < len(keys):
        left, right = ids, keys
    positions = pl.Series(np.arange(len(right)))
    rows = left.replace_strict(right, positions, default=-1).fill_null(-1).to_numpy()
    is_matched = np.zeros(len(right), np.bool_)
    is_matched[rows[rows >= 0]] = True
    if not is_matched.any():
        raise key.refusal(
            NO_ID_MATCHES(
                keys=keys.head(3).to_list(), column=on.name, examples=on.examples(~on.missing)
            )
        )
    return Link(
        ids=ids,
        rows=np.append(np.flatnonzero(has_id), -1)[rows],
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


def _loosen(ids: pl.Series) -> pl.Series:
    return ids.str.to_lowercase().str.replace(r"^0+(\d+)$", "$1")
