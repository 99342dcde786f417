"""Requests that combine the options of an analysis at random, on one small simulated trial."""

import numpy as np
import polars as pl

VARIANTS = np.array(["alpha", "beta", "gamma"])
MARKS = ["distance", "variant", "match", "rare"]


def marks(rng, n):
    """A category, a number that goes with it, and a number with two values."""
    variant = rng.choice(3, n, p=[0.45, 0.35, 0.2])
    return {
        "variant": VARIANTS[variant],
        "distance": np.round(variant + rng.gamma(3, 1, n), 2),
        "match": rng.integers(0, 2, n),
    }


def tables(seed=0, n=600):
    """A trial of villages, and a second table with a row for each pathogen of a case."""
    rng = np.random.default_rng(seed)
    village = rng.integers(0, 40, n)
    arm = village % 2
    onset = rng.exponential(np.where(arm == 1, 1500, 700))
    end = rng.uniform(250, 365, n)
    infected = onset <= end
    days = np.ceil(np.minimum(onset, end))
    typed = infected & (rng.random(n) < 0.85)
    subjects = pl.DataFrame(
        {
            "id": np.arange(n),
            "village": village,
            "arm": arm,
            "days": days,
            "infected": infected.astype(int),
            "enrolled": rng.integers(0, 120, n),
            "age": rng.integers(18, 80, n),
            "sex": rng.choice(["female", "male"], n),
            "region": rng.choice(["east", "north", "west"], n),
            # One site has no events, and another has no treated subjects.
            "site": np.select(
                [~infected & (village == 0), village == 2, village < 22], ["d", "c", "a"], "b"
            ),
            "serotype": pl.Series(rng.choice(["I", "II"], n)).scatter(np.flatnonzero(~typed), None),
        }
    )
    cases = np.flatnonzero(typed)
    ids = np.repeat(cases, rng.integers(1, 4, len(cases)))
    pathogens = pl.DataFrame(
        {
            "id": ids,
            **marks(rng, len(ids)),
            "rare": np.where((arm[ids] == 0) & (rng.random(len(ids)) < 0.1), "odd", "usual"),
            "reads": rng.integers(1, 100, len(ids)),
        }
    )
    return subjects, pathogens


def draw(rng, subjects, pathogens):
    """A table, and the keywords of `markph.analyze` for it."""

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    def one_of(*options):
        return options[rng.integers(len(options))]

    column = one_of(*MARKS)
    several, cases_only = rng.random() < 0.3, rng.random() < 0.15
    mark = {"column": column, "missing": one_of("censor", "drop", "ipw", "aipw")}
    if column == "variant":
        mark |= sometimes(0.5, reference="beta") | sometimes(0.4, order=["gamma", "beta", "alpha"])
    if column == "distance":
        mark |= sometimes(0.3, transform=one_of("log", "rank"))
    model = (
        {"treatment": "arm", "event": "infected", "mark": mark}
        | sometimes(0.35, cluster="village")
        | sometimes(0.35, given=[one_of("serotype", "serotype", "variant", "distance")])
        | sometimes(0.35, by=one_of("sex", "site", "region"))
        | sometimes(0.3, strata=[one_of("region", "site")])
        | sometimes(0.3, covariates=[one_of("age", "sex")])
    )
    models = ["contrasts", "lunn_mcneil", "density_ratio"]
    if cases_only:
        model["allocation"] = 0.5
    else:
        models += ["cumulative_incidence", "mark_and_time", "sensitivity"]
        model |= (
            {"time": "days"}
            | sometimes(0.4, origin="enrolled")
            | sometimes(0.25, since=one_of(30, 30, 240))
            | sometimes(0.25, tau=one_of(60, 300, 300))
            | sometimes(0.4, time_unit="days")
            | sometimes(0.2, ties="efron")
        )
    unsuited = {"contrasts", "lunn_mcneil", "cumulative_incidence"} if column == "distance" else ()
    rarely = {"lunn_mcneil", "density_ratio", "sensitivity", *unsuited}
    rarely |= {"mark_and_time"} if several else set()
    include = [name for name in models if rng.random() < (0.06 if name in rarely else 0.4)]
    rows = pathogens if several else pathogens.unique("id", keep="first", maintain_order=True)
    join = {"data": rows, "on": "id"}
    if several:
        join |= {"several": "all"} | sometimes(0.5, weight="reads")
    request = {
        "model": model,
        "join": join,
        "include": include,
        "smoothing": {"grid_points": 11},
        "inference": {"draws": 200} | sometimes(0.3, null_ve=0.3) | sometimes(0.15, level=0.9),
    } | sometimes(0.08, where={"site": one_of(["a"], ["a", "c"], ["c"])})
    start, end = model.get("since", 0), model.get("tau", 364)
    times = one_of([end], [start + 5, (start + end) / 2])
    if "cumulative_incidence" in include:
        request |= sometimes(0.6, cumulative_incidence={"at": times})
    if "mark_and_time" in include:
        request |= sometimes(0.6, mark_and_time={"times": times})
    return subjects, request
