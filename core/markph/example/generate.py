"""Regenerates the example trial: `python -m markph.example.generate`.

The infection hazard at mark v is λ₀(v) exp(β(v) vaccine + 0.25 (risk - 2) - 0.02 (age - 36)).
Infections are drawn at the placebo rate, and the vaccine stops each with probability VE(v).
"""

import numpy as np
import polars as pl
from scipy.special import expit

from markph.example import example_path
from markph.stats.trial import Floats

SEED = 2009
SUBJECTS = 5400
LAST_DAY = 1095
_EXPOSURES = 6
"""Exposures drawn per subject: more than any subject has during follow-up."""


def true_efficacy(distance: Floats) -> Floats:
    """85% at a distance of 8, and none from 14 on."""
    efficacy: Floats = 1 - 0.15 ** np.maximum((14 - distance) / 6, 0)
    return efficacy


def generate() -> pl.DataFrame:
    random = np.random.default_rng(SEED)
    vaccine = random.permutation(SUBJECTS) % 3 > 0
    age = np.minimum(18 + random.gamma(4, 4.5, SUBJECTS), 62).round()
    risk = random.binomial(7, 0.28, SUBJECTS)
    site = random.choice(["north", "south", "west"], SUBJECTS, p=[0.4, 0.35, 0.25])
    rate = 0.93e-4 * np.exp(0.25 * (risk - 2) - 0.02 * (age - 36))

    shape = (SUBJECTS, _EXPOSURES)
    exposed_at = np.cumsum(random.exponential(size=shape), axis=1) / rate[:, None]
    standard = random.standard_normal(shape)
    is_stopped = vaccine[:, None] & (random.random(shape) < true_efficacy(11.5 + 2 * standard))
    first = np.arange(SUBJECTS), np.argmin(is_stopped, axis=1)
    infected_at = np.where(is_stopped[first], np.inf, exposed_at[first])
    left_at = np.minimum(random.exponential(7000, SUBJECTS), LAST_DAY)
    infected = infected_at <= left_at

    def related(correlation: float) -> Floats:
        noise = random.standard_normal(SUBJECTS)
        values: Floats = correlation * standard[first] + np.sqrt(1 - correlation**2) * noise
        return values

    # Sequencing fails more often at a low viral load.
    viral_load = 4.3 + 0.8 * related(0.2)
    sequenced = infected & (random.random(SUBJECTS) < expit(2.7 + 1.2 * (viral_load - 4.3)))
    marks = {
        "distance": 11.5 + 2 * standard[first],
        "distance_v2": 18 + 3.5 * related(0.8),
        "distance_v3": 9 + 1.8 * related(0.5),
        "distance_gag": 6 + 1.1 * related(0.1),
        "distance_pol": 4.5 + 0.8 * related(0.0),
    }
    return pl.DataFrame(
        {
            "id": [f"P{number:04}" for number in range(1, SUBJECTS + 1)],
            "arm": np.where(vaccine, "vaccine", "placebo"),
            "days": np.ceil(np.minimum(infected_at, left_at)).astype(int),
            "infected": infected.astype(int),
            **{name: np.where(sequenced, mark.round(2), np.nan) for name, mark in marks.items()},
            "mismatch_169": np.where(sequenced, related(0.7) > 0, np.nan),
            "viral_load": np.where(infected, viral_load.round(2), np.nan),
            "age": age.astype(int),
            "risk_score": risk,
            "site": site,
        },
        nan_to_null=True,
    ).cast({"mismatch_169": pl.Int8})


if __name__ == "__main__":
    generate().write_csv(example_path())
