"""Kill markph's processes at random while it works, and count what goes wrong.

    python -m benchmarks.faults [--jobs 2000] [--kills 200] [--seed 0] [--redis-server PATH]
        [--remote-control]

The same jobs run once undisturbed and once under `kill -9`. A post is repeated under its
idempotency key until it is accepted, and never after, so a job that vanishes counts as lost.
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil

from markph.example import EXAMPLE_MODEL, example_path
from testbed.calls import Json
from testbed.processes import Program, Service, Store, Worker, alive, kill, until

VICTIMS = ("worker process", "worker", "store", "api", "api pool", "worker process", "everything")
STUCK_SECONDS = 60
"""A job is stuck if nothing at all has ended for this long."""


@dataclass(frozen=True)
class Outcome:
    jobs: int
    kills: Counter[str]
    rerun: int
    """Jobs of which some part was started again, which shows that the kills hit work."""
    lost: int
    stuck: int
    failed: int
    differing: int
    duplicated: int

    @property
    def clean(self) -> bool:
        return not (self.lost or self.stuck or self.failed or self.differing or self.duplicated)


@dataclass(frozen=True)
class Deployment:
    """`markph serve` alone, or a Redis server, an API, `markph worker` and Celery's own."""

    api: Service
    others: list[Program]

    def candidates(self, victim: str) -> list[psutil.Process]:
        found = []
        for program in (self.api, *self.others):
            found += {
                "worker process": program.worker_children(),
                "worker": program.running(" markph_worker")[:1],
                "store": program.running("-server")[:1],
                "api": program.running("markph_service api")[:1],
                "api pool": program.running("markph_service.processes"),
                "everything": program.family(),
            }[victim]
        return found

    def strike(self, victim: str, rng: random.Random) -> None:
        """Kill a process, then restart whatever an init system would restart."""
        found = until(lambda: self.candidates(victim), seconds=300, every=0.1)
        victims = found if victim == "everything" else [rng.choice(found)]
        kill(*victims)
        until(lambda: not any(map(alive, victims)))
        for program in (*self.others, self.api):
            if not alive(program.process):
                program.wait()
                program.start()


@contextmanager
def deployed(directory: Path, redis_server: str | None, **settings: object) -> Iterator[Deployment]:
    directory.mkdir()
    with ExitStack() as stack:
        if redis_server is None:
            yield Deployment(stack.enter_context(Service(directory, "serve", **settings)), [])
            return
        store = stack.enter_context(Store(directory, redis_server))
        settings["redis_url"] = store.url
        workers = [
            stack.enter_context(Worker(directory / f"{name}.log", name == "stock", **settings))
            for name in ("ours", "stock")
        ]
        api = stack.enter_context(Service(directory, "api", **settings))
        yield Deployment(api, [store, *workers])


def requests(count: int, dataset_id: str, rng: random.Random) -> list[tuple[str, Json]]:
    """Mostly analyses, some sharing a fit, with a screen, a simulation and a run in every ten."""
    design = {name: value for name, value in EXAMPLE_MODEL.items() if name != "mark"}
    made: list[tuple[str, Json]] = []
    for index in range(count):
        shared = {
            "dataset_id": dataset_id,
            "smoothing": {"grid_points": rng.randrange(20, 120)},
            "inference": {"draws": 5_000, "seed": index},
        }
        if index % 10 == 3:
            made.append(("/v1/screens", shared | {"model": design | {"marks": "distance_v?"}}))
        elif index % 10 == 7:
            study = {"scenario": "M3", "subjects": [100, 150, 200], "replicates": 6, "seed": index}
            made.append(("/v1/simulations", study))
        elif index % 10 == 9:
            plan = {
                "data": shared.pop("dataset_id"),
                "defaults": shared | {"model": design},
                "analyses": {"distance": {"model": {"mark": "distance"}}},
                "screens": {"loops": {"model": {"marks": "distance_v?"}, "analyses": 1}},
                "blind": index % 20 == 9,
            }
            made.append(("/v1/runs", plan))
        else:
            made.append(("/v1/analyses", shared | {"model": EXAMPLE_MODEL}))
    return made


