"""Tables 1 to 3 of Sun, Gilbert and McKeague (2009), rerun with two methods for the error of CV.

paper_tables.csv has each published figure, beside a rerun by a separate, literal implementation of
the method (the check_ columns, 2,000 trials per cell).
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import markph
from benchmarks.study import in_parallel, options, print_table

FIGURES = pl.read_csv(Path(__file__).with_suffix(".csv"), infer_schema_length=None)
METHODS = ("wiener", "smoothed_multiplier")
CHECK_TRIALS = 2000
LABELS = {"general": "T_a", "monotone": "T_m1", "monotone_grid": "T_m2", "score_monotone": "score"}


def rerun(cell: tuple[str, int, float, str], replicates: int) -> list[dict[str, Any]]:
    """A row for each figure of one model, size, bandwidth and method."""
    model, n, h, method = cell
    result = markph.simulate(
        scenario=model,
        subjects=n,
        replicates=replicates,
        seed=round(100 * h) + 100 * FIGURES["model"].to_list().index(model),
        smoothing={"bandwidth": h},
        inference={"method": method},
    )
    rates = {
        "marginal_wald": result.rejection.overall,
        "cv_coverage.grid": result.coverage.cv_test_grid,
        "cv_coverage.interval": result.coverage.cv,
    }
    for null in ("no_efficacy", "constant_efficacy"):
        rates |= {f"{null}.{name}": rate for name, rate in getattr(result.rejection, null).items()}
    rows = []
    for row in FIGURES.filter(model=model, n=n, h=h).iter_rows(named=True):
        rate = rates[row["quantity"]]
        assert rate.rate is not None
        z = difference_in_errors(rate.rate, rate.trials, row[f"check_{method}"] / 100)
        rows.append(
            row | {"method": method, "ours": 100 * rate.rate, "z": z, "lost": result.not_estimable}
        )
    return rows


def difference_in_errors(ours: float, trials: int, check: float) -> float:
    """The difference of two rates in Monte Carlo standard errors.

    It is taken on the arcsine scale, where the standard error is known even for a rate near 100%.
    """
    difference = 2 * (np.arcsin(np.sqrt(ours)) - np.arcsin(np.sqrt(check)))
    return float(difference / np.sqrt(1 / trials + 1 / CHECK_TRIALS))


def label(quantity: str, table: int) -> str:
    group, _, name = quantity.partition(".")
    if group == "cv_coverage":
        return f"band, {name}"
    hypothesis = {"no_efficacy": "⁽¹⁾", "constant_efficacy": "⁽²⁾"}.get(group, "") * (table == 3)
    return LABELS.get(name, "T_w") + hypothesis


def main() -> None:
    chosen = options(__doc__, 1000)
    settings = FIGURES.select("model", "n", "h").unique(maintain_order=True).rows()
    cells = [(model, n, h, method) for model, n, h in settings for method in METHODS]
    found = in_parallel(partial(rerun, replicates=chosen.replicates), cells, chosen.processes)
    rows = pl.DataFrame([row for part in found for row in part], infer_schema_length=None)

    for (table,), part in rows.group_by("table", maintain_order=True):
        print(f"Table {table}: published / {' / '.join(METHODS)}\n")
        quantities = part["quantity"].unique(maintain_order=True)
        lines = []
        for setting, cell in part.group_by("model", "n", "h", maintain_order=True):
            texts = []
            for quantity in quantities:
                own = cell.filter(quantity=quantity)
                figures = [*own["published"][:1], *own["ours"]]
                texts.append(" / ".join("–" if x is None else f"{x:.1f}" for x in figures))
            lines.append([*setting, *texts])
        print_table(["model", "n", "h", *(label(each, table) for each in quantities)], lines)

    z = rows["z"].to_numpy()
    print(
        f"Against the check: {len(z)} figures, root mean square z {np.sqrt(np.mean(z**2)):.2f}, "
        f"mean {z.mean():.2f}, {np.mean(np.abs(z) > 1.96):.1%} beyond 1.96, "
        f"largest {np.abs(z).max():.1f}."
    )
    print(f"Most trials not estimable in one cell: {rows['lost'].to_numpy().max()}.\n")
    gaps = (
        rows.filter(pl.col("quantity").str.contains("efficacy"))
        .with_columns(gap=pl.col("ours") - pl.col("published"))
        .group_by("table", "method", maintain_order=True)
        .agg(low=pl.col("gap").min().round(1), high=pl.col("gap").max().round(1))
    )
    print_table(["table", "method", "ours - published, lowest", "highest"], gaps.rows())
    if np.abs(z).max() > 4.5:
        raise SystemExit("A figure differs from the check by more than Monte Carlo error.")


if __name__ == "__main__":
    main()
