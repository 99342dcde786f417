"""The parts of a result that `include` asks of the curves."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from markph.analysis import estimates
from markph.analysis.estimates import number, series
from markph.analysis.one_mark.curve_warnings import stretches
from markph.analysis.one_mark.fitting import Fit
from markph.analysis.one_mark.prepared import Prepared
from markph.analysis.settings import draws_for
from markph.messages.curves import (
    NO_FIT_TEST,
    PART_NOT_COMPUTED,
    POOR_FIT,
    SENSITIVITY_NOT_ESTIMABLE,
)
from markph.schemas import diagnostics as schema
from markph.schemas.base import Notice
from markph.stats.inference.resampling import Outcome
from markph.stats.kernel.baseline import estimate_baseline
from markph.stats.kernel.goodness_of_fit import check_fit
from markph.stats.kernel.local_fit import LocalFit, solve, summarise
from markph.stats.kernel.martingale import subject_residuals
from markph.stats.newton import Checkpoint

SENSITIVITY_FACTORS = (0.5, 2.0)


def included(
    prepared: Prepared, fit: Fit, local: LocalFit, sieve: dict[str, Outcome], checkpoint: Checkpoint
) -> tuple[dict[str, Any], list[Notice]]:
    """The result's fields by name, and the warnings about them."""
    asked = prepared.request.include
    parts: dict[str, Any] = {}
    notices: list[Notice] = []
    if "baseline" in asked:
        checkpoint(0)
        parts["baseline"] = _baseline(prepared, local)
    if "residuals" in asked:
        checkpoint(0.1)
        parts["residuals"] = _residuals(prepared, local)
    if "goodness_of_fit" in asked:
        check = _goodness_of_fit(prepared, local, lambda done: checkpoint(0.2 + 0.3 * done))
        parts["goodness_of_fit"] = check
        notices += _fit_check_notices(check, prepared.request.inference.level) if check else []
    if "sensitivity" in asked:
        parts["sensitivity"] = [
            _sensitivity(prepared, fit, local, factor, sieve, notices, lambda _: checkpoint(0.5))
            for factor in SENSITIVITY_FACTORS
        ]
    notices += [PART_NOT_COMPUTED(name=name) for name, found in parts.items() if found is None]
    return parts, notices


def _baseline(prepared: Prepared, fit: LocalFit) -> schema.Baseline:
    surface = estimate_baseline(prepared.events, fit)
    return schema.Baseline(
        times=series(surface.times),
        time_bandwidth=surface.time_bandwidth,
        strata=[
            schema.StratumBaseline(
                stratum=label,
                cumulative=series(surface.cumulative[at]),
                hazard=series(surface.hazard[at]),
                cumulative_at_means=series(surface.cumulative_at_means[at]),
                hazard_at_means=series(surface.hazard_at_means[at]),
            )
            for at, label in enumerate(prepared.data.stratum_labels)
        ],
        covariate_means=dict(zip(prepared.data.coefficient_names[1:], surface.means, strict=True)),
    )


def _fit_check_notices(check: schema.GoodnessOfFit, level: float) -> Iterator[Notice]:
    """The treatment is judged at the level asked for, and the covariates share as much again."""
    p_values = {name: each.p_value for name, each in check.covariates.items()}
    if None in p_values.values():
        yield NO_FIT_TEST()
    failed = [
        f"`{name}` (p = {p_value:.2g})"
        for at, (name, p_value) in enumerate(p_values.items())
        if p_value is not None and p_value * (len(p_values) - 1 if at else 1) <= 1 - level + 1e-12
    ]
    if failed:
        yield POOR_FIT(terms=" and ".join(failed))


def _residuals(prepared: Prepared, fit: LocalFit) -> schema.Residuals | None:
    if not fit.estimable.all():
        return None
    observed, expected = subject_residuals(prepared.events, fit)
    return schema.Residuals(
        subject=prepared.data.subject_ids(),
        observed=series(observed),
        expected=series(expected),
        martingale=series(observed - expected),
    )


def _goodness_of_fit(
    prepared: Prepared, fit: LocalFit, checkpoint: Checkpoint
) -> schema.GoodnessOfFit | None:
    check = check_fit(prepared.events, fit, draws_for(prepared.request.inference), checkpoint)
    if check is None:
        return None
    covariates = {
        name: schema.CovariateFit(
            statistic=number(each.outcome.statistic),
            p_value=number(each.outcome.p_value),
            observed=series(each.observed),
            simulated=series(each.simulated),
        )
        for name, each in zip(prepared.data.coefficient_names, check.covariates, strict=True)
    }
    return schema.GoodnessOfFit(
        times=series(check.times), marks=series(check.marks), covariates=covariates
    )


def _sensitivity(
    prepared: Prepared,
    fit: Fit,
    main: LocalFit,
    factor: float,
    sieve: dict[str, Outcome],
    notices: list[Notice],
    checkpoint: Checkpoint,
) -> schema.Sensitivity:
    events, inference = prepared.events, prepared.request.inference
    smoother = replace(main.smoother, bandwidth=factor * main.smoother.bandwidth)
    local = summarise(events, smoother, solve(events, smoother, fit.start, checkpoint))
    if not local.estimable.all():
        notices.append(
            SENSITIVITY_NOT_ESTIMABLE(
                bandwidth=smoother.bandwidth,
                where=stretches(smoother.grid.points, ~local.estimable),
            )
        )
    draws = draws_for(inference)
    outcomes = estimates.outcomes_of(events, fit.scores, local, inference, draws, checkpoint)
    return schema.Sensitivity(
        factor=factor,
        bandwidth=smoother.bandwidth,
        ve=estimates.efficacy_result(
            estimates.curve_estimates(events, local, inference, outcomes).ve
        ),
        tests=estimates.tests_result(outcomes | sieve),
    )
