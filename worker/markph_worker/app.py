"""The Celery application. A message names a job; everything else is in the job's own record."""

import os
import ssl
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

import redis
from celery import Celery
from kombu import Queue

from markph.runtime.settings import Settings
from markph.store.connection import PREFIX, QUEUES, url_options
from markph.store.tasks import Lease
from markph_worker.runner import Runner
from markph_worker.steps import Steps


def create_app(settings: Settings, runner: Runner) -> Celery:
    """The tasks, for a process that runs one at a time."""
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]  # Celery would prefer these to the settings below
    app = Celery("markph")
    app.conf.update(
        **_broker(settings.store_url()),
        broker_transport_options={
            "global_keyprefix": f"{PREFIX}queue:",
            "queue_order_strategy": "priority",
            "priority_steps": [0],
            # Leases recover lost work, so Celery need not write down what it has taken.
            "ack_emulation": False,
            "socket_timeout": 10,
            "socket_connect_timeout": 2,
            "health_check_interval": 10,
        },
        # A process that loses the store ends, and its supervisor starts another when it is back.
        broker_connection_retry=False,
        broker_connection_retry_on_startup=False,
        task_queues=[Queue(name, no_declare=True) for name in QUEUES],
        task_default_queue="analysis",
        task_ignore_result=True,
        accept_content=["json"],
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_disable_rate_limits=True,
    )
    steps = Steps(settings)

    def register(name: str, stage: str, step: Callable[..., bool]) -> None:
        @app.task(name=f"markph.{name}", shared=False)
        def task(job_id: str, *index: int) -> None:
            runner.run(Lease.new(job_id, name, *index), stage, lambda work: step(work, *index))

    register("fit", "fitting", steps.fit)
    register("infer", "resampling", steps.infer)
    register("simulate", "simulating", steps.simulate)
    register("finish_simulation", "summarising", steps.finish_simulation)
    register("finish_screen", "adjusting", steps.finish_screen)
    return app


def consume(app: Celery) -> None:
    """Take tasks until the store is lost. A busy process holds no message in reserve."""
    worker = app.WorkController(
        pool_cls="solo",
        concurrency=1,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    )
    worker.start()


def _broker(url: str) -> dict[str, Any]:
    """The store's URL as kombu spells it, so that both read it the same way."""
    options = url_options(url)
    user, password = (quote(options.get(name, ""), safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" if password else ""
    database = options.get("db", 0)
    if "path" in options:
        path = quote(options["path"])
        return {"broker_url": f"redis+socket://{login}{path}?virtual_host={database}"}
    host = f"[{options['host']}]" if ":" in options["host"] else options["host"]
    broker: dict[str, Any] = {
        "broker_url": f"redis://{login}{host}:{options.get('port', 6379)}/{database}"
    }
    if options.get("connection_class") is redis.SSLConnection:
        tls = {name: value for name, value in options.items() if name.startswith("ssl_")}
        broker["broker_use_ssl"] = {"ssl_cert_reqs": ssl.CERT_REQUIRED} | tls
    return broker
