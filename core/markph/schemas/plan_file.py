"""Reading a plan, and finding the places where it names a table."""

import hashlib
import json
import os
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, TypeAlias, TypeVar

from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import Fault, InputError, parse, pointer_to
from markph.schemas.file_hashes import ReadFromFiles
from markph.schemas.model import Source
from markph.schemas.places import faults_at
from markph.schemas.plan_items import items_of
from markph.schemas.run import RunRequest

Plan: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | RunRequest
"""The path of a plan in TOML or JSON, or its fields."""
ReadT = TypeVar("ReadT")


@dataclass(frozen=True)
class Slot:
    """A place in a plan's fields that holds a table, or the name of one."""

    pointer: str
    """Of the object that names the table, or of an alignment in its list."""
    holder: Any
    key: str | int

    @property
    def value(self) -> Any:
        return self.holder[self.key]

    @property
    def own_pointer(self) -> str:
        return self.pointer if self.is_alignment else f"{self.pointer}/{self.key}"

    @property
    def is_alignment(self) -> bool:
        return isinstance(self.key, int)

    @property
    def read(self) -> Any:
        return None if self.is_alignment else self.holder.get("read")


def slots(fields: dict[str, Any]) -> Iterator[Slot]:
    """The trial comes first. A part that has the wrong form is left for validation to refuse."""
    holders = {"": fields, "/defaults/join": _member(_member(fields, "defaults"), "join")}
    for section in ("cohorts", "analyses", "screens"):
        for name, layer in _member(fields, section).items():
            holders[pointer_to(section, name, "join")] = _member(layer, "join")
    for pointer, holder in holders.items():
        if keys := [key for key in ("dataset_id", "data") if holder.get(key) is not None]:
            yield Slot(pointer, holder, keys[0])
    for name, rules in _member(fields, "features").items():
        if isinstance(rules, dict) and isinstance(listed := rules.get("alignments"), list):
            for at in range(len(listed)):
                yield Slot(pointer_to("features", name, "alignments", at), listed, at)


def _member(holder: object, key: str) -> dict[str, Any]:
    found = holder.get(key) if isinstance(holder, dict) else None
    return found if isinstance(found, dict) else {}


def datasets_of(plan: RunRequest) -> dict[str, Source]:
    """The tables of a plan that was posted to a service, by pointer. Its items are parsed first."""
    items_of(plan)
    found = {}
    for slot in slots(dict(plan) | plan.model_dump(exclude={"data"})):
        if slot.read is not None:
            detail = "A dataset was read when it was uploaded. Give these options then."
            raise InputError(Fault(pointer=f"{slot.pointer}/read", detail=detail))
        if isinstance(slot.value, str):
            found[slot.pointer] = Source(dataset_id=slot.value)
        elif slot.pointer:
            detail = "Upload this table to /v1/datasets, and give its id."
            raise InputError(Fault(pointer=slot.own_pointer, detail=detail))
        else:
            found[slot.pointer] = Source(data=slot.value)
    return found


@dataclass
class PlanFile:
    """A plan on the caller's side, with the files that it names."""

    fields: dict[str, Any]
    """As they were written, with a name in place of any table that was given as an object."""
    folder: Path
    """What its paths are relative to."""
    objects: dict[str, object] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that has been read, by its path. A dry run keeps none of a file
    that may hold the arms."""

    @classmethod
    def of(cls, plan: Plan, blind: bool = False, seed: int | None = None) -> Self:
        if isinstance(plan, RunRequest):
            plan = plan.model_dump(exclude_defaults=True)
        if isinstance(plan, Mapping):
            opened = cls(_copied(plan), Path())
        else:
            path = Path(plan)
            content = _read(path)
            opened = cls(_decoded(content, path), path.parent)
            opened.hashes[path.name] = hashlib.sha256(content).hexdigest()
        opened._name_tables()
        if blind:
            opened.fields["blind"] = True
        if seed is not None:
            if not opened.fields.get("blind"):
                detail = "This seed is for shuffling the arms, and the run is not blinded."
                raise InputError(Fault(pointer="/blinding/seed", detail=detail))
            opened.fields["blinding"] = _member(opened.fields, "blinding") | {"seed": seed}
        return opened

    def _name_tables(self) -> None:
        for slot in slots(self.fields):
            if isinstance(slot.value, str | os.PathLike):
                slot.holder[slot.key] = os.fspath(slot.value)
            else:
                name = f"<the table given at {slot.own_pointer}>"
                self.objects[name], slot.holder[slot.key] = slot.value, name

    def checked(self) -> RunRequest:
        """Raises every fault that can be found without reading a table."""
        request = parse(RunRequest, self.fields)
        items_of(request)
        return request

    def paths(self) -> list[Path]:
        """Every file that the run reads."""
        names = [*self.hashes, *(slot.value for slot in slots(self.fields))]
        return [self.folder / name for name in names]

    def read_tables(
        self,
        read: Callable[[object, ReadOptions], ReadT],
        origin_of: Callable[[ReadT], ReadFromFiles],
    ) -> dict[str, ReadT]:
        """Read each file once. Returns the table of each slot but those of a `dataset_id`."""
        known: dict[tuple[str, str], ReadT] = {}
        tables = {}
        for slot in (slot for slot in slots(self.fields) if slot.key != "dataset_id"):
            with faults_at(f"{slot.pointer}/read"):
                options = parse(ReadOptions, slot.read or {})
            key = slot.value, options.model_dump_json()
            if key not in known:
                with faults_at(slot.own_pointer):
                    source = self.objects.get(slot.value, self.folder / slot.value)
                    known[key] = read(source, options)
            tables[slot.pointer] = known[key]
            digest = None if slot.value in self.objects else origin_of(known[key]).file_sha256
            if digest and (slot.is_alignment or not self.fields.get("blind")):
                self.hashes[slot.value] = digest
        return tables

    def with_datasets(self, ids: Mapping[str, str]) -> dict[str, Any]:
        """The fields, with a dataset's id in place of the file at each of these pointers."""
        fields: dict[str, Any] = _copied(self.fields)
        for slot in (slot for slot in slots(fields) if slot.pointer in ids):
            slot.holder[slot.key] = ids[slot.pointer]
            if not slot.is_alignment:
                slot.holder.pop("read", None)
        return fields


def _copied(value: Any, key: object = None) -> Any:
    """A copy of the plan's own objects and lists, and not of the tables in it."""
    if key == "data":
        return value
    if key == "alignments":
        return list(value) if isinstance(value, list | tuple) else [value]
    if isinstance(value, Mapping):
        return {name: _copied(part, name) for name, part in value.items()}
    return value


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(Fault(detail=f"Cannot read {path}: {error.strerror}.")) from None


def _decoded(content: bytes, path: Path) -> dict[str, Any]:
    is_json = content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    try:
        text = content.decode("utf-8-sig")
        fields: dict[str, Any] = (
            json.loads(text, object_pairs_hook=_once_each) if is_json else tomllib.loads(text)
        )
    except (ValueError, RecursionError) as error:
        detail = f"{path} is not {'JSON' if is_json else 'TOML'} in UTF-8: {error}."
        raise InputError(Fault(detail=detail)) from None
    return fields


def _once_each(members: list[tuple[str, object]]) -> dict[str, object]:
    """JSON's parser would silently drop the first of two items with one name."""
    found: dict[str, object] = {}
    for name, value in members:
        if name in found:
            raise ValueError(f"an object has `{name}` twice")
        found[name] = value
    return found
