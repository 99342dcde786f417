"""A whole analysis plan as a plain function, with no service behind it."""

from markph.analysis.progress import Progress, part, silent
from markph.analysis.run.in_process import run_plan
from markph.report.run.folder import Destination, Folder
from markph.schemas.plan_file import Plan, PlanFile
from markph.schemas.run import RunResult


def run(
    plan: Plan,
    out: Folder | None = None,
    *,
    blind: bool = False,
    seed: int | None = None,
    compare: Folder | None = None,
    progress: Progress | None = None,
) -> RunResult:
    """Run every item of a plan in every cohort, as `POST /v1/runs` would.

    `plan` is the path of a TOML or JSON file, or its fields, in which a table may also be a frame.
    `out` is a folder for the reports, the results and the manifest. `blind` makes it a dry run,
    with the arms shuffled by `seed`. `compare` is the folder of an earlier run, and fills in the
    result's `changes`.

    A mistake in the plan raises `markph.InputError` before anything is computed. An item that fails
    on the data has an `error`, and the others still run. `result["all/distance"]` is one item's
    result.
    """
    opened, progress = PlanFile.of(plan, blind, seed), progress or silent
    destination = Destination.of(opened, out, compare)
    done = run_plan(opened, progress if out is None else part(progress, 0, 0.5))
    if out is not None:
        progress("writing reports", 0.5)
    return destination.receive(done.result, done.analysis_of)
