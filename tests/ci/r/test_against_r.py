"""Against R's `survival` and `glm`, on a tied, stratified trial with start/stop rows."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import markph
from tests.literal import as_request, messy_trial
from tests.support.r import in_r

COX = """
fit <- coxph(Surv(start, time, event) ~ arm + x + strata(site), d, ties = ties,
             control = coxph.control(eps = 1e-12, toler.chol = 1e-13))
base <- basehaz(fit, centered = FALSE)
out <- list(beta = coef(fit), se = sqrt(diag(vcov(fit))),
            residuals = residuals(fit, collapse = d$id), base = split(base[1:2], base$strata))
"""


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_a_huge_bandwidth_gives_rs_fit_baseline_and_residuals(ties, tmp_path):
    table, model = as_request(messy_trial(0, 300, unmarked=0))
    r = in_r(COX, table, tmp_path, ties)
    result = markph.analyze(
        table,
        model=model | {"ties": ties},
        smoothing={"bandwidth": 1e6, "interval": [0, 1]},
        include=["baseline", "residuals"],
    )
    assert_allclose([result.overall.estimate, result.overall.se], [r["beta"][0], r["se"][0]])
    for k, coefficient in enumerate(result.coefficients.values()):
        assert_allclose(coefficient.estimate, r["beta"][k], atol=1e-9)
        assert_allclose(coefficient.se, r["se"][k], atol=1e-9)
    order = np.argsort([int(subject) for subject in result.residuals.subject])
    assert_allclose(np.array(result.residuals.martingale)[order], r["residuals"], atol=1e-8)
    for ours, theirs in zip(result.baseline.strata, r["base"].values(), strict=True):
        steps = np.searchsorted(theirs["time"], np.array(result.baseline.times) + 1e-9)
        expected = np.r_[0, theirs["hazard"]][steps]
        assert_allclose(np.array(ours.cumulative)[:, -1], expected, atol=1e-8)


def test_ipw_against_glm_and_a_weighted_cox_fit(tmp_path):
    table, model = as_request(messy_trial(1, 300, unmarked=0.35))
    script = """
    logistic <- glm(!is.na(mark) ~ arm + time, binomial, d[d$event == 1, ], epsilon = 1e-14)
    k <- pmax(0, 1 - ((d$mark - 0.5) / 0.3)^2) / predict(logistic, d, type = "response")
    d$counts <- !is.na(k) & k > 1e-9
    d$k <- ifelse(d$counts, k, 1)
    fit <- coxph(Surv(start, time, counts) ~ arm + x + strata(site) + offset(-log(k)), d,
                 weights = k, ties = ties)
    out <- list(logistic = coef(summary(logistic))[, 1:2], beta = coef(fit))
    """
    r = in_r(script, table, tmp_path)
    result = markph.analyze(
        table,
        model=model | {"mark": {"column": "mark", "missing": "ipw"}},
        smoothing={"bandwidth": 0.3, "interval": [0.2, 0.8]},
    )
    terms = result.missingness.coefficients
    assert list(terms) == ["(intercept)", "arm", "time"]
    assert_allclose([[term.estimate, term.se] for term in terms.values()], r["logistic"], atol=1e-7)
    assert_allclose(
        [each.estimate[50] for each in result.coefficients.values()], r["beta"], atol=1e-7
    )


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_profile_limits_and_lunn_mcneil_with_a_covariate(ties, tmp_path):
    table, model = as_request(messy_trial(2, 300))
    mark, is_control = pl.col("mark"), pl.col("arm") == 0
    table = table.with_columns(
        high=(mark > 0.5).cast(int), only=((mark > 0.9) & is_control).cast(int)
    )
    script = """
    fine <- coxph.control(eps = 1e-12, toler.chol = 1e-13)
    d$own <- d$event == 1 & d$only %in% 1
    profile <- function(b) coxph(Surv(start, time, own) ~ x + offset(b * arm) + strata(site), d,
                                 ties = "breslow", control = fine)$loglik[2]
    limit <- uniroot(function(b) 2 * (profile(-25) - profile(b)) - qchisq(0.95, 1),
                     c(-9, 3), tol = 1e-10)
    two <- rbind(cbind(d, value = 0), cbind(d, value = 1))
    two$failed <- two$event == 1 & !is.na(two$high) & two$high == two$value
    fit <- coxph(Surv(start, time, failed) ~ arm * value + x + strata(site), two,
                 ties = ties, control = fine)
    out <- list(lower = 1 - exp(limit$root), lunn = coef(summary(fit))["arm:value", c(1, 3)])
    """
    r = in_r(script, table, tmp_path, ties)
    bounded = markph.analyze(table, model=model | {"mark": "only"}, curves=False).ve_by_value[1]
    assert_allclose([bounded.ve, bounded.lower], [1, r["lower"][0]], atol=1e-7)
    model |= {"mark": "high", "ties": ties}
    test = markph.analyze(table, model=model, curves=False, include=["lunn_mcneil"]).lunn_mcneil
    assert_allclose([test.estimate, test.se], r["lunn"], atol=1e-7)


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_the_overall_fits_covariates_are_those_of_coxph(ties, tmp_path):
    table, model = as_request(messy_trial(2, 300, unmarked=0.2))
    table = table.with_columns(
        group=pl.Series(np.random.default_rng(0).choice(["a", "b", "c"], len(table))),
        x=40 + 12 * pl.col("x"),
    )
    script = """
    fit <- summary(coxph(Surv(start, time, event) ~ arm + x + group + strata(site), d, ties = ties,
                         control = coxph.control(eps = 1e-12, toler.chol = 1e-13)), conf.int = 0.9)
    out <- unname(cbind(fit$coefficients, fit$conf.int[, 3:4])[-1, ])
    """
    covariates = ["x", {"column": "group", "reference": "a"}]
    result = markph.analyze(
        table,
        model=model | {"ties": ties, "covariates": covariates},
        inference={"level": 0.9},
        curves=False,
    )
    ours = [
        [row.estimate, row.hazard_ratio, row.se, row.statistic, row.p_value, row.lower, row.upper]
        for row in result.overall.covariates
    ]
    assert_allclose(ours, in_r(script, table, tmp_path, ties), rtol=1e-7)
