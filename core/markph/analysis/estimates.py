"""The curves and tests of one fit, as numbers and as parts of a result."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from markph.analysis.settings import landmarks_for
from markph.schemas import estimates as schema
from markph.schemas.base import Number
from markph.schemas.settings import Inference
from markph.stats.cox.ordinary_fit import Effect
from markph.stats.events import Events
from markph.stats.inference.curve_inference import CurveInference, HypothesisScores, draw_outcomes
from markph.stats.inference.resampling import Draws, Outcome, normal_quantile, normal_test
from markph.stats.kernel import efficacy
from markph.stats.kernel.local_fit import LocalFit
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Floats

_NOT_ZERO = "VE is not 0 at some mark"
_POSITIVE = "VE is above 0 at some mark and below it at none"
_VARIES = "VE changes with the mark"
_FALLS = "VE falls as the mark rises"
_ADJUSTED = ", at the same time, stratum and covariates"
ALTERNATIVES = {
    "no_efficacy": {
        "general": _NOT_ZERO,
        "monotone": _POSITIVE,
        "monotone_grid": _POSITIVE,
        "score_general": _NOT_ZERO,
        "score_monotone": "VE is above 0, most of all at small marks",
    },
    "constant_efficacy": {
        "general": _VARIES,
        "monotone": _FALLS,
        "monotone_grid": _FALLS,
        "score_general": _VARIES,
        "score_monotone": _FALLS,
        "score_trend": "VE rises or falls with the mark",
        "sieve": f"{_VARIES}{_ADJUSTED}",
        "sieve_falls": f"{_FALLS}{_ADJUSTED}",
        "sieve_rises": f"VE rises with the mark{_ADJUSTED}",
    },
}
_OF_TIME = {
    "time_trend": "VE rises or falls with time",
    "waning": "VE against the same mark rises or falls with time",
}
_INTERACTION = "The sieve effect differs between the subgroups"
PRIMARY = {"no_efficacy": "score_general", "constant_efficacy": "sieve"}
TEST_NAMES = [f"{null}.{test}" for null, tests in ALTERNATIVES.items() for test in tests]


@dataclass(frozen=True, eq=False)
class CurveEstimates:
    se: Floats
    """The coefficients' standard errors, from the variance estimator that was requested."""
    z: Floats
    """For each coefficient, the quantile of its pointwise limits."""
    ve: efficacy.Bands
    cv: efficacy.Bands


def outcomes_of(
    events: Events,
    scores: dict[str, HypothesisScores],
    fit: LocalFit | None,
    inference: Inference,
    draws: Draws,
    checkpoint: Checkpoint = carry_on,
) -> dict[str, Outcome]:
    """Compute every test and every band's critical value by resampling."""
    draws = replace(draws, degrees=events.degrees)
    if fit is None:
        return draw_outcomes(scores, None, draws, checkpoint)
    landmarks = landmarks_for(inference, fit.smoother.grid)
    curves = CurveInference(events, fit, inference.method, landmarks)
    return draw_outcomes(scores, curves, draws, checkpoint)


def curve_estimates(
    events: Events, fit: LocalFit, inference: Inference, outcomes: dict[str, Outcome]
) -> CurveEstimates:
    se: Floats = getattr(fit, f"{inference.variance}_se")
    z = coefficient_quantiles(events, inference.level)
    ve_critical = outcomes.get("ve_band", Outcome()).critical_value
    cv_critical = outcomes.get(f"cv_band.{inference.band_over}", Outcome()).critical_value
    return CurveEstimates(
        se=se,
        z=z,
        ve=efficacy.ve_bands(fit, se[0], z[0], ve_critical, delta=inference.ve_interval == "delta"),
        cv=efficacy.cv_bands(events, fit, inference.method, z[0], cv_critical),
    )


def coefficient_degrees(events: Events) -> Floats:
    """The degrees of freedom of each coefficient's t: infinite, unless there are units."""
    return np.full(events.risk_sets.size, np.inf) if events.units is None else events.units.degrees


def coefficient_quantiles(events: Events, level: float) -> Floats:
    return np.array([normal_quantile(level, degrees) for degrees in coefficient_degrees(events)])


def number(value: float) -> Number:
    """A number for a result: null unless it is finite."""
    return float(value) + 0.0 if math.isfinite(value) else None


def series(values: Floats) -> list[Any]:
    """An array of any shape as nested lists for a result, with null for what is not finite."""
    finite = np.isfinite(values)
    unsigned_zeros = values + 0.0
    listed = unsigned_zeros if finite.all() else np.where(finite, unsigned_zeros, np.array(None))
    return list(listed.tolist())


def efficacy_result(bands: efficacy.Bands) -> schema.Efficacy:
    lower, upper = series(bands.simultaneous)
    return schema.Efficacy(
        estimate=series(bands.estimate),
        se=series(bands.se),
        pointwise=schema.Band(lower=series(bands.pointwise[0]), upper=series(bands.pointwise[1])),
        simultaneous=schema.SimultaneousBand(
            lower=lower, upper=upper, critical_value=number(bands.critical_value)
        ),
    )


def coefficient_results(fit: LocalFit, curves: CurveEstimates) -> list[schema.Coefficient]:
    lower, upper = efficacy.limits(fit.beta, curves.z[:, None] * curves.se)
    cumulative = fit.smoother.grid.integrate(fit.beta)
    return [
        schema.Coefficient(
            estimate=series(fit.beta[k]),
            se=series(curves.se[k]),
            lower=series(lower[k]),
            upper=series(upper[k]),
            cumulative=schema.Curve(
                estimate=series(cumulative[k]), se=series(fit.cumulative_se[k])
            ),
        )
        for k in range(len(fit.beta))
    ]


def hypothesis_test(
    outcome: Outcome, alternative: str, *, primary: bool = False
) -> schema.HypothesisTest:
    return schema.HypothesisTest(
        statistic=number(outcome.statistic),
        p_value=number(outcome.p_value),
        critical_value=number(outcome.critical_value),
        alternative=alternative,
        primary=primary,
    )


def tests_result(outcomes: dict[str, Outcome]) -> schema.Tests:
    def one(name: str, alternative: str, primary: bool) -> schema.HypothesisTest:
        return hypothesis_test(outcomes.get(name, Outcome()), alternative, primary=primary)

    by_null = {
        null: {
            test: one(f"{null}.{test}", text, PRIMARY[null] == test) for test, text in tests.items()
        }
        for null, tests in ALTERNATIVES.items()
    }
    others = {name: one(name, text, primary=False) for name, text in _OF_TIME.items()}
    if "interaction" in outcomes:
        others["interaction"] = one("interaction", _INTERACTION, primary=False)
    return schema.Tests.model_validate(by_null | others)


def wald_test(effect: Effect, level: float) -> Outcome:
    return normal_test(effect.estimate / effect.se, level, two_sided=True)
