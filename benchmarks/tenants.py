"""Whether one tenant can stall another: `python -m benchmarks.tenants`.

While a busy tenant does each of the heaviest things that the limits allow, a quiet tenant keeps
polling a job, running a small analysis and reading its CSV. None of those may fail, and the slowest
may take five times the median on the idle service, or one second if that is more.
"""

import itertools
import os
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import click
import httpx

from testbed import calls
from testbed.heavy_requests import screen_of_noise, unanswered_reports, wide_table
from testbed.processes import Service

PROBES = ("poll", "small job", "CSV")
LISTING_CLIENTS = 4
REPORTS = 12


@dataclass
class Timings:
    seconds: dict[str, list[float]] = field(default_factory=lambda: {name: [] for name in PROBES})
    errors: int = 0
    duration: float = 0


class QuietTenant:
    def __init__(self, service: Service) -> None:
        self._http, self._poller = service.client("quiet-key"), service.client("quiet-key")
        self._dataset_id = calls.upload(self._http)
        self._seeds = itertools.count(1)
        self._job = calls.run(self._http, "/v1/analyses", calls.analysis(self._dataset_id))
        self._http.get(self._job["links"]["csv"])

    @contextmanager
    def timing(self) -> Iterator[Timings]:
        """Probe the service for as long as the block lasts."""
        timings, stop, started = Timings(), threading.Event(), time.perf_counter()

        def repeat(probe: Callable[[Timings], None], pause: float) -> None:
            probe(timings)
            while not stop.wait(pause):
                probe(timings)

        with ThreadPoolExecutor() as threads:
            probing = [
                threads.submit(repeat, self._poll, 0.02),
                threads.submit(repeat, self._analyse, 0.2),
            ]
            try:
                yield timings
            finally:
                timings.duration = time.perf_counter() - started
                stop.set()
            for each in probing:
                each.result()

    def _poll(self, timings: Timings) -> None:
        _note(timings, "poll", self._poller.get(self._job["links"]["self"]))

    def _analyse(self, timings: Timings) -> None:
        """Each has a new seed, so that neither its result nor its CSV is in a cache."""
        request = calls.analysis(self._dataset_id, seed=next(self._seeds))
        response = self._http.post("/v1/analyses", json=request, headers=calls.WAIT)
        if _note(timings, "small job", response):
            _note(timings, "CSV", self._http.get(response.json()["links"]["csv"]))


def _note(timings: Timings, probe: str, response: httpx.Response) -> bool:
    timings.seconds[probe].append(response.elapsed.total_seconds())
    timings.errors += response.status_code != 200
    return response.status_code == 200


def list_all_datasets(http: httpx.Client) -> int:
    """Pages are not parsed whole, since that would hold up this process's own probes."""
    path, count = "/v1/datasets?limit=1000", 0
    while path:
        page = http.get(path).raise_for_status().content
        count += page.count(b'"stored_bytes"')
        following = page.rpartition(b'"next":')[2].strip(b'"}').decode()
        path = "" if following == "null" else following
    return count


def loads(service: Service, datasets: int, marks: int) -> Iterator[tuple[str, Callable[[], None]]]:
    """The busy tenant's actions. What each needs is prepared before it is yielded."""
    http = service.client("busy-key")
    table = wide_table(50_000)
    for _ in range(datasets):
        calls.upload(http, table)

    def listing() -> None:
        with ThreadPoolExecutor(LISTING_CLIENTS) as threads:
            assert set(threads.map(list_all_datasets, [http] * LISTING_CLIENTS)) == {datasets}

    yield f"{LISTING_CLIENTS} clients list {datasets} datasets of 50,000 columns", listing

    request, screen = screen_of_noise(http, marks), {}
    yield (
        f"Posts a screen of {marks:,} whole analyses",
        lambda: screen.update(calls.submit(http, "/v1/screens", request)),
    )

    yield "Lets that screen start, for 5 s", lambda: time.sleep(5)

    def deleting() -> None:
        http.delete(screen["links"]["self"]).raise_for_status()

    yield "Deletes that screen while it runs", deleting

    reported = calls.run(http, "/v1/screens", screen_of_noise(http, 50))

    def abandoning() -> None:
        with unanswered_reports(service.client("reading-key"), reported, REPORTS):
            time.sleep(5)
        time.sleep(5)

    yield f"Asks for {REPORTS} reports, and hangs up after 5 s", abandoning


@click.command(help=__doc__)
@click.option("--datasets", default=50, show_default=True, help="Wide datasets to list.")
@click.option("--marks", default=15_000, show_default=True, help="Whole analyses in the screen.")
def main(datasets: int, marks: int) -> None:
    keys = {"api_keys": "busy:busy-key,quiet:quiet-key", "read_only_api_keys": "busy:reading-key"}
    met = True
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), **keys) as service:
        quiet = QuietTenant(service)
        with quiet.timing() as idle:
            time.sleep(5)
        usual = {name: statistics.median(idle.seconds[name]) for name in PROBES}
        print(f"| The busy tenant | Takes | Errors | Slowest {' | Slowest '.join(PROBES)} |")
        print("|---" * (3 + len(PROBES)) + "|")
        print(f"| Is idle (medians) | | {idle.errors} | {_cells(usual)} |", flush=True)
        for name, load in loads(service, datasets, marks):
            with quiet.timing() as busy:
                load()
            slowest = {probe: max(busy.seconds[probe], default=float("inf")) for probe in PROBES}
            met &= not busy.errors and all(slowest[p] <= max(1, 5 * usual[p]) for p in PROBES)
            row = f"| {name} | {busy.duration:.1f} s | {busy.errors} | {_cells(slowest)} |"
            print(row, flush=True)
    verdict = "met" if met else "NOT met"
    print(f"The target is {verdict}. {os.cpu_count()} cores, load {os.getloadavg()[1]:.1f}.")
    sys.exit(0 if met else 1)


def _cells(seconds: dict[str, float]) -> str:
    return " | ".join(f"{seconds[probe]:.3f} s" for probe in PROBES)


if __name__ == "__main__":
    main()
