"""The example trial with a mark that is 0 for most events, so that its curve has no interval."""

import polars as pl

from markph.example import EXAMPLE_MODEL, example_path

DESIGN = {name: EXAMPLE_MODEL[name] for name in ("time", "event", "treatment")}


def write_zero_inflated_trial(folder):
    distance, path = pl.col("distance"), folder / "zero_inflated.csv"
    mostly_zero = pl.when(distance < distance.quantile(0.92)).then(0).otherwise(distance)
    pl.read_csv(example_path()).with_columns(mostly_zero=mostly_zero).write_csv(path)
    return path
