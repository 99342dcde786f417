"""Large simulated trials for timing: 2% events, five continuous covariates, four strata."""

from typing import Any

import numpy as np
import polars as pl

COVARIATES = [f"x{k}" for k in range(1, 6)]
ROWS_A_SUBJECT = 4


def large_trial(
    rows: int, *, start_stop: bool = False, event_share: float = 0.02
) -> tuple[pl.DataFrame, dict[str, Any]]:
    """A table and its request. With `start_stop`, covariates change at three visits per subject."""
    generator = np.random.default_rng(rows)
    visits = ROWS_A_SUBJECT if start_stop else 1
    subjects = rows // visits
    arm = generator.random(subjects) < 0.5
    x = generator.standard_normal((subjects, visits, len(COVARIATES)))
    risk = np.exp(0.2 * x[:, -1].sum(axis=1) - 0.5 * arm)
    event = generator.random(subjects) < event_share * visits * risk / risk.mean()
    leaves_early = event | (generator.random(subjects) < 0.3)
    time = np.where(leaves_early, generator.uniform(1, 1000, subjects), 1000)
    cuts = np.cumsum(generator.uniform(0.5, 1.5, (subjects, visits)), axis=1)
    stop = (time[:, None] * cuts / cuts[:, -1:]).round(3)
    last = np.tile(np.arange(visits) == visits - 1, subjects)
    failed = np.repeat(event, visits) & last
    mark = np.repeat(generator.random(subjects) ** np.where(arm, 0.7, 1), visits)
    table = pl.DataFrame(
        {
            "id": np.repeat(np.arange(subjects), visits),
            "start": np.column_stack([np.zeros(subjects), stop[:, :-1]]).ravel(),
            "time": stop.ravel(),
            "event": failed.astype(int),
            "mark": pl.Series(np.where(failed, mark, np.nan), nan_to_null=True),
            "arm": np.repeat(arm, visits).astype(int),
            "site": np.repeat(generator.integers(4, size=subjects), visits),
            **dict(zip(COVARIATES, x.reshape(rows, -1).T, strict=True)),
        }
    )
    model: dict[str, Any] = {"time": "time", "event": "event", "mark": "mark", "treatment": "arm"}
    model |= {"covariates": COVARIATES, "strata": ["site"]}
    if start_stop:
        model |= {"entry": "start", "subject": "id"}
    return table, {"model": model, "smoothing": {"bandwidth": 0.2, "interval": [0.1, 0.9]}}
