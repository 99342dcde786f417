"""What every reader returns, and the limits that each checks before it spends the memory."""

from dataclasses import dataclass, field

import polars as pl

from markph.schemas.limits import Limits
from markph.stats.trial import Ints
from markph.tables.clocks import Clock
from markph.tables.table import ColumnNotes, Origin
from markph.tables.wording import refuse_any


@dataclass
class RawColumn:
    name: str
    """As in the file: it may be empty, or the same as another's."""
    cells: pl.Series
    notes: ColumnNotes = field(default_factory=ColumnNotes)
    value_labels: dict[float | str, str] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    """What the sender says means missing here."""
    numbers: pl.Series | None = None
    """In a column of both, the cells that the file holds as numbers; `cells` has the text."""
    parsed: pl.Series | None = None
    """`cells` as floats, once every one is known to be a plain number."""
    is_words: bool = False
    """Whether `cells` is known to hold only words with no digit, as arms and residues are."""
    clock: Clock | None = None
    """What the numbers count, if the file says that they are dates or times."""
    serials: pl.Series | None = None
    """In a sheet, the number in each cell that `cells` spells as a date."""
    nested: list[int] | None = None
    """If it holds lists or objects, the first rows that are known to. `cells` is then empty."""

    def take(self, rows: Ints | pl.Series) -> None:
        """Keep these rows. A null among them gives a missing cell."""
        self.cells = self.cells.gather(rows)
        for part in ("numbers", "parsed", "serials"):
            if (values := getattr(self, part)) is not None:
                setattr(self, part, values.gather(rows))


@dataclass
class RawTable:
    columns: list[RawColumn]
    lines: Ints
    origin: Origin


def check_size(rows: int, columns: int, limits: Limits) -> None:
    refuse_any(
        limits.check("max_rows", rows, "rows") + limits.check("max_columns", columns, "columns")
        or limits.check("max_cells", rows * columns, "cells")
    )
