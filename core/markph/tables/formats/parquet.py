"""Parquet files. For the reader process only."""

import base64

import polars as pl

from markph.schemas.limits import Limits
from markph.tables.formats.objects import read_objects
from markph.tables.formats.raw import RawTable, check_size
from markph.tables.wording import refuse_any


def read_parquet(content: bytes, limits: Limits) -> RawTable:
    scan = pl.scan_parquet(content)
    check_size(scan.select(pl.len()).collect().item(), len(scan.collect_schema()), limits)
    raw = read_objects(scan.collect(), limits)
    # A long value is stored once, however many rows have it.
    size = sum(
        int(column.cells.cast(pl.String).str.len_bytes().cast(pl.Int64).sum())
        for column in raw.columns
        if column.cells.dtype in (pl.String, pl.Categorical, pl.Enum)
    )
    refuse_any(limits.check("max_upload_bytes", size, "bytes of text once unpacked"))
    raw.columns = [column for column in raw.columns if column.name != "__index_level_0__"]
    # polars does not give the order of a dictionary, which is where other writers keep levels.
    schema = base64.b64decode(pl.read_parquet_metadata(content).get("ARROW:schema", ""))
    for column in raw.columns:
        column.notes.order_unread = column.cells.dtype == pl.Categorical and b"_PL_" not in schema
    raw.origin.format = "parquet"
    return raw
