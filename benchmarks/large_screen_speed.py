"""The service's CPU time for a figure, or one mark's findings, from a screen of 20,000 marks.

python -m benchmarks.large_screen_speed [--amp ../shared/sequences/amp_subjects.csv]

Each is compared with parsing the stored result and making the same thing from it, in this process.
"""

import argparse
import itertools
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import httpx

from benchmarks.screen_speed import AMP, MODEL, features, follow_up
from benchmarks.speed import best, in_new_process
from markph import report
from markph.schemas.analysis import AnalysisResult
from markph.schemas.screen import ScreenResult
from testbed import calls
from testbed.processes import Service

MARKS = 20_000
ROUNDS = 5
"""A mark's findings are cached, so each round asks for another's."""


def run_screen(http: httpx.Client, amp: Path) -> str:
    """The path of the finished job."""
    trial = follow_up(amp)
    first, second = (
        calls.upload(http, table.write_csv().encode()) for table in (trial, features(trial, MARKS))
    )
    marks = [{"column": f"site{place}", "position": place} for place in range(MARKS)]
    request = {
        "dataset_id": first,
        "join": {"dataset_id": second, "on": "id"},
        "model": MODEL | {"marks": marks},
        "include": ["lunn_mcneil"],
        "inference": {"draws": 200},
        "analyses": ROUNDS,
    }
    return f"/v1/jobs/{calls.ended(http, calls.submit(http, '/v1/screens', request))['id']}"


def served_seconds(service: Service, http: httpx.Client, path: str) -> float:
    """Of all the service's processes, the store's included."""

    def spent() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in service.family())

    before = spent()
    http.get(path).raise_for_status()
    return spent() - before


def compare(name: str, served: Callable[[], float], parsed: Callable[[], object]) -> None:
    rounds = [(served(), best(parsed, 1)) for _ in range(ROUNDS)]
    ours, baseline = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"{name}: {ours:.2f} s, {ours / baseline:.2f} of {baseline:.2f} s (target 0.25)")


def measure(service: Service, http: httpx.Client, amp: Path) -> None:
    job = run_screen(http, amp)
    stored = http.get(f"{job}/result").content
    screen, labels = partial(ScreenResult.model_validate_json, stored), itertools.count()

    def served_figure(name: str) -> float:
        """A new label misses the cache of drawings."""
        return served_seconds(service, http, f"{job}/figures/{name}.svg?xlabel={next(labels)}")

    def parsed_figure(name: str) -> bytes:
        return report.render_figure(screen(), name)

    print(f"the first figure, for which the result is parsed: {served_figure('summary'):.2f} s")
    for name in report.figure_names(screen()):
        compare(name, partial(served_figure, name), partial(parsed_figure, name))

    marks = [f"/v1/jobs/{mark.job_id}" for mark in screen().marks if mark.job_id]
    mark = AnalysisResult.model_validate_json(http.get(f"{marks[0]}/result").content)
    compare(
        "one mark's findings",
        lambda: served_seconds(service, http, f"{marks.pop()}/findings"),
        lambda: report.describe(mark, screened=report.place_in(screen(), mark)),
    )


def with_service(amp: Path) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(Path(folder), workers=1) as service,
        service.client() as http,
    ):
        measure(service, http, amp)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--amp", type=Path, default=AMP)
    in_new_process(with_service, parser.parse_args().amp)


if __name__ == "__main__":
    main()
