"""The finding of the density-ratio model."""

import math

from markph.messages.catalogue import qualifications
from markph.report import text
from markph.report.one_mark.verdicts import trend
from markph.schemas.analysis import AnalysisResult
from markph.schemas.density_ratio import DensityRatio


def paragraph(result: AnalysisResult, unadjusted: str) -> str:
    model = result.density_ratio
    if model is None:
        return ""
    tests, alpha = model.tests, text.alpha_of(result.settings.inference.level)
    if tests.wald.p_value is None:
        return "The density-ratio model has no finite estimate; see the warnings."
    marks = text.listing(model.beta)
    basis = f"(Wald test: {text.p_equals(tests.wald.p_value)})"
    if tests.wald.p_value > alpha:
        said = f"the data do not establish that efficacy depends on {marks} {basis}"
    elif len(model.beta) > 1:
        said = f"there is evidence that efficacy depends on {marks} jointly {basis}"
    else:
        side = "falls" if (tests.wald.statistic or 0) > 0 else "rises"
        said = f"there is evidence that {trend(result, side)} {basis}"
    checks = {
        "the log hazard ratio is a straight line": tests.fit.p_value,
        "the marks do not drift with time": tests.independence.p_value,
    }
    return text.sentences(
        f"Under the density-ratio model, {said}.",
        _slopes(model) if len(model.beta) > 1 and tests.wald.p_value <= alpha else "",
        unadjusted,
        "That model does not adjust for time or strata.",
        *qualifications(result.warnings, "density_ratio"),
        *(
            f"The check that {assumption} failed ({text.p_equals(p)}), so do not rely on it."
            for assumption, p in checks.items()
            if p is not None and p <= alpha
        ),
    )


def _slopes(model: DensityRatio) -> str:
    """Each mark's own slope, since the joint test gives neither the mark nor the direction."""
    slopes = [
        f"{'falls' if slope.estimate > 0 else 'rises'} with {name} "
        f"({text.p_equals(math.erfc(abs(slope.estimate / slope.se) / math.sqrt(2)))})"
        for name, slope in model.beta.items()
        if slope.estimate and slope.se
    ]
    said = f"With the other marks held fixed, estimated efficacy {text.listing(slopes)}."
    return said if slopes else ""
