"""Tables held as Python objects: rows, columns and data frames."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import chain, islice
from typing import Any

import numpy as np
import polars as pl

from markph.schemas.faults import MAX_LINES
from markph.schemas.limits import Limits
from markph.tables.formats.raw import RawColumn, RawTable, check_size
from markph.tables.table import ColumnNotes, Origin
from markph.tables.wording import count, refusal

_NOT_AVAILABLE = ("NAType", "NaTType", "MaskedConstant")
"""The types of pandas' and numpy's missing values."""
_SHAPES = (
    'The data is not a table. Give rows, as in [{"time": 3, "event": 1}], '
    'or columns, as in {"time": [3], "event": [1]}.'
)


def read_objects(data: Any, limits: Limits) -> RawTable:
    if isinstance(data, pl.LazyFrame):
        data = data.collect()
    if isinstance(data, pl.DataFrame):
        check_size(data.height, data.width, limits)
        columns = [declared(cells.name, cells) for cells in data.get_columns()]
    elif hasattr(data, "iloc") and hasattr(data, "columns"):
        check_size(len(data), len(data.columns), limits)
        named_index = any(name is not None and name not in data for name in data.index.names)
        frame = data.reset_index() if named_index else data
        columns = [_column(str(name), cells) for name, cells in frame.items()]
    elif isinstance(data, Mapping):
        columns = _from_columns(data, limits)
    elif isinstance(data, list | tuple):
        columns = _from_rows(data, limits)
    else:
        raise refusal(_SHAPES)
    return RawTable(columns, np.arange(len(columns[0].cells) if columns else 0) + 1, Origin())


def declared(name: str, cells: pl.Series) -> RawColumn:
    """A column whose type was chosen by its author."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary):
        return nested_column(name, len(cells))
    cells = cells.alias("")
    is_text = cells.dtype in (pl.Categorical, pl.Enum) or _are_codes(cells)
    order = cells.dtype.categories.to_list() if isinstance(cells.dtype, pl.Enum) else []
    return RawColumn(name, cells, ColumnNotes(declared_text=is_text, order=order))


def nested_column(name: str, rows: int, first: Iterable[int] = ()) -> RawColumn:
    return RawColumn(
        name,
        pl.repeat(None, rows, dtype=pl.Float64, eager=True),
        nested=list(islice(first, MAX_LINES)),
    )


def name_cells(names: list[Any], rows: list[Any]) -> dict[str, Any]:
    """Columns, from rows that are lists."""
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise refusal("The JSON is not a table: its first list must name each column once.")
    odd = [at for at, row in enumerate(rows, 1) if type(row) is not list or len(row) != len(names)]
    if odd:
        raise refusal(f"Give every row a list of {len(names)} values, one a column.", lines=odd)
    return dict(zip(names, zip(*rows, strict=True), strict=False))


def _are_codes(cells: pl.Series) -> bool:
    """Digits alone are text by choice. Other numbers are often text by accident, because the
    library that loaded the frame met an `NA` among them."""
    return cells.dtype == pl.String and cells.str.contains(r"^\d+$").all()


def _from_rows(rows: Sequence[Any], limits: Limits) -> list[RawColumn]:
    check_size(len(rows), 1, limits)
    if not all(issubclass(kind, Mapping) for kind in set(map(type, rows))):
        odd = (at + 1 for at, row in enumerate(rows) if not isinstance(row, Mapping))
        raise refusal(_SHAPES, lines=odd)
    names = dict.fromkeys(chain.from_iterable(rows))
    check_size(len(rows), len(names), limits)
    return [column_of(str(name), [row.get(name) for row in rows]) for name in names]


def _from_columns(data: Mapping[Any, Any], limits: Limits) -> list[RawColumn]:
    if not data or not all(map(_is_column, data.values())):
        raise refusal(_SHAPES)
    indexes = [cells.index for cells in data.values() if hasattr(cells, "iloc")]
    if not all(index.equals(indexes[0]) for index in indexes[1:]):
        return _aligned_by_index(data, limits)
    first, rows = next((name, len(cells)) for name, cells in data.items())
    for name, cells in data.items():
        if len(cells) != rows:
            raise refusal(
                f"`{name}` has {count(len(cells), 'value')} and `{first}` has {rows:,}. "
                "Make every column the same length, with null for a missing value."
            )
    check_size(rows, len(data), limits)
    return [_column(str(name), cells) for name, cells in data.items()]


