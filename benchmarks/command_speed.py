"""Whole commands on the example, start-up included, as ratios of CPU time. Needs R with `survival`.

python -m benchmarks.command_speed [--rounds 15]
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.speed import best_in_turns
from markph.example import alignment_path, example_path
from markph.runtime.processes import ONE_THREAD

MARKPH = [sys.executable, "-m", "markph_service"]
TRIAL = [str(example_path()), "--time", "days", "--event", "infected", "--treatment", "arm"]
ANALYZE = [*MARKPH, "analyze", *TRIAL, "--mark", "distance"]
ANALYZE += ["--covariate", "age", "--covariate", "risk_score"]
SCREEN = [*MARKPH, "screen", *TRIAL, "--alignment", str(alignment_path()), "--join-on", "id"]
SCREEN += ["--numbering", "insert", "--subject-pattern", r"^P\d+", "--reference", "insert"]
SCREEN += ["--region", "V1=31-56", "--region", "V2=57-96"]
_COX = "coxph(Surv(days, infected) ~ arm + age + risk_score, read.csv(commandArgs(TRUE)))"
RSCRIPT = ["Rscript", "-e", f"library(survival); {_COX}", str(example_path())]


def cpu_seconds(command: list[str]) -> float:
    """Python may cache its bytecode, as it does in an ordinary installation."""
    environment = os.environ | ONE_THREAD | {"PYTHONDONTWRITEBYTECODE": ""}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=15)
    timers = (partial(cpu_seconds, command) for command in (RSCRIPT, ANALYZE, SCREEN))
    r, analyze, screen = best_in_turns(*timers, rounds=parser.parse_args().rounds)
    print(
        f"markph analyze: {analyze:.2f} s, {analyze / r:.2f} times the {r:.2f} s of one Cox model "
        "in Rscript (target 1.5)\n"
        f"markph screen: {screen:.2f} s, {screen / analyze:.2f} times markph analyze (target 1.5)"
    )


if __name__ == "__main__":
    main()
