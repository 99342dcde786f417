"""The result of a run, from the outcomes of its items."""

import platform
from collections.abc import Sequence
from importlib.metadata import version

from markph.analysis.one_mark.results import provenance
from markph.messages.runs import ARMS_REPLACED, ITEMS_FAILED
from markph.schemas.plan_items import Place
from markph.schemas.run import ItemResult, RunItem, RunRequest, RunResult

_LIBRARIES = ("numpy", "scipy", "polars", "matplotlib")


def run_item(
    place: Place, result: ItemResult | None, error: str | None, job_id: str | None = None
) -> RunItem:
    return RunItem(
        cohort=place.cohort,
        name=place.name,
        kind=place.kind,
        job_id=job_id,
        result=result,
        error=error,
    )


def run_result(plan: RunRequest, items: Sequence[RunItem]) -> RunResult:
    results = [item.result for item in items if item.result is not None]
    notices = (notice for result in results for notice in result.warnings)
    warnings = [notice for notice in notices if notice.code == ARMS_REPLACED.code.name][:1]
    if failed := len(items) - len(results):
        warnings.append(ITEMS_FAILED(failed=failed, items=len(items)))
    trial_hash = results[0].provenance.data_sha256 if results else None
    return RunResult(
        settings=plan,
        items=list(items),
        libraries={"python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
        warnings=warnings,
        provenance=provenance().model_copy(
            update={"data_sha256": trial_hash, "blinded": plan.blind}
        ),
    )
