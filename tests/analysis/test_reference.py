"""The reference trials, in process."""

import numpy as np
import polars as pl
import pytest

import markph
from markph.analysis import fit, prepare
from markph.schemas.analysis import AnalysisRequest
from markph.stats.kernel.efficacy import cv_covariance
from markph.tables import as_table
from tests import reference
from tests.reference import METHODS, REFERENCE, TRIALS, VARIANCES, close, load_case


@pytest.mark.parametrize("name", TRIALS)
@pytest.mark.parametrize(("method", "variance"), list(zip(METHODS, VARIANCES, strict=True)))
def test_result_matches(name, method, variance):
    case = load_case(REFERENCE, name)
    request = reference.request_for(case, method, variance)
    result = markph.analyze(REFERENCE / f"{name}.csv", **request)
    reference.assert_matches(result.model_dump(mode="json"), case["expected"])


@pytest.mark.parametrize("name", TRIALS)
@pytest.mark.parametrize("method", METHODS)
def test_law_has_the_expected_sd(name, method):
    case = load_case(REFERENCE, name)
    prepared = prepare(as_table(REFERENCE / f"{name}.csv"), AnalysisRequest(**case["request"]))
    covariance = cv_covariance(prepared.events, fit(prepared).curves.local, method)
    close(np.sqrt(np.diagonal(covariance)), case["expected"]["methods"][method]["process_sd"])


def test_agrees_with_sieveph():
    peer = pl.read_csv(REFERENCE / "two_arm.sievePH.csv")
    result = markph.analyze(
        REFERENCE / "two_arm.csv",
        model=load_case(REFERENCE, "two_arm")["request"]["model"],
        smoothing={
            "bandwidth": peer["bandwidth"][0],
            "interval": [peer["mark"][0], peer["mark"][-1]],
            "grid_points": len(peer),
        },
        inference={"variance": "robust", "draws": 100},
    )
    close(result.marks, peer["mark"])
    close(result.coefficients["arm"].estimate, peer["beta"])
    close(result.coefficients["arm"].se, peer["se"])
