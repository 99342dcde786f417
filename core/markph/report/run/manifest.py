"""`manifest.json`: what a run read and wrote, and what it takes to repeat it."""

import datetime
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import TypeAdapter, ValidationError

from markph.schemas.base import Result
from markph.schemas.faults import Fault, InputError
from markph.schemas.run import ItemResult, RunItem

MANIFEST = "manifest.json"

_RESULT = TypeAdapter[ItemResult](ItemResult)


class Seeds(Result):
    """Every seed of a run."""

    blinding: int | None
    """Of a dry run's arms."""
    items: dict[str, int]
    """Of each item's resampling, by `COHORT/ITEM`."""


class Manifest(Result):
    """The record of a run's folder."""

    schema_version: Literal[1] = 1
    date: datetime.date
    """In UTC."""
    versions: dict[str, str]
    """Of markph, Python and the numerical libraries."""
    method_version: int
    blinded: bool
    seeds: Seeds
    plan: dict[str, Any]
    plan_folder: str
    """The folder that the plan's paths start from, relative to the manifest."""
    items: list[RunItem]
    """Without their results, which are in their own folders."""
    inputs: list[str]
    """The keys of `files` that are relative to `plan_folder`. The others are outputs."""
    files: dict[str, str]
    """The SHA-256 of each input's and output's bytes."""

    @classmethod
    def of(cls, folder: Path) -> Self:
        path = folder / MANIFEST
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            detail = f"{path} is missing or is no manifest. Give a folder that a run has written."
            raise InputError(Fault(detail=detail)) from None

    @property
    def outputs(self) -> list[str]:
        return [name for name in self.files if name not in self.inputs]

    def items_with_results(self, folder: Path) -> list[RunItem]:
        return [item if item.error else _with_result(item, folder) for item in self.items]


def result_path(item: RunItem, folder: Path) -> Path:
    return folder / item.path / "result.json"


def _with_result(item: RunItem, folder: Path) -> RunItem:
    path = result_path(item, folder)
    try:
        return item.model_copy(update={"result": _RESULT.validate_json(path.read_bytes())})
    except (OSError, ValidationError):
        raise InputError(Fault(detail=f"{path} is missing or is no result.")) from None
