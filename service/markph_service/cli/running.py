"""Running a job from the command line, here or on a service."""

import contextlib
import logging
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

import markph
from markph_service.cli.alignments import describe, joined_features
from markph_service.cli.options import Options, gather
from markph_service.cli.output import figure_settings, present
from markph_service.cli.plain import one_line

if TYPE_CHECKING:
    from markph.client import Client, Progress
    from markph.schemas.analysis import AnalysisResult
    from markph.schemas.jobs import Dataset
    from markph.schemas.screen import ScreenedMark, ScreenResult
    from markph.tables.table import Origin


@contextlib.contextmanager
def progress_bar() -> Iterator["Progress"]:
    """A bar on standard error, when that is a terminal."""
    with click.progressbar(
        length=100,
        file=sys.stderr,
        hidden=not sys.stderr.isatty(),
        show_eta=False,
        item_show_func=lambda stage: stage and one_line(str(stage)),
    ) as bar:

        def show(stage: Any, fraction: float) -> None:
            bar.update(round(100 * fraction) - bar.pos, stage)

        yield show
        show("done", 1)


def connect(url: str) -> "Client":
    """A mistyped address fails soon. Raise `retry_for` once the service has answered."""
    logging.getLogger(markph.Client.__module__).setLevel(logging.ERROR)
    return markph.Client(url, os.environ.get("MARKPH_API_KEY"), retry_for=3)


@dataclass(frozen=True)
class _Outcome:
    result: "AnalysisResult | ScreenResult"
    analysis_of: Callable[["ScreenedMark"], "AnalysisResult | None"] | None
    derived: "Origin | Dataset | None"


def run(kind: str, options: Options, request: Options) -> None:
    """Run an analysis or a screen, here or on `--server`, then print and write its result."""
    features, shown = joined_features(options, request), figure_settings(options)
    at = gather(options, "report").get("at")
    with contextlib.ExitStack() as stack:
        if options["server"] is None:
            outcome = _here(kind, options, request, features)
        else:
            client = stack.enter_context(connect(options["server"]))
            outcome = _there(client, kind, options, request, features)
        derived = outcome.derived
        present(
            outcome.result,
            options["out"],
            options["figures"],
            outcome.analysis_of,
            formats=options["report"],
            shown=shown,
            data_name=options["file"].name,
            at=at,
            preface=describe(derived.features) if derived and derived.features else None,
            warnings=derived.warnings if derived else (),
        )


def _here(kind: str, options: Options, request: Options, features: Options | None) -> _Outcome:
    from markph.analysis.in_process import analyze, screen_for_report

    table = features and markph.sequences.feature_table(**features)
    if table:
        _join(kind, request, table, table.frame.columns)
    derived = table.origin if table else None
    with progress_bar() as progress:
        if kind == "screen":
            result, analysis_of = screen_for_report(options["file"], progress=progress, **request)
            return _Outcome(result, analysis_of, derived)
        return _Outcome(analyze(options["file"], progress=progress, **request), None, derived)


def _there(
    client: "Client", kind: str, options: Options, request: Options, features: Options | None
) -> _Outcome:
    from markph.schemas.file_hashes import FileHashes

    trial = client.upload(options["file"], read=request.pop("read"))
    client.retry_for = 120
    derived = client.features(**features) if features else None
    if derived:
        _join(kind, request, derived, [column.name for column in derived.columns])
    joined = derived or _upload_joined(client, request.get("join"))
    with progress_bar() as progress:
        remote = client.screen if kind == "screen" else client.analyze
        result = remote(dataset_id=trial.id, progress=progress, **request)
    result = FileHashes.of(trial, joined).added_to(result)
    return _Outcome(result, stored_analyses(client), derived)


def _upload_joined(client: "Client", join: object) -> "Dataset | None":
    """Put the second table's dataset in the place of its file."""
    from markph.schemas.join_read import reading_joined

    if not isinstance(join, dict) or join.get("data") is None:
        return None
    with reading_joined(join.pop("read", None)) as read:
        join["data"] = dataset = client.upload(join["data"], read=read)
    return dataset


def stored_analyses(client: "Client") -> Callable[["ScreenedMark"], "AnalysisResult | None"]:
    """Finds a screened mark's whole analysis on the service."""

    def analysis_of(mark: "ScreenedMark") -> "AnalysisResult | None":
        found = client.result(mark.job_id) if mark.job_id else None
        return found if found and found.kind == "analysis" else None

    return analysis_of


def _join(kind: str, request: Options, features: object, columns: list[str]) -> None:
    """A screen that names no marks takes every feature, and none of the trial's own columns."""
    request["join"]["data"] = features
    if kind == "screen" and "marks" not in request["model"]:
        columns = [name for name in columns if "." in name]  # Not the ids, names or counts.
        regions = [name for name in columns if not name.startswith(("site.", "window."))]
        kinds = {name.partition(".")[0] for name in columns}
        patterns = [{"pattern": f"{kind}.*.*"} for kind in ("window", "site") if kind in kinds]
        request["model"]["marks"] = [*regions, *patterns]
