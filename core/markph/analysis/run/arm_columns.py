"""Which columns of a trial a dry run must replace, and which rows must share an arm."""

from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase

import numpy as np
import polars as pl

from markph.analysis.run.named_columns import named_columns
from markph.schemas.faults import InputError
from markph.schemas.model import Selection
from markph.schemas.run import Blinding, ItemRequest
from markph.schemas.screen import MarkPattern, ScreenRequest
from markph.stats.trial import Ints
from markph.tables import Table
from markph.tables.trial.findings import Findings
from markph.tables.trial.source import Names, Source
from markph.tables.wording import listing, refusal

_MOST_LEVELS = 50
_LEAST_REPEATS = 20
"""A column agrees with two equal arms by chance once in 2 ** this, when there are this many more
units than it has levels."""
_OUTCOMES_AND_IDS = ("/model/time", "/model/event", "/model/subject", "/model/cluster", "/join")


def spelled(table: Table, names: Iterable[str]) -> list[str]:
    """Each name once: as the table has it, or as it is if the table lacks it."""
    known = Names(table)
    return list(dict.fromkeys(next(iter(known.like(name)), name) for name in names))


def refuse_unknown_columns(
    table: Table, items: Sequence[tuple[ItemRequest, Table | None]], blinding: Blinding
) -> None:
    """A misspelt name would be invented, and leave the column that was meant as it is."""
    known = Names(table, *(joined for _, joined in items if joined))
    named = {name for request, _ in items for name in named_columns(request).values()}
    for index, name in enumerate(blinding.columns):
        if name not in named:
            known.resolve(name, f"/blinding/columns/{index}")


def unit_column(table: Table, requests: Sequence[ItemRequest], blinding: Blinding) -> str | None:
    """The column whose rows share an arm. The true arms have no say in it."""
    if blinding.unit:
        return Names(table).resolve(blinding.unit, "/blinding/unit")
    named = [named_columns(request) for request in requests]
    for pointer in ("/model/cluster", "/model/subject"):
        columns = spelled(table, (each[pointer] for each in named if pointer in each))
        if len(columns) > 1 or set(columns) - set(table.frame.columns):
            raise refusal(
                f"The items group their rows by {listing(columns)}. Give the one column of the "
                "trial's table whose rows share an arm.",
                "/blinding/unit",
            )
        if columns:
            return columns[0]
    return None


def units_of(table: Table, column: str | None) -> Ints:
    """Each row's unit, numbered from 0. A row with no id is a unit of its own."""
    rows = np.arange(table.frame.height)
    if column is None:
        return rows
    ranks = table.column(column).rank("dense").cast(pl.Int64).fill_null(0).to_numpy()
    return np.unique(np.where(ranks > 0, ranks, -1 - rows), return_inverse=True)[1]


def revealing_columns(
    table: Table, requests: Sequence[ItemRequest], arms: Sequence[str], units: Ints
) -> list[str]:
    """The other columns in use that are the arm under another coding, such as a dose."""
    used = dict.fromkeys(name for request in requests for name in _in_use(request, table))
    return [
        name
        for name in used
        if name not in arms
        and any(_reveals(table.column(name), table.column(arm), units) for arm in arms)
    ]


def refuse_revealing_join(
    table: Table, request: ItemRequest, joined: Table, arms: Sequence[str], units: Ints
) -> None:
    """A second table has no row for most subjects, so its columns cannot be shuffled."""
    try:
        source = Source(table, Selection(join=request.join), joined, Findings())
    except InputError:
        return  # The item fails in the same way, whatever the arms.
    for name in _in_use(request, joined):
        # A mark that differs between a subject's pathogens cannot be the arm.
        column = Findings().attempt(source.whole, name, "")
        if column and any(_reveals(column.cells, table.column(arm), units) for arm in arms):
            raise refusal(
                f"`{column.name}`, in the joined table, reveals the arm. List it here, and the dry "
                "run will replace it.",
                "/blinding/columns",
            )


def _in_use(request: ItemRequest, table: Table) -> Iterator[str]:
    """The table's columns that the request names or that fit its patterns."""
    known = Names(table)
    for pointer, name in named_columns(request).items():
        if not pointer.startswith(_OUTCOMES_AND_IDS):
            yield from known.like(name)
    for mark in request.model.marks if isinstance(request, ScreenRequest) else ():
        if isinstance(mark, MarkPattern):
            pattern = mark.pattern.strip().casefold().replace("[", "[[]")
            yield from (
                name for name in table.frame.columns if fnmatchcase(name.casefold(), pattern)
            )


def _reveals(cells: pl.Series, arm: pl.Series, units: Ints) -> bool:
    """Whether one follows from the other, with missing values as a level or else left out."""
    if not 1 < cells.n_unique() <= _MOST_LEVELS:
        return False
    rows = pl.DataFrame({"level": cells, "arm": arm, "unit": units}).drop_nulls("arm")
    for part in (rows, rows.drop_nulls("level")):
        levels, arms, size = (column.n_unique() for column in part)
        is_telling = min(levels, arms) > 1 and size - levels >= _LEAST_REPEATS
        if is_telling and part.n_unique(["level", "arm"]) == max(levels, arms):
            return True
    return False