def insist(http: httpx.Client, method: str, path: str, **options: object) -> httpx.Response:
    """The first reply that is neither a dropped connection nor a 503."""

    def attempt() -> list[httpx.Response]:
        response = http.request(method, path, **options)  # type: ignore[arg-type]
        return [] if response.status_code == 503 else [response]

    return until(attempt, seconds=300, every=0.1)[0]


def work(deployment: Deployment, jobs: int, seed: int, victims: list[str]) -> list[Json]:
    """Post every job in batches, killing during each, and return the jobs as they end up."""
    http, rng = deployment.api.client(), random.Random(seed)
    key = {"Idempotency-Key": "trial"}
    dataset = insist(http, "POST", "/v1/datasets", content=example_path().read_bytes(), headers=key)
    planned = requests(jobs, dataset.json()["id"], rng)

    def post(index: int) -> str:
        path, request = planned[index]
        response = insist(http, "POST", path, json=request, headers={"Idempotency-Key": str(index)})
        return str(response.raise_for_status().headers["Location"])

    paths: list[str] = []
    rounds = len(victims) or 1
    with ThreadPoolExecutor(2) as pool:
        for turn in range(rounds):
            insist(http, "GET", "/readyz")
            batch = pool.map(post, range(len(paths), jobs * (turn + 1) // rounds))
            if victims:
                time.sleep(rng.uniform(0.02, 0.5))
                deployment.strike(victims[turn], rng)
            paths += batch
    return collect(http, paths)


def collect(http: httpx.Client, paths: list[str]) -> list[Json]:
    def unfinished() -> int:
        pages = (f"/v1/jobs?runs=true&limit=1000&status={each}" for each in ("queued", "running"))
        return sum(len(insist(http, "GET", page).json()["items"]) for page in pages)

    left, since = -1, time.monotonic()
    while left and time.monotonic() - since < STUCK_SECONDS:
        time.sleep(0.5)
        if (now := unfinished()) != left:
            left, since = now, time.monotonic()
    return [insist(http, "GET", path, headers={"Prefer": "wait=0"}).json() for path in paths]


def count_jobs(http: httpx.Client) -> int:
    count, path = 0, "/v1/jobs?top_level=true&runs=true&limit=1000"
    while path:
        page = insist(http, "GET", path).json()
        count, path = count + len(page["items"]), page["next"]
    return count


def comparable(result: Json) -> Json:
    """The result, but for the random ids of a screen's or a run's jobs."""
    if result["kind"] == "run":
        items = [item["error"] or comparable(item["result"]) for item in result["items"]]
        return result | {"items": items}
    if result["kind"] == "screen":
        return result | {"marks": [mark | {"job_id": None} for mark in result["marks"]]}
    return result


def fault_run(
    directory: Path,
    jobs: int,
    kills: int,
    seed: int = 0,
    redis_server: str | None = None,
    **settings: object,
) -> Outcome:
    victims = [VICTIMS[index % len(VICTIMS)] for index in range(kills)]
    random.Random(seed).shuffle(victims)
    settings["max_queued_jobs"] = jobs  # They are posted faster than they end.
    with deployed(directory / "calm", redis_server, **settings) as deployment:
        expected = work(deployment, jobs, seed, [])
    with deployed(directory / "storm", redis_server, **settings) as deployment:
        found = work(deployment, jobs, seed, victims)
        stored = count_jobs(deployment.api.client())
    statuses = Counter(job["status"] for job in found)
    return Outcome(
        jobs=jobs,
        kills=Counter(victims),
        rerun=sum(job.get("attempts", 0) > 1 for job in found),
        lost=statuses[404],
        stuck=statuses["queued"] + statuses["running"],
        failed=statuses["failed"] + statuses["cancelled"],
        differing=sum(
            comparable(calm["result"]) != comparable(job["result"])
            for calm, job in zip(expected, found, strict=True)
            if "result" in job
        ),
        duplicated=max(0, stored - jobs),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--redis-server", help="use this server, not the embedded one")
    parser.add_argument("--remote-control", action="store_true", help="turn that setting on")
    with tempfile.TemporaryDirectory() as directory:
        outcome = fault_run(Path(directory), **vars(parser.parse_args()))
    for name, value in vars(outcome).items():
        print(f"{name}: {dict(value) if isinstance(value, Counter) else value}")
    sys.exit(not outcome.clean)


if __name__ == "__main__":
    main()
