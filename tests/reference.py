"""Comparing a result with a `*.expected.json`, whose draws number at least 200,000."""

import json
from itertools import product
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import norm

from testbed.calls import run, upload

REFERENCE = Path(__file__).parent / "data" / "reference"
TRIALS = ["two_arm", "vaccine_trial", "time_varying"]
METHODS = ["wiener", "multiplier", "smoothed_multiplier"]
VARIANCES = ["model", "asymptotic", "robust"]
DRAWS = 50_000
_BOTH = 1 / DRAWS + 1 / 200_000
_SIGMAS = 4.5


def load_case(folder, name):
    return json.loads((folder / f"{name}.expected.json").read_text())


def request_for(case, method, variance):
    return case["request"] | {"inference": {"method": method, "variance": variance, "draws": DRAWS}}


def close(actual, expected):
    assert_allclose(np.array(actual, dtype=float), expected, rtol=0, atol=1e-6)


def same_p_value(actual, expected):
    assert abs(actual - expected) <= _SIGMAS * np.sqrt(expected * (1 - expected) * _BOTH)


def same_quantile(actual, expected):
    """The 95% point of a maximum of |normals| has a relative error no larger than that of one."""
    relative_se = np.sqrt(0.05 * 0.95 * _BOTH) / (2 * norm.pdf(1.96)) / 1.96
    assert abs(actual / expected - 1) <= _SIGMAS * relative_se


def assert_matches(result, expected):
    """`result` is the JSON of an analysis made by `request_for`."""
    inference = result["settings"]["inference"]
    law = expected["methods"][inference["method"]]
    coefficients = result["coefficients"].values()
    close(result["marks"], expected["marks"])
    close([each["estimate"] for each in coefficients], expected["beta"])
    close([each["se"] for each in coefficients], expected["se"][inference["variance"]])
    close(result["ve"]["estimate"], expected["ve"])
    close(result["cv"]["estimate"], expected["cv"])
    smoothed = inference["method"] == "smoothed_multiplier"
    close(result["cv"]["se"], law["process_sd"] if smoothed else expected["cv_se_eq7"])
    same_quantile(result["cv"]["simultaneous"]["critical_value"], law["cv_critical_value"])
    same_quantile(result["ve"]["simultaneous"]["critical_value"], expected["ve_critical_value"])

    for name, statistic in expected["statistics"].items():
        null, kind = name.split(".")
        test = result["tests"][null][kind]
        close(test["statistic"], statistic)
        exact = kind == "monotone_grid" and not smoothed
        (close if exact else same_p_value)(test["p_value"], law["p_values"][name])
    for null, tests in expected["score_tests"].items():
        for kind, wanted in tests.items():
            test = result["tests"][null][kind]
            close(test["statistic"], wanted["statistic"])
            (same_p_value if kind == "score_general" else close)(test["p_value"], wanted["p_value"])


def check_over_http(http, folder, name):
    case, dataset = load_case(folder, name), upload(http, folder / f"{name}.csv")
    for method, variance in product(METHODS, VARIANCES):
        request = request_for(case, method, variance) | {"dataset_id": dataset}
        assert_matches(run(http, "/v1/analyses", request)["result"], case["expected"])