def _aligned_by_index(data: Mapping[Any, Any], limits: Limits) -> list[RawColumn]:
    """pandas Series whose indexes differ are matched by label, as `pandas.DataFrame` does."""
    for name, cells in data.items():
        if not hasattr(cells, "iloc") or not cells.index.is_unique:
            cause = "has a repeated index label" if hasattr(cells, "iloc") else "has no index"
            raise refusal(
                f"The Series have different indexes and `{name}` {cause}, so their rows cannot be "
                "matched. Put the columns in one data frame, or give them all the same index."
            )
    first, *others = (cells.index for cells in data.values())
    index = first.append(others).unique()
    check_size(len(index), len(data), limits)
    columns = [_column(str(name), cells) for name, cells in data.items()]
    for column, cells in zip(columns, data.values(), strict=True):
        column.take(pl.Series(cells.index.get_indexer(index)).replace(-1, None))
    return columns


def _is_column(cells: Any) -> bool:
    return isinstance(cells, list | tuple | range | pl.Series) or getattr(cells, "ndim", 0) == 1


def _column(name: str, cells: Any) -> RawColumn:
    if isinstance(cells, pl.Series):
        return declared(name, cells)
    if isinstance(cells, np.ma.MaskedArray):
        return _masked_column(name, cells)
    dtype = getattr(cells, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "biuf":
        return RawColumn(name, pl.Series(np.asarray(cells, dtype.newbyteorder("="))))
    if isinstance(dtype, np.dtype) and dtype.kind in "mM":
        return RawColumn(name, pl.Series(np.asarray(cells).astype(f"{dtype.kind}8[ms]")))
    if str(dtype) == "category":
        return _categorical_column(name, cells)
    if not hasattr(cells, "isna"):
        return column_of(name, list(cells))
    # Going through Python objects needs no pyarrow, whatever pandas' own storage.
    objects = np.array(cells.astype(object), dtype=object)
    objects[np.asarray(cells.isna())] = None
    values = objects.tolist()
    column = column_of(name, values)
    column.notes.declared_text = column.numbers is None and _are_codes(column.cells)
    return column


def _masked_column(name: str, cells: Any) -> RawColumn:
    """A masked cell is missing, whatever lies under the mask."""
    is_shown = ~np.ma.getmaskarray(cells)
    column = _column(name, cells.data[is_shown])
    column.take(pl.Series(np.where(is_shown, is_shown.cumsum() - 1, -1)).replace(-1, None))
    return column


def _categorical_column(name: str, cells: Any) -> RawColumn:
    """From a pandas Categorical, or a Series or Index that holds one."""
    categorical = getattr(cells, "array", cells)
    levels = column_of(name, [_level(value) for value in categorical.categories]).cells
    codes = pl.Series(np.asarray(categorical.codes, np.int64)).replace(-1, None)
    notes = ColumnNotes(declared_text=True, order=levels.drop_nulls().to_list())
    return RawColumn(name, levels.gather(codes), notes)


def _level(value: object) -> str:
    return str(value) if isinstance(value, str) else str(value).removesuffix(".0")


def column_of(name: str, values: list[Any]) -> RawColumn:
    kinds = set(map(type, values)) - {type(None)}
    try:
        if kinds <= {str}:
            return RawColumn(name, pl.Series(values, dtype=pl.String))
        if kinds in ({bool}, {int}):
            return RawColumn(name, pl.Series(values, dtype=pl.Int64 if int in kinds else None))
        if kinds <= {int, float}:
            return RawColumn(name, pl.Series(np.array(values, np.float64)))
    except (OverflowError, TypeError, ValueError):
        pass  # an integer too long for 64 bits, or text that is not valid Unicode
    if kinds and all(issubclass(kind, timedelta) for kind in kinds):
        return RawColumn(name, pl.Series(values, dtype=pl.Duration("ms")))
    if nested := tuple(kind for kind in kinds if not _is_single(kind)):
        rows = (at for at, value in enumerate(values) if isinstance(value, nested))
        return nested_column(name, len(values), rows)
    cells = [_cell(value) for value in values]
    text = pl.Series([cell if isinstance(cell, str) else None for cell in cells], dtype=pl.String)
    numbers = [cell if isinstance(cell, float) else None for cell in cells]
    return RawColumn(name, text, numbers=pl.Series(numbers, dtype=pl.Float64))


def _is_single(kind: type) -> bool:
    is_known = issubclass(
        kind, (int, float, Decimal, str, date, time, np.number, np.bool_, np.datetime64)
    )
    return is_known or kind.__name__ in _NOT_AVAILABLE


def _cell(value: Any) -> str | float | None:
    if isinstance(value, np.generic):
        value = str(value) if isinstance(value, np.datetime64) else value.item()
    if value is None or type(value).__name__ in _NOT_AVAILABLE:
        return None
    if isinstance(value, int):
        return str(value) if isinstance(value, bool) or abs(value) >= 2**53 else float(value)
    if isinstance(value, float | Decimal):
        return float(value)
    return str(value).encode(errors="replace").decode()
