"""The JSON of a dataset or a page of them, which the API and its process pool both build."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from markph.schemas.jobs import Dataset, DatasetLinks, DatasetList
from markph.store.errors import NotFoundError
from markph.store.records import DatasetRecord


@dataclass(frozen=True)
class DatasetReply:
    """All that a reply needs besides the records' descriptions, which may be large."""

    records: Sequence[DatasetRecord]
    root_path: str
    columns: bool = True
    is_page: bool = False
    next: str | None = None

    def to_json(self, descriptions: Sequence[str | bytes | None]) -> bytes:
        """A description is None if its dataset has been deleted since the record was read."""
        described = zip(self.records, descriptions, strict=True)
        items = [self._dataset(record, info) for record, info in described if info]
        if self.is_page:
            return DatasetList(items=items, next=self.next).model_dump_json().encode()
        if not items:
            raise NotFoundError("dataset")
        return items[0].model_dump_json().encode()

    def _dataset(self, record: DatasetRecord, description: str | bytes) -> Dataset:
        info = json.loads(description)
        column_count = record.column_count or len(info["columns"])
        if not self.columns:
            info["columns"] = []
        return Dataset(
            **info,
            id=record.id,
            name=record.name,
            stored_bytes=record.stored_bytes,
            created_at=record.created_at,
            expires_at=record.expires_at,
            kept=record.kept,
            column_count=column_count,
            alignment_ids=list(record.alignment_ids),
            links=DatasetLinks(self=f"{self.root_path}/v1/datasets/{record.id}"),
        )
