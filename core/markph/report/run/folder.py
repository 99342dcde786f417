"""The folder that a run is written to."""

import contextlib
import datetime
import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self, TypeAlias

from pydantic_core import to_jsonable_python

from markph.report.assembly import assemble
from markph.report.formats.csv_table import render_csv
from markph.report.formats.files import report_file, result_files
from markph.report.kinds import presenter_of
from markph.report.run.comparison import changes_between
from markph.report.run.manifest import MANIFEST, Manifest, Seeds
from markph.schemas.analysis import AnalysisResult
from markph.schemas.faults import Fault, InputError
from markph.schemas.plan_file import PlanFile
from markph.schemas.run import RunItem, RunResult
from markph.schemas.screen import ScreenedMark

Folder: TypeAlias = str | os.PathLike[str]
MarkAnalyses: TypeAlias = Callable[[RunItem, ScreenedMark], AnalysisResult | None]
"""Gives the whole analysis of a mark of one of the run's screens, if it has one."""
_WORD_DPI = 200
"""A run has dozens of figures, and a journal's 300 would add much to its time."""


@dataclass(frozen=True)
class Destination:
    """Where a run goes, and the earlier run that it is compared with. Either may be absent."""

    plan: PlanFile
    out: Path | None
    earlier: list[RunItem] | None

    @classmethod
    def of(cls, plan: PlanFile, out: Folder | None, compare: Folder | None) -> Self:
        """The earlier run is read now: a mistake then costs no time, and `out` may replace it."""
        earlier = None
        if compare is not None:
            manifest = Manifest.of(Path(compare))
            if manifest.blinded != bool(plan.fields.get("blind")):
                detail = (
                    "Only one of the two runs is blinded, so their results cannot be compared. "
                    "Compare two dry runs, or two runs on the true arms."
                )
                raise InputError(Fault(detail=detail))
            earlier = manifest.items_with_results(Path(compare))
        return cls(plan, None if out is None else Path(out), earlier)

    def receive(self, result: RunResult, analyses: MarkAnalyses) -> RunResult:
        """Compare the result and write it, as far as each was asked for."""
        if self.earlier is not None:
            changes = changes_between(self.earlier, result.items)
            result = result.model_copy(update={"changes": changes})
        if self.out is not None:
            _write(result, analyses, self.plan, self.out)
        return result


def _write(result: RunResult, analyses: MarkAnalyses, plan: PlanFile, out: Path) -> None:
    """Every file is made before any is written, so that a failure leaves an earlier run whole."""
    date = datetime.datetime.now(datetime.UTC).date()
    data = plan.fields.get("data")
    data_name = None if data is None or data in plan.objects else Path(data).name
    files = dict(_files(result, analyses, data_name, date))
    manifest = _manifest(result, plan, out, files, date)
    unwritten = {"items": {"__all__": {"result", "error_mentions"}}}
    files[MANIFEST] = f"{manifest.model_dump_json(indent=2, exclude=unwritten)}\n".encode()
    inputs = {path.resolve() for path in plan.paths()}
    for path in (out / name for name in files):
        if path.resolve() in inputs or not _is_inside(path, out):
            detail = f"{path} is an input, or a link out of {out}. Choose another folder."
            raise InputError(Fault(detail=detail))
    _remove_earlier_run(out, spared=inputs)
    for name, content in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(content)


def _files(
    result: RunResult, analyses: MarkAnalyses, data: str | None, date: datetime.date
) -> Iterator[tuple[str, bytes]]:
    """An item's main figure is in three reports, and is drawn once for them all."""
    drawn = {}
    for item in result.items:
        if item.result is not None:
            own = assemble(item.result, partial(analyses, item), data_name=data, date=date)
            presenter = presenter_of(item.result)
            for chart in presenter.reported_charts()[:1]:
                drawn[item.path] = presenter.render_each(chart.name, ["svg", "png"], dpi=_WORD_DPI)
                own = own.with_drawn({chart.name: drawn[item.path]})
            for name, content in result_files(item.result, own).items():
                yield f"{item.path}/{name}", content
    document = assemble(result, data_name=data, date=date).with_drawn(drawn)
    yield "report.html", report_file(document, "html")
    yield "report.docx", report_file(document, "docx")
    yield "summary.csv", render_csv(result).encode()


def _manifest(
    result: RunResult, plan: PlanFile, out: Path, files: dict[str, bytes], date: datetime.date
) -> Manifest:
    # An input may have the same relative path as an output.
    inputs = {f"./{name}" if name in files else name: each for name, each in plan.hashes.items()}
    source = result.provenance
    return Manifest(
        date=date,
        versions={"markph": source.version, **result.libraries},
        method_version=source.method_version,
        blinded=source.blinded,
        seeds=Seeds(
            blinding=result.settings.blinding.seed if source.blinded else None,
            items={i.path: i.result.settings.inference.seed for i in result.items if i.result},
        ),
        plan=to_jsonable_python(plan.fields),
        plan_folder=Path(os.path.relpath(plan.folder.resolve(), out.resolve())).as_posix(),
        items=result.items,
        inputs=list(inputs),
        files=inputs | {name: hashlib.sha256(each).hexdigest() for name, each in files.items()},
    )


def _remove_earlier_run(out: Path, spared: set[Path]) -> None:
    """Otherwise an item that has failed or left the plan would keep its old result.

    A file that was edited since is no longer the run's, and stays.
    """
    try:
        earlier = Manifest.of(out)
    except InputError:
        return
    for name in earlier.outputs:
        path = out / name
        is_own = _is_inside(path, out) and path.resolve() not in spared
        if is_own and sha256_of(path) == earlier.files[name]:
            path.unlink()
            for folder in Path(name).parents[:-1]:
                with contextlib.suppress(OSError):
                    (out / folder).rmdir()


def sha256_of(path: Path) -> str | None:
    """None if there is no such file."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())
