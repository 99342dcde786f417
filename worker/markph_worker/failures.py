"""The reasons a job fails, as its owner reads them."""

from celery.exceptions import SoftTimeLimitExceeded

from markph.runtime.settings import Settings
from markph.schemas.faults import InputError
from markph.schemas.jobs import JobError
from markph.store.errors import DatasetGoneError
from markph_worker.work import OutOfTimeError

METHOD_CHANGED = JobError(
    code="method_changed",
    detail="A later release accepted this job than the worker that took it, which computes "
    "differently. Have the workers upgraded, and post it again.",
)


def time_limit(settings: Settings) -> JobError:
    return JobError(
        code="time_limit",
        detail=f"It passed its time limit of {settings.max_job_seconds:g} seconds. Ask for fewer "
        "draws, grid points or replicates, or have MARKPH_MAX_JOB_SECONDS raised.",
    )


def memory_limit(settings: Settings) -> JobError:
    return JobError(
        code="memory_limit",
        detail=f"It ran out of memory, under a limit of {settings.max_job_memory_bytes:,} bytes. "
        "Use fewer rows, covariates or grid points, or have MARKPH_MAX_JOB_MEMORY_BYTES raised.",
    )


def from_exception(error: BaseException, settings: Settings) -> JobError:
    if isinstance(error, InputError):
        return JobError(code="invalid_input", detail=error.text, errors=error.faults)
    if isinstance(error, OutOfTimeError):
        return time_limit(settings)
    if isinstance(error, SoftTimeLimitExceeded):
        detail = (
            "One of its tasks passed the worker's --soft-time-limit. Ask for fewer draws, grid "
            "points or replicates, or have that limit raised."
        )
        return JobError(code="time_limit", detail=detail)
    if isinstance(error, MemoryError):
        return memory_limit(settings)
    if isinstance(error, DatasetGoneError):
        detail = "Its dataset was deleted before it ended. Upload the data again."
        return JobError(code="dataset_deleted", detail=detail)
    return JobError(
        code="internal_error",
        detail=f"markph met a fault of its own ({type(error).__name__}). The worker's log says "
        "where, under this job's id.",
    )
