"""What the service adds to the time of the analysis itself: `python -m benchmarks.service_speed`.

Each figure is a ratio of two measurements that alternate within this run, on one thread each.
"""

import asyncio
import itertools
import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import uvloop

import markph
from markph.runtime.processes import ONE_THREAD
from testbed import calls
from testbed.processes import Service

TRIAL = calls.TWO_ARM.with_name("vaccine_trial.csv")
DESIGN = {"time": "days", "event": "infected", "treatment": "vaccine"}
MODEL = {**DESIGN, "mark": "distance", "covariates": ["age", "risk_score"], "strata": ["site"]}
CONNECTIONS = 64
MARKS = 50
WORKERS = 2

_LATE = itertools.count(10_000)
"""A `tau` past the end of follow-up changes no number and no work, but misses both caches."""


@dataclass(frozen=True)
class Figure:
    measure: str
    ratio: float
    target: str
    met: bool
    detail: str


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def medians(rounds: int, *works: Callable[[], object]) -> list[float]:
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def result_of(http: httpx.Client, path: str, request: calls.Json, cached: bool = False) -> Any:
    """Post one request, wait for it, and parse its result."""
    job = http.post(path, json=request, headers=calls.WAIT).json()
    job = job if "result" in job else calls.ended(http, job)
    assert (job["status"], job["cached"]) == ("succeeded", cached), job
    return job["result"]


def latency(http: httpx.Client) -> Iterator[Figure]:
    repeat = {"dataset_id": calls.upload(http, TRIAL), "model": MODEL}
    result_of(http, "/v1/analyses", repeat)
    works = [
        lambda: markph.analyze(TRIAL, model=MODEL),
        lambda: result_of(http, "/v1/analyses", {**repeat, "model": MODEL | {"tau": next(_LATE)}}),
        lambda: result_of(http, "/v1/analyses", repeat, cached=True),
    ]
    medians(3, *works)
    local, posted, cached = medians(31, *works)
    for measure, spent, most in [("post to result", posted, 2), ("a cached repeat", cached, 0.25)]:
        detail = f"{1000 * spent:.1f} ms against {1000 * local:.1f} ms in process"
        yield Figure(measure, spent / local, f"at most {most}", spent / local <= most, detail)


async def _hammer(url: httpx.URL, path: str, duration: float) -> tuple[int, int]:
    """Replies and errors from `CONNECTIONS` that each ask again as soon as they are answered."""
    request = f"GET {path} HTTP/1.1\r\nHost: {url.host}\r\n\r\n".encode()
    deadline, statuses = time.perf_counter() + duration, []

    async def connection() -> None:
        reader, writer = await asyncio.open_connection(url.host, url.port)
        while time.perf_counter() < deadline:
            writer.write(request)
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            statuses.append(head[9:12])
        writer.close()

    await asyncio.gather(*(connection() for _ in range(CONNECTIONS)))
    return len(statuses), len(statuses) - statuses.count(b"200")


def polls(http: httpx.Client) -> Iterator[Figure]:
    job = calls.running(http, calls.submit(http, "/v1/simulations", calls.LONG_SIMULATION))
    rounds, replies, errors = 4, {"/healthz": 0, job["links"]["self"]: 0}, 0
    for _, path in itertools.product(range(rounds), list(replies)):
        answered, failed = uvloop.run(_hammer(http.base_url, path, 1))
        replies[path] += answered
        errors += failed
    http.delete(job["links"]["self"])
    health, polled = (count / rounds for count in replies.values())
    detail = f"{polled:,.0f}/s against {health:,.0f}/s for /healthz, {errors} errors"
    met = polled / health >= 1 / 3 and not errors
    yield Figure("polls, workers busy", polled / health, "at least 0.33", met, detail)


def many_marks(path: Path) -> None:
    """5,000 subjects, about 200 events and `MARKS` correlated marks."""
    import numpy as np
    import polars as pl

    rng, size = np.random.default_rng(0), 5_000
    vaccine = rng.integers(0, 2, size)
    days = rng.exponential(20_000 * (1 + 0.6 * vaccine))
    marks = np.round(rng.normal(size=size) + rng.normal(size=(MARKS, size)), 4)
    marks[:, days > 1_095] = np.nan
    design = {"days": np.ceil(days.clip(max=1_095)), "infected": days <= 1_095, "vaccine": vaccine}
    columns = design | {f"mark_{index}": mark for index, mark in enumerate(marks)}
    pl.DataFrame(columns).fill_nan(None).write_csv(path)


def screen(http: httpx.Client, path: Path) -> Iterator[Figure]:
    from markph.tables import as_table

    many_marks(path)
    dataset_id, table = calls.upload(http, path), as_table(path)

    def singly() -> None:
        for index in range(MARKS):
            markph.analyze(table, model={**DESIGN, "mark": f"mark_{index}"})

    def screened() -> None:
        model = {**DESIGN, "marks": "mark_*", "tau": next(_LATE)}
        result = result_of(http, "/v1/screens", {"dataset_id": dataset_id, "model": model})
        assert sum(mark["error"] is None for mark in result["marks"]) == MARKS

    local, served = medians(3, singly, screened)
    ratio = served / (local / WORKERS)
    detail = f"{served:.2f} s against {local:.2f} s for {MARKS} in process, table read once"
    yield Figure(f"{MARKS} marks, two processes", ratio, "at most 1.5", ratio <= 1.5, detail)


def simulation(two: httpx.Client, one: httpx.Client) -> Iterator[Figure]:
    results = []

    def simulate(http: httpx.Client, replicates: int) -> None:
        request = {"scenario": "M3", "replicates": replicates}
        results.append(result_of(http, "/v1/simulations", request))

    simulate(one, 2)
    slow, quick = medians(1, lambda: simulate(one, 2_000), lambda: simulate(two, 2_000))
    assert results[-1] == results[-2], "the answer depends on the number of workers"
    detail = f"{quick:.1f} s against {slow:.1f} s on one"
    ratio = slow / quick
    yield Figure("2,000 replicates, two processes", ratio, "at least 1.7", ratio >= 1.7, detail)


def measure(directory: Path) -> Iterator[Figure]:
    (directory / "one").mkdir()
    with Service(directory, workers=WORKERS) as two, two.client() as http:
        yield from latency(http)
        yield from screen(http, directory / "marks.csv")
        yield from polls(http)
        with Service(directory / "one", workers=1) as one, one.client() as other:
            yield from simulation(http, other)


def main() -> None:
    os.environ.update(ONE_THREAD)
    print("| measure | ratio | target | | times |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as directory:
        for row in measure(Path(directory)):
            cells = [row.measure, f"{row.ratio:.2f}", row.target, "met" if row.met else "MISSED"]
            print(f"| {' | '.join(cells)} | {row.detail} |", flush=True)


if __name__ == "__main__":
    main()
