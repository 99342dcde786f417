"""Running R on a trial."""

import json
import subprocess


def in_r(script, table, tmp_path, ties="breslow"):
    """`script` finds the table in `d`, and leaves its answer in `out`."""
    table.cast({"event": int}).write_csv(tmp_path / "trial.csv")
    start = f"library(survival); d <- read.csv('trial.csv'); ties <- '{ties}'\n"
    end = "\ncat(jsonlite::toJSON(out, digits = NA, dataframe = 'columns'))"
    return json.loads(
        subprocess.check_output(
            ["Rscript", "-"], input=start + script + end, text=True, cwd=tmp_path
        )
    )
