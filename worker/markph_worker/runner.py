"""What surrounds every task: claim it, run its step, and record how it ended."""

import logging
import time
from contextlib import suppress
from dataclasses import replace

from markph.analysis.kinds import STEPS
from markph.runtime.logs import log
from markph.runtime.settings import Settings
from markph.schemas.version import METHOD_VERSION
from markph.store.errors import NewerFormatError, StoreUnavailableError
from markph.store.records import is_id
from markph.store.tasks import Assignment, Lease, Tasks
from markph_worker import failures
from markph_worker.notes import Notes
from markph_worker.steps import Steps, computation_of
from markph_worker.work import LeaseLostError, OutOfTimeError, Work, patiently


class Runner:
    """Runs one task at a time, in a process of the pool."""

    def __init__(self, settings: Settings, notes: Notes) -> None:
        self._settings = settings
        self._notes = notes
        self._tasks = Tasks(settings)
        self._steps = Steps(settings)

    def run(self, step: str, job_id: object, index: object, message_id: str) -> None:
        """A message for a task that is done, held or unknown does nothing."""
        if not (isinstance(job_id, str) and is_id(job_id) and isinstance(index, int | None)):
            log("message_ignored", logging.WARNING, step=step)
            return
        lease: Lease | None = Lease.new(job_id, step, index)
        try:
            while lease is not None:
                self._notes.hold(lease, message_id[:64])
                if not (job := patiently(self._tasks.claim, lease, STEPS[lease.step].stage)):
                    break
                self._attempt(lease, job)
                lease = lease.following()
        except NewerFormatError as error:
            # Left to its lease, so that a worker of the later release can take it.
            log("task_refused", logging.ERROR, error, job_id=job_id)
        except Exception as error:  # Celery would put its text in an event
            log("task_failed", logging.ERROR, error, job_id=job_id)
        # Not reached on SystemExit, so that the warden gives the task back.
        self._notes.idle()

    def _attempt(self, lease: Lease, job: Assignment) -> None:
        started = time.monotonic()
        deadline = started + self._settings.max_job_seconds - job.seconds_spent
        failure, cause, outcome = None, None, "dropped"
        try:
            if deadline <= started:
                raise OutOfTimeError
            if job.method_version > METHOD_VERSION:
                failure = failures.METHOD_CHANGED
            elif self._steps.run(_upgraded(Work(lease, job, self._tasks, deadline))):
                outcome = "done"
        except LeaseLostError:
            with suppress(StoreUnavailableError):
                self._tasks.dispatch()
        except SystemExit:  # Celery's answer to SIGTERM
            raise
        except BaseException as error:  # a panic in polars is not an Exception
            failure, cause = failures.from_exception(error, self._settings), error
        if failure is not None:
            patiently(self._tasks.fail, lease, failure)
            outcome = failure.code
        unexpected = outcome == "internal_error"
        log(
            "task",
            logging.ERROR if unexpected else logging.INFO,
            cause if unexpected else None,
            job_id=lease.job_id,
            request_id=job.request_id,
            step=lease.task.partition(":")[2],
            outcome=outcome,
            seconds=round(time.monotonic() - started, 4),
        )


def _upgraded(work: Work) -> Work:
    """The task, as one of this method. A simulation's is given up, since it starts again."""
    if work.job.method_version == METHOD_VERSION:
        return work
    chunks = computation_of(work.job).count_chunks()
    if patiently(work.tasks.upgrade, work.lease, chunks) and (
        job := patiently(work.tasks.claim, work.lease, STEPS[work.lease.step].stage)
    ):
        return replace(work, job=job)
    raise LeaseLostError
