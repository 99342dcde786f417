"""The Celery application. Importing it reads no setting and loads no numerical library."""

import functools
import gc
import logging
import os
import signal
from typing import TYPE_CHECKING, Any

from celery import Celery, bootsteps, signals
from celery.concurrency.prefork import TaskPool

from markph.analysis.kinds import STEPS
from markph.runtime.logs import configure_logs, log, silence_native_output
from markph.runtime.processes import ONE_THREAD
from markph.runtime.settings import Settings, SettingsError, load_settings
from markph.store.connection import url_options
from markph.store.outbox import QUEUE, broker_configuration
from markph.store.server import check_rights_if_up
from markph_worker.notes import Notes
from markph_worker.warden import Warden

if TYPE_CHECKING:
    from markph_worker.runner import Runner


@functools.cache
def settings() -> Settings:
    try:
        found = load_settings()
        url_options(found.store_url())
    except SettingsError as error:
        raise SystemExit(f"Error: {error}") from None
    return found


def _configuration() -> dict[str, Any]:
    return broker_configuration(settings().store_url()) | {
        "broker_connection_retry_on_startup": True,
        "broker_channel_error_retry": True,  # a server that has been demoted
        "task_time_limit": settings().max_job_seconds,
        "worker_concurrency": settings().workers,
        "worker_consumer": "markph_worker.consumer:PromptConsumer",
        # Memory that one job left behind must not count against the next. The unit is KiB.
        "worker_max_memory_per_child": settings().max_job_memory_bytes // 2 // 1024,
        "worker_prefetch_multiplier": 1,
        "worker_disable_prefetch": True,
        "worker_enable_prefetch_count_reduction": False,
        "worker_disable_rate_limits": True,
        "worker_proc_alive_timeout": 60,
        "worker_enable_remote_control": settings().remote_control,
        "worker_send_task_events": settings().remote_control,
    }


@functools.cache
def _notes() -> Notes:
    return Notes()


@functools.cache
def _runner() -> "Runner":
    from markph_worker.runner import Runner

    return Runner(settings(), _notes())


class Leases(bootsteps.StartStopStep):
    """Prepares the worker for its pool, and runs the warden for as long as that lives."""

    requires = ("celery.worker.components:Pool",)

    def create(self, parent: Any) -> Any:
        try:
            if not issubclass(parent.pool_cls, TaskPool):
                raise SettingsError("markph needs Celery's prefork pool. Leave out --pool.")
            if QUEUE not in parent.app.amqp.queues.consume_from:
                raise SettingsError(
                    f"All of markph's tasks are on the queue `{QUEUE}`, so this worker would get "
                    "none. Leave out --queues and --exclude-queues."
                )
            check_rights_if_up(settings().store_url(), settings().remote_control)
        except SettingsError as error:
            log("bad_settings", logging.ERROR, detail=str(error))
            raise SystemExit(2) from None
        os.environ.update(ONE_THREAD)
        import markph_worker.runner  # noqa: F401  (once for all processes, and with one thread)

        gc.freeze()
        warden = Warden(settings(), _notes())
        signals.task_failure.connect(warden.hear_failure, weak=False)
        signals.worker_shutting_down.connect(warden.hear_stop, weak=False)
        signals.worker_shutdown.connect(warden.finish, weak=False)
        return warden

    def start(self, parent: Any) -> None:
        # Celery would restart on SIGHUP, and count Ctrl-C as a failure.
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda *_: signal.raise_signal(signal.SIGTERM))
        if _HANGUP_IGNORED:
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
        log("worker_started", processes=parent.concurrency)
        self.obj.start()

    def stop(self, parent: Any) -> None:
        """Steps stop before the pool has drained, and until then the warden must go on."""


_HANGUP_IGNORED = signal.getsignal(signal.SIGHUP) is signal.SIG_IGN  # as it is under nohup


@signals.setup_logging.connect
def _log_as_json(logfile: str | None = None, **_signal: object) -> None:
    if not logging.getLogger().handlers:
        configure_logs("worker", settings().log_level, logfile)


@signals.worker_process_init.connect
def _join_pool(**_signal: object) -> None:
    silence_native_output()
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    _notes().idle()


def _register(step: str) -> None:
    @app.task(name=f"markph.{step}", shared=False)
    def task(job_id: str, index: int | None = None) -> None:
        _runner().run(step, job_id, index, str(task.request.id))


app = Celery("markph")
app.add_defaults(_configuration)
app.steps["worker"].add(Leases)
for _step in STEPS:
    _register(_step)
