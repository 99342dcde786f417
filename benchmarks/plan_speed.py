"""AMP as one analysis plan, against the same calls from a script, as a ratio of CPU time.

python -m benchmarks.plan_speed [--amp ../shared/sequences] [--rounds 1]

Each side runs in a new process. The script reads each file once, derives the features once, and
writes each item's report, JSON and CSV. Only the plan also writes a report of the whole run.
"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import markph
from benchmarks.speed import best_in_turns
from testbed.amp_plan import amp_calls, amp_plan


def as_plan(amp: Path, out: Path) -> None:
    markph.run(amp_plan(amp), out)


def as_script(amp: Path, out: Path) -> None:
    for path, result in amp_calls(amp):
        (out / path).mkdir(parents=True)
        (out / path / "report.html").write_text(markph.report.render_report(result))
        (out / path / "result.json").write_text(result.model_dump_json())
        (out / path / "result.csv").write_text(markph.report.render_csv(result))


def _seconds(work: Callable[[Path, Path], None], amp: Path) -> float:
    with tempfile.TemporaryDirectory() as out:
        began = time.process_time()
        work(amp, Path(out))
        return time.process_time() - began


def seconds_in_new_process(work: Callable[[Path, Path], None], amp: Path) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_seconds, work, amp).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--amp", type=Path, default=Path("../shared/sequences"))
    parser.add_argument("--rounds", type=int, default=1)
    given = parser.parse_args()
    timers = (partial(seconds_in_new_process, work, given.amp) for work in (as_plan, as_script))
    plan, script = best_in_turns(*timers, rounds=given.rounds)
    print(f"plan {plan:.1f} s, script {script:.1f} s: {plan / script:.2f} times (target 1.2)")


if __name__ == "__main__":
    main()
