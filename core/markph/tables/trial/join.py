"""Matching the rows of a second table to the trial's subjects."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from markph.stats.trial import Ints
from markph.tables.numbers import spell_numbers
from markph.tables.trial.column import Column
from markph.tables.wording import listing


@dataclass(frozen=True)
class Link:
    """How the two tables match."""

    ids: pl.Series
    """Each trial row's id."""
    rows: Ints
    """Each trial row's row in the second table, or -1."""
    matched: int
    not_in_trial: list[str]


def ids_of(column: Column) -> pl.Series:
    cells = column.cells
    return spell_numbers(cells) if cells.dtype == pl.Float64 else cells.cast(pl.String)


def link(on: Column, key: Column) -> Link:
    """Ids match whatever their case and leading zeros, unless that would confuse two of them."""
    ids, keys = ids_of(on), ids_of(key)
    if key.missing.any():
        raise key.refusal(
            f"The joined table has rows with no `{key.name}`. Give each an id.", key.missing
        )
    if (repeated := keys.is_duplicated().to_numpy()).any():
        raise key.refusal(
            f"The joined table has more than one row for {key.examples(repeated)} in "
            f"`{key.name}`. Keep one row a subject.",
            repeated,
        )
    left, right = _loosen(ids), _loosen(keys)
    if left.n_unique() < ids.n_unique() or right.n_unique() < len(keys):
        left, right = ids, keys
    positions = pl.Series(np.arange(len(right)))
    rows = left.replace_strict(right, positions, default=-1).fill_null(-1).to_numpy()
    is_matched = np.zeros(len(right), np.bool_)
    is_matched[rows[rows >= 0]] = True
    if not is_matched.any():
        raise key.refusal(
            f"No id of the joined table ({listing(keys.head(3).to_list())}) is in the trial's "
            f"`{on.name}` ({on.examples(~on.missing)}). Check `on` and `key`."
        )
    return Link(ids, rows, int(is_matched.sum()), keys.filter(~is_matched).sort().to_list())


def _loosen(ids: pl.Series) -> pl.Series:
    return ids.str.to_lowercase().str.replace(r"^0+(\d+)$", "$1")
