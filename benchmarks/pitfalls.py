"""How often each warning comes in a trial that needs it, and in plain trials, which do not."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

import markph
from benchmarks.study import MODEL, covers, options, percent, print_table, rejects, repeat
from markph.report import findings
from markph.schemas.analysis import AnalysisResult
from testbed.complicated_trials import (
    NO_SIEVE_EFFECT,
    UNBLINDED_WITHOUT_ORIGIN,
    Complication,
    Exposures,
    complicated_trial,
    constant,
)

CODES = ["unequal_follow_up", "missing_by_arm", "heavy_ties", "mass_at_value", "shared_baseline"]
CODES += ["confounded", "small_arm", "many_rows_dropped"]
HUMP = "a hump or a dip"
"""The words of the findings' remark on a shape that is no trend."""
CURVES = {"curves": True, "smoothing": {"grid_points": 11}}
LUNN_MCNEIL = {"include": ["lunn_mcneil"]}


@dataclass(frozen=True)
class Pitfall:
    kind: Complication
    warning: str = ""
    """The one that it needs, if any."""
    misleads: Callable[[Any], bool | None] = lambda _: None
    """Whether a reader who ignored the warning would be misled."""
    request: dict[str, Any] = field(default_factory=dict)


def _misses_half(fit: Any) -> bool:
    return not fit.lower <= 0.5 <= fit.upper


def _band_misses(kind: Complication, result: AnalysisResult) -> bool:
    assert result.ve is not None
    marks = np.array(result.marks_original)
    truth = 1 - kind.hazard_ratio(Exposures(marks, marks, marks, np.random.default_rng()), marks)
    return not covers(result.ve.simultaneous, np.asarray(truth)).min()


AT_LIMIT = Complication(
    marks=lambda found: np.minimum(np.exp(2.5 * found.normal()), 8),
    hazard_ratio=lambda _, marks: np.minimum(0.45 * marks**0.35, 1),
)
MATCHES = Complication(
    marks=lambda found: found.gamma() * found.coin(0.6),
    hazard_ratio=lambda _, marks: np.where(marks == 0, 0.15, 0.8),
)
PITFALLS = {
    "Controls leave at unblinding as a variant arrives": Pitfall(
        UNBLINDED_WITHOUT_ORIGIN,
        "unequal_follow_up",
        lambda result: rejects(result.tests.constant_efficacy.sieve.p_value),
    ),
    "An inert vaccine, with 60% of treated and 85% of control events sequenced": Pitfall(
        Complication(hazard_ratio=constant(0), sequenced=(0.85, 0.6)),
        "missing_by_arm",
        lambda result: rejects(result.tests.no_efficacy.score_general.p_value),
    ),
    "Two visits, and 60% of controls have an event": Pitfall(
        Complication(2000, covariate_effect=0, visits=2),
        "heavy_ties",
        lambda result: _misses_half(result.overall),
    ),
    "A quarter of the marks are at an assay's limit": Pitfall(
        AT_LIMIT, "mass_at_value", partial(_band_misses, AT_LIMIT), CURVES
    ),
    "30% of the marks are exact matches, with an efficacy of their own": Pitfall(
        MATCHES, "mass_at_value", partial(_band_misses, MATCHES), CURVES
    ),
    "One strain replaces another, and 50% of controls have an event": Pitfall(
        Complication(
            1500, lambda found: found.coin(expit(20 * (found.time - 0.5))), covariate_effect=0
        ),
        "shared_baseline",
        lambda result: rejects(result.lunn_mcneil.p_value),
        LUNN_MCNEIL,
    ),
    "VE and the mark are both U-shaped in a covariate": Pitfall(
        NO_SIEVE_EFFECT["VE and the mark are both U-shaped in a covariate"],
        "confounded",
        lambda result: rejects(result.tests.constant_efficacy.score_trend.p_value),
    ),
    "VE is 85% in the middle of the marks, and 20% at both ends": Pitfall(
        Complication(
            400,
            marks=lambda found: found.normal(),
            hazard_ratio=lambda _, marks: np.where(np.abs(marks) < 0.7, 0.15, 0.8),
        ),
        HUMP,
    ),
}
_TWO_VALUES = Complication(marks=lambda found: found.coin(0.4))
PLAIN = {
    "60 events": Pitfall(Complication(60), request=CURVES),
    "170 events, a quarter unmarked": Pitfall(Complication(sequenced=(0.75, 0.75)), request=CURVES),
    "Two values, strata and a covariate": Pitfall(
        replace(_TWO_VALUES, model={"strata": ["region"], "covariates": ["x"]}), request=LUNN_MCNEIL
    ),
    "Two values, 1,000 events, a quarter unmarked": Pitfall(
        replace(_TWO_VALUES, events=1000, covariate_effect=0, sequenced=(0.75, 0.75)),
        request=LUNN_MCNEIL,
    ),
}


def analysis(name: str, number: int) -> AnalysisResult:
    pitfall = (PITFALLS | PLAIN)[name]
    generator = np.random.default_rng([zlib.crc32(name.encode()), number])
    request: dict[str, Any] = {"curves": False} | pitfall.request
    return markph.analyze(
        complicated_trial(pitfall.kind, generator),
        model=MODEL | pitfall.kind.model,
        inference={"draws": 400, "seed": number},
        **request,
    )


def replicate(name: str, number: int) -> dict[str, Any]:
    result = analysis(name, number)
    codes, said = {warning.code for warning in result.warnings}, " ".join(findings(result))
    return (
        {code: code in codes for code in CODES}
        | {HUMP: HUMP in said}
        | {"misleads": (PITFALLS | PLAIN)[name].misleads(result)}
    )


def main() -> None:
    chosen = options(__doc__, 1000)
    found = {
        name: repeat(partial(replicate, name), chosen.replicates, chosen.processes)
        for name in PITFALLS | PLAIN
    }
    rows = (
        [name, percent(found[name]["misleads"]), each.warning, percent(found[name][each.warning])]
        for name, each in PITFALLS.items()
    )
    print_table(["trial", "misleads", "warning", "given"], rows)
    rates = ([each, *(percent(found[name][each]) for name in PLAIN)] for each in [*CODES, HUMP])
    print_table(["warning", *PLAIN], rates)


if __name__ == "__main__":
    main()
