"""R's .rds and .RData files. For the reader process only.

The file is parsed into a tree, of which only the vectors of a data frame are looked at. Functions
and other code stay in the tree, and nothing is evaluated.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl
from rdata.parser import (
    DEFAULT_ALTREP_MAP,
    CharFlags,
    RObject,
    RObjectInfo,
    RObjectType,
    parse_data,
)

from markph.schemas.datasets import FileFormat, ReadOptions
from markph.schemas.limits import Limits
from markph.tables import dates, numbers
from markph.tables.clocks import DAY, SECONDS, UNIX_DAYS, Clock
from markph.tables.formats.choice import choose_table
from markph.tables.formats.objects import nested_column
from markph.tables.formats.raw import RawColumn, RawTable, check_size
from markph.tables.table import Origin
from markph.tables.wording import refusal

_ATOMIC = {RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR}
_UNITS = {"secs": 1, "mins": 60, "hours": 3600, "days": DAY, "weeks": 7 * DAY}
_PERIOD = {"minute": 60, "hour": 3600, "day": DAY, "month": 30.4375 * DAY, "year": 365.25 * DAY}
_SAVE_ALONE = "Save the data frame alone, with saveRDS()."


def read_r(format: FileFormat, content: bytes, options: ReadOptions, limits: Limits) -> RawTable:
    try:
        parsed = parse_data(
            content,
            extension=".rds" if format == "rds" else ".rda",
            altrep_constructor_dict={**DEFAULT_ALTREP_MAP, b"deferred_string": _spell_out},
        )
    except (NotImplementedError, RecursionError, KeyError):
        raise refusal(
            "The R file is damaged, or holds an object that cannot be read without R, such as a "
            f"raw vector. {_SAVE_ALONE}"
        ) from None
    reader = _Reader(options.encoding or parsed.extra.encoding)
    frames = dict(reader.frames(parsed.object))
    if not frames:
        raise refusal(f"The R file holds no data frame. {_SAVE_ALONE}")
    name = choose_table(list(frames), options.sheet if any(frames) else None, "data frame")
    columns = reader.columns(frames[name], limits)
    rows = {len(column.cells) for column in columns}
    if len(rows) > 1:
        raise EOFError
    origin = Origin(format=format, sheet=name or None, sheets=[name for name in frames if name])
    return RawTable(columns, np.arange(max(rows, default=0)) + 1, origin)


def _spell_out(state: RObject) -> tuple[RObjectInfo, list[RObject]]:
    """R stores `as.character(x)` as x. The library would spell its NA as text."""
    char = RObjectInfo(RObjectType.CHAR, False, False, False, CharFlags.ASCII, 0)
    spelt = numbers.spell_numbers(_numbers(state.value[0])).cast(pl.Binary)
    return replace(char, type=RObjectType.STR), [RObject(char, text, None) for text in spelt]


def _numbers(node: RObject) -> pl.Series:
    values = np.ma.filled(node.value.astype(np.float64), np.nan)
    return pl.Series(values, nan_to_null=True)


class _Reader:
    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding or "utf-8"

    def frames(self, node: RObject, path: str = "") -> Iterator[tuple[str, RObject]]:
        """The data frames in a workspace or a list, each under the name that R would take."""
        if "data.frame" in self._words(node, "class"):
            yield path, node
        elif node.info.type is RObjectType.LIST:
            for name, part in self._pairs(node):
                yield from self.frames(part, name)
        elif node.info.type is RObjectType.VEC and not self._words(node, "class"):
            names = self._words(node, "names") or [""] * len(node.value)
            for at, (name, part) in enumerate(zip(names, node.value, strict=True), 1):
                is_own = name and names.count(name) == 1
                step = f"${name}" if is_own else f"[[{at}]]"
                yield from self.frames(part, (path + step).removeprefix("$"))

    def columns(self, frame: RObject, limits: Limits) -> list[RawColumn]:
        row_names = self._attributes(frame)["row.names"]
        # R writes the row names 1 to n as NA and ±n.
        is_compact = np.ma.is_masked(row_names.value)
        rows = abs(int(row_names.value[1])) if is_compact else len(row_names.value)
        if not rows:
            raise refusal("The data frame has no rows. Send the whole table.")
        check_size(rows, len(frame.value), limits)
        columns = []
        for name, node in zip(self._words(frame, "names"), frame.value, strict=True):
            columns += self._split(name, node, rows)
        if row_names.info.type is RObjectType.STR:
            # Unnamed, so that row numbers left from a subset are dropped and ids are kept.
            columns.insert(0, RawColumn("", self._cells(row_names)))
        return columns

    def _split(self, name: str, node: RObject, rows: int) -> list[RawColumn]:
        """A matrix, such as that of `Surv()` or `scale()`, is a column for each of its own."""
        if node.info.type not in _ATOMIC or len(node.value) % rows:
            return [nested_column(name, rows)]
        whole, width = self._column(name, node), len(node.value) // rows
        if width == 1:
            return [whole]
        dimensions = self._attributes(node).get("dimnames")
        parts = dimensions and self._strings(dimensions.value[-1])
        if not parts or len(parts) != width:
            return [nested_column(name, rows)]
        return [
            RawColumn(f"{name}.{part}", whole.cells.slice(at * rows, rows))
            for at, part in enumerate(parts)
        ]

    def _column(self, name: str, node: RObject) -> RawColumn:
        attributes, classes = self._attributes(node), self._words(node, "class")
        column = RawColumn(name, self._cells(node))
        column.notes.label = next(iter(self._words(node, "label")), None)
        if "factor" in classes:
            column.cells = self._cells(attributes["levels"]).gather(column.cells.cast(int) - 1)
            column.notes.declared_text = True
            column.notes.order = self._strings(attributes["levels"])
        elif "integer64" in classes:
            whole = pl.Series(np.asarray(node.value, np.float64).view(np.int64))
            column.cells = whole.replace(np.iinfo(np.int64).min, None)
        elif column.cells.dtype == pl.String:
            column.notes.declared_text = column.cells.str.contains(r"^\d+$").all()
        elif "Date" in classes:
            column.clock = UNIX_DAYS
        elif "POSIXct" in classes:
            column.clock = replace(UNIX_DAYS, unit="seconds", seconds=1)
            column.cells = _local(column.cells, column.clock, self._words(node, "tzone"))
        elif "Period" in classes:
            # lubridate keeps only the seconds in the vector, and the other units beside it.
            parts = (_numbers(attributes[unit]) * size for unit, size in _PERIOD.items())
            column.cells, column.clock = sum(parts, column.cells) / DAY, Clock("days", DAY)
        elif "Duration" in classes or "Interval" in classes:
            column.clock = SECONDS
        elif "difftime" in classes:
            unit = self._words(node, "units")[0]
            column.clock = Clock(unit, _UNITS[unit])
        self._add_labels(column, attributes)
        return column

    def _add_labels(self, column: RawColumn, attributes: dict[str, RObject]) -> None:
        """As haven and foreign keep them from a Stata or SPSS file, with SPSS's missing values."""
        labels = attributes.get("labels") or attributes.get("value.labels")
        if labels and labels.info.type in _ATOMIC:
            pairs = zip(self._cells(labels), self._words(labels, "names"), strict=False)
            column.value_labels = {code: label for code, label in pairs if code is not None}
        if codes := attributes.get("na_values"):
            column.cells = column.cells.replace(self._cells(codes), None)
        if ends := attributes.get("na_range"):
            is_missing = column.cells.is_between(*self._cells(ends)).fill_null(False)
            column.cells = column.cells.set(is_missing, None)

    def _cells(self, node: RObject) -> pl.Series:
        if node.info.type is RObjectType.STR:
            return pl.Series([self._text(char) for char in node.value], dtype=pl.String)
        cells = _numbers(node)
        return cells.cast(pl.Boolean) if node.info.type is RObjectType.LGL else cells

    def _text(self, char: RObject) -> str | None:
        content: bytes | None = char.value
        if content is None:
            return None
        marked = "utf-8" if char.info.gp & CharFlags.UTF8 else self._encoding
        if not char.info.gp & CharFlags.LATIN1:
            for encoding in (marked, "utf-8"):
                with suppress(UnicodeError, LookupError):
                    return content.decode(encoding)
        return content.decode("windows-1252", "replace")

    def _strings(self, node: RObject | None) -> list[str]:
        is_text = node is not None and node.info.type is RObjectType.STR
        return [self._text(char) or "" for char in node.value] if node and is_text else []

    def _words(self, node: RObject, attribute: str) -> list[str]:
        return self._strings(self._attributes(node).get(attribute))

    def _attributes(self, node: RObject) -> dict[str, RObject]:
        return dict(self._pairs(node.attributes))

    def _pairs(self, node: RObject | None) -> Iterator[tuple[str, RObject]]:
        while node is not None and node.info.type is RObjectType.LIST:
            symbol = node.tag and (node.tag.referenced_object or node.tag)
            value, node = node.value
            yield (symbol and self._text(symbol.value)) or "", value


def _local(seconds: pl.Series, clock: Clock, zones: list[str]) -> pl.Series:
    """Moments as the clocks of their time zone showed them, which is how R prints them."""
    if not zones or not zones[0] or clock.holds_durations(seconds.to_numpy()):
        return seconds
    moments = clock.dates(seconds.to_numpy())
    with suppress(pl.exceptions.PolarsError):  # a zone that only R knows
        local = moments.dt.replace_time_zone("UTC").dt.convert_time_zone(zones[0])
        shift = local.dt.replace_time_zone(None).cast(dates.DATE) - moments
        return seconds + shift.dt.total_seconds().fill_null(0)
    return seconds
