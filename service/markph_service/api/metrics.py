"""Prometheus metrics: this process's requests, and what the store counts for all workers."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from markph.store.records import STAGE_BUCKETS, Stats
from markph_service.processes.pool import ProcessPool
from markph_service.serve.disk import Disk


class RequestMetrics:
    """No label holds a tenant, an id or anything a user wrote."""

    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        self._count = Counter(
            "markph_http_requests",
            "Requests answered by this process.",
            ["method", "route", "status"],
            registry=self._registry,
        )
        self._seconds = Histogram(
            "markph_http_request_duration_seconds",
            "Time to answer, with any wait that was asked for.",
            ["route"],
            registry=self._registry,
        )

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._count.labels(method, route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def render(self, stats: Stats | None, disk: Disk | None, pool: ProcessPool) -> bytes:
        """The exposition; `stats` is None while the store is away."""
        registry = CollectorRegistry()
        for collector in (self._registry, _PoolMetrics(pool), _StoreMetrics(stats, disk)):
            registry.register(collector)
        return generate_latest(registry)


class _PoolMetrics(Collector):
    def __init__(self, pool: ProcessPool) -> None:
        self._pool = pool

    def collect(self) -> Iterator[Metric]:
        waiting = GaugeMetricFamily(
            "markph_pool_queue_depth", "Requests waiting for a pool process.", labels=["lane"]
        )
        running = GaugeMetricFamily(
            "markph_pool_running_tasks", "Pool processes at work.", labels=["lane"]
        )
        for lane, turns in self._pool.turns.items():
            waiting.add_metric([lane], turns.waiting)
            running.add_metric([lane], turns.running)
        yield from (waiting, running)
        yield CounterMetricFamily(
            "markph_pool_abandoned_tasks",
            "Tasks dropped or stopped because their client left.",
            self._pool.abandoned,
        )


class _StoreMetrics(Collector):
    def __init__(self, stats: Stats | None, disk: Disk | None) -> None:
        self._stats = stats
        self._disk = disk

    def collect(self) -> Iterator[Metric]:
        stats = self._stats
        yield GaugeMetricFamily("markph_store_up", "Whether the store answers.", stats is not None)
        if self._disk is not None:
            yield from _disk_gauges(self._disk)
        if stats is not None:
            yield from _gauges(stats)
            yield from _counters(stats.counters)
            yield _stages(stats.counters)


def _disk_gauges(disk: Disk) -> Iterator[Metric]:
    yield GaugeMetricFamily(
        "markph_store_disk_free_bytes", "Free on the embedded store's disk.", disk.free_bytes()
    )
    yield GaugeMetricFamily(
        "markph_store_disk_room_bytes",
        "What the embedded store may still take in. At 0 it refuses new work.",
        disk.room_bytes(),
    )


def _gauges(stats: Stats) -> Iterator[Metric]:
    yield GaugeMetricFamily("markph_workers", "Worker processes alive.", stats.workers)
    yield GaugeMetricFamily("markph_queued_jobs", "Jobs not yet started.", stats.queued_jobs)
    yield GaugeMetricFamily("markph_running_tasks", "Tasks being run.", stats.running_tasks)
    yield GaugeMetricFamily(
        "markph_oldest_queued_job_age_seconds",
        "How long the oldest job not yet started has waited.",
        stats.oldest_queued_seconds,
    )
    yield GaugeMetricFamily("markph_audit_events", "Audit events stored.", stats.audit_events)
    depth = GaugeMetricFamily("markph_queue_depth", "Tasks waiting.", labels=["queue"])
    for queue, waiting in sorted(stats.waiting_tasks.items()):
        depth.add_metric([queue], waiting)
    yield depth


def _counters(counters: dict[str, float]) -> Iterator[Metric]:
    yield CounterMetricFamily(
        "markph_task_retries",
        "Tasks queued again after losing a worker.",
        counters.get("retries", 0),
    )
    for outcome in ("hits", "misses"):
        cache = CounterMetricFamily(
            f"markph_cache_{outcome}", f"Cache {outcome}.", labels=["cache"]
        )
        for name in ("fit", "result"):
            cache.add_metric([name], counters.get(f"cache_{outcome}:{name}", 0))
        yield cache
    jobs = CounterMetricFamily("markph_jobs", "Jobs ended.", labels=["kind", "status"])
    for name, count in sorted(counters.items()):
        if name.startswith("jobs:"):
            jobs.add_metric(name.split(":")[1:], count)
    yield jobs


def _stages(counters: dict[str, float]) -> Metric:
    family = HistogramMetricFamily(
        "markph_stage_duration_seconds", "Time queued, and in each kind of task.", labels=["stage"]
    )
    bounds = [*STAGE_BUCKETS, "+Inf"]
    for name, milliseconds in sorted(counters.items()):
        if name.startswith("stage_ms:"):
            stage = name.removeprefix("stage_ms:")
            counts = accumulate(counters.get(f"stage_bucket:{stage}:{b}", 0) for b in bounds)
            family.add_metric([stage], list(zip(bounds, counts, strict=True)), milliseconds / 1000)
    return family
