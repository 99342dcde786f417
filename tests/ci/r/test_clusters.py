"""The sandwich against R's `survival`, on repeated episodes with ties, strata and a covariate."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import markph
from testbed.clustered_trials import ClusteredDesign, clustered_trial
from tests.support.r import in_r

MODEL = {"time": "stop", "entry": "start", "event": "event", "treatment": "arm", "cluster": "id"}
MODEL |= {"strata": ["site"], "covariates": ["x"]}
SCRIPT = """
fit <- function(counts) {
  f <- coxph(Surv(start, stop, counts) ~ arm + x + strata(site), d, cluster = id, ties = ties)
  c(coef(f), sqrt(diag(vcov(f))))
}
out <- list(all = fit(d$event), high = fit(d$event & d$high %in% 1))
"""


def episodes():
    design = ClusteredDesign(2000, 2000, 3000, size_spread=0, frailty=1.5, episodes=True)
    table = clustered_trial(design, np.random.default_rng(0))
    table = table.with_columns(
        (pl.col("start", "stop") / 15).ceil(),
        pl.col("arm").cast(int),
        site=pl.col("id") % 3,
        x=pl.col("id").sin(),
        high=(pl.col("mark_0") > 0).cast(int),
    )
    return table.filter(pl.col("stop") > pl.col("start"))


# With 2,000 subjects the correction for few clusters is under 1%: none has 2% of an arm's events.
@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_andersen_gill_fits_have_rs_robust_errors(ties, tmp_path):
    table = episodes()
    r = in_r(SCRIPT, table, tmp_path, ties)
    model = MODEL | {"ties": ties}
    result = markph.analyze(table, model=model | {"mark": "mark_0"}, bandwidth=1e6, grid_points=5)
    fits = result.overall, result.overall.covariates[0]
    assert_allclose([fit.estimate for fit in fits], r["all"][:2], atol=1e-6)
    for fit, curve, se in zip(fits, result.coefficients.values(), r["all"][2:], strict=True):
        assert se < fit.se < 1.01 * se
        assert_allclose(curve.se, fit.se, rtol=1e-6)
    if ties == "breslow":  # R's Efron risk sets leave out only the tied events of the same value.
        high = markph.analyze(table, model=model | {"mark": "high"}, curves=False).ve_by_value[1]
        assert r["high"][2] < high.se < 1.01 * r["high"][2]
