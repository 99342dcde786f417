"""Checking a run's folder: its files against the manifest, and its numbers against a rerun."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import JsonValue

from markph.analysis.progress import Progress
from markph.analysis.run.in_process import run_plan
from markph.report.run.folder import sha256_of
from markph.report.run.manifest import Manifest, result_path
from markph.schemas.faults import InputError
from markph.schemas.plan_file import PlanFile
from markph.schemas.run import RunItem

_RELATIVE, _ABSOLUTE = 1e-6, 1e-9
"""Two numbers agree to rounding if they are this close."""
_NOT_COMPUTED = {"provenance", "warnings", "error_mentions", "dataset_id", "job_id"}


@dataclass(frozen=True)
class Verification:
    """What was checked, and what was found wrong, in a sentence each."""

    manifest: Manifest
    wrong_files: list[str]
    wrong_numbers: list[str]
    numbers: int
    """How many were compared."""
    other_versions: list[str]
    """The software that differs from the run's, which may explain a difference."""


def verify(folder: Path, plan_folder: Path | None, progress: Progress) -> Verification:
    """`plan_folder` is where the inputs are now, if they have moved relative to the run."""
    manifest = Manifest.of(folder)
    plan_folder = plan_folder or folder / manifest.plan_folder
    wrong_files = []
    for name, digest in manifest.files.items():
        is_input = name in manifest.inputs
        if (found := sha256_of((plan_folder if is_input else folder) / name)) != digest:
            fate = "has changed" if found else "is missing"
            wrong_files.append(f"The {'input' if is_input else 'output'} {name} {fate}.")
    try:
        rerun = run_plan(PlanFile(manifest.plan, plan_folder), progress).result
    except InputError as error:
        return Verification(manifest, wrong_files, [f"The plan could not be rerun: {error}"], 0, [])

    stored = {item.path: item for item in manifest.items}
    wrong, numbers = [], 0
    for item in rerun.items:
        compared, difference = _compare(stored.pop(item.path, None), item, folder)
        numbers += compared
        wrong += [f"{item.path} {difference}."] if difference else []
    wrong += [f"{path} is not in the plan." for path in stored]
    versions = {"markph": rerun.provenance.version, **rerun.libraries}
    other = [
        f"{name} {then}, now {versions[name]}"
        for name, then in manifest.versions.items()
        if versions.get(name, then) != then
    ]
    if (method := rerun.provenance.method_version) != manifest.method_version:
        other.append(f"method version {manifest.method_version}, now {method}")
    return Verification(manifest, wrong_files, wrong, numbers, other)


def _compare(stored: RunItem | None, rerun: RunItem, folder: Path) -> tuple[int, str]:
    """How many numbers were compared, and how the item differs, if it does."""
    if stored is None:
        return 0, "is not in the manifest"
    if stored.error or rerun.result is None:
        if bool(stored.error) == bool(rerun.error):
            return 0, ""
        return 0, "had failed, and now has a result" if stored.error else "now fails"
    try:
        written = json.loads(result_path(stored, folder).read_bytes())
    except (OSError, ValueError):
        return 0, "has no result.json that can be read"
    pairs = list(_leaves(written, rerun.result.model_dump(mode="json"), ""))
    numbers = sum(isinstance(then, int | float) for _, then, _ in pairs)
    if not (unequal := [pair for pair in pairs if not _agree(*pair[1:])]):
        return numbers, ""
    at, then, now = unequal[0]
    first = f"{at} was {str(then)[:60]} and is now {str(now)[:60]}"
    return numbers, f"differs in {len(unequal):,} of {len(pairs):,} values: {first}"


def _leaves(then: JsonValue, now: JsonValue, at: str) -> Iterator[tuple[str, JsonValue, JsonValue]]:
    """Pairs of values at the same place. Fields that a later release added are passed over."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name in (name for name in then if name not in _NOT_COMPUTED):
            yield from _leaves(then[name], now.get(name), f"{at}/{name}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        # Rounding error can swap two marks whose p-values tie.
        pairs = zip(sorted(then, key=_name), sorted(now, key=_name), strict=True)
        for index, (old, new) in enumerate(pairs):
            yield from _leaves(old, new, f"{at}/{_name(old) or index}")
    else:
        yield at, then, now


def _name(entry: JsonValue) -> str:
    return str(entry.get("name", "")) if isinstance(entry, dict) else ""


def _agree(then: JsonValue, now: JsonValue) -> bool:
    if isinstance(then, float) and isinstance(now, float):
        return math.isclose(then, now, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)
    return then == now
