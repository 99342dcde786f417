"""The methods section of an analysis."""

from markph.report import text
from markph.report.common import clusters, pathogens
from markph.report.common import references as works
from markph.report.common import shared_methods as shared
from markph.report.common.shared_methods import LIMIT_PROCESSES, MODEL, VARIANCES, kernel_name
from markph.report.common.units import MarkUnits, has_empty_arm, is_unordered
from markph.report.models.registry import SECTIONS
from markph.report.models.section import Methods
from markph.schemas.analysis import AnalysisResult
from markph.schemas.estimates import Overall
from markph.schemas.model import MarkColumn
from markph.schemas.settings import Inference


def paragraphs(result: AnalysisResult) -> list[list[str]]:
    settings, mark = result.settings, result.settings.model.mark
    curves = result.ve is not None and result.mark_type != "category" and not has_empty_arm(result)
    scale = f", on the {mark.transform} scale" if mark.transform else ""
    subject = "values of" if result.is_category else "mark"
    added = [section.methods(result) for section in SECTIONS]
    data = [
        f"We used {MODEL}, with {mark.column} as the mark{scale}."
        if curves
        else f"We estimated efficacy by the {subject} {mark.column}{scale}.",
        "Efficacy (VE) is one minus the mark-specific hazard ratio of the treated to the control "
        "arm.",
        *shared.design(settings, settings.model),
        "Marks beyond an assay limit were set to that limit." if mark.limits == "use" else "",
        _missing(result, mark),
    ]
    return [
        data,
        _curves(result) + [said for each in added for said in each.curves] if curves else [],
        _estimates(result) + [said for each in added for said in each.estimates],
        _tests(result, added),
        *(list(each.paragraph) for each in added),
        pathogens.paragraph(result.sample),
        clusters.paragraph(settings.model, result.sample, _fits(result)),
        shared.assumptions(settings.model),
    ]


def _fits(result: AnalysisResult) -> list[Overall]:
    return [result.overall, *(result.ve_by_value or []), *(result.ve_over_time or [])]


def _estimates(result: AnalysisResult) -> list[str]:
    return [
        shared.efficacy(result.settings.model, bool(result.ve_by_value)),
        "Efficacy over time is from Cox models of periods with about equal numbers of events."
        if result.ve_over_time
        else "",
        shared.PROFILE if any(fit.interval == "profile" for fit in _fits(result)) else "",
    ]


def _tests(result: AnalysisResult, added: list[Methods]) -> list[str]:
    settings, tests = result.settings, result.tests
    no_efficacy, constancy = (text.primary(tests, each)[0] for each in text.HYPOTHESES)
    several = is_unordered(result)
    return [
        "The primary test of constant efficacy was the sieve test."
        if several
        else f"The primary tests were the {text.TEST_TITLES[no_efficacy]} for no efficacy and the "
        f"{text.TEST_TITLES[constancy]} for constant efficacy.",
        shared.sieve_test(settings.model, settings.inference) if constancy == "sieve" else "",
        "Each value was tested against the rest, and the smallest p-value adjusted for their "
        "number."
        if several
        else "",
        "Efficacy against each value was tested at the level divided by their number."
        if several
        else "",
        "The sieve test, with time as the mark, tested for a change of efficacy over time."
        if tests.time_trend and tests.time_trend.p_value is not None
        else "",
        "Waning was tested by the same regression, with time as the mark and the mark adjusted for."
        if tests.waning and tests.waning.p_value is not None
        else "",
        *(said for each in added for said in each.tests),
        shared.SCORE_ASSUMPTIONS if not several else "",
        f"Resampling used {settings.inference.draws:,} draws (seed {settings.inference.seed}).",
        *(said for each in added for said in each.checks),
    ]


def _missing(result: AnalysisResult, mark: MarkColumn) -> str:
    if mark.missing == "drop":
        return "Any subject whose event had no mark was removed."
    if not result.sample.missing_marks:
        return ""
    events = text.count(result.sample.missing_marks, "event") + " with no mark"
    if mark.missing == "censor" and result.settings.model.allocation:
        return f"The {events} counted in overall efficacy alone."
    if mark.missing == "censor":
        return f"The {events} counted as censored in the mark-specific analyses."
    predictors = mark.missing_predictors
    terms = "treatment and time" if predictors is None else text.listing(predictors, 100)
    weighting = (
        f"To allow for the {events}, assumed missing at random, marked events were weighted by the "
        "inverse of their probability of having a mark, from a logistic regression among events "
        f"on {terms or 'an intercept alone'}."
    )
    if mark.missing == "aipw":
        splines = f" and splines of {text.listing(mark.auxiliary, 100)}" if mark.auxiliary else ""
        weighting += (
            f" The estimating equations were augmented (after {works.SUN_GILBERT}) by regressing "
            f"functions of the mark on the same predictors{splines}."
        )
    return text.sentences(
        weighting,
        "Variances allow for the weights having been estimated.",
        "Those of the curves were raised to their model-based expectation wherever the observed "
        "residuals fell short of it, as they do with few marked events."
        if result.ve is not None and result.provenance.method_version > 1
        else "",
    )


def _curves(result: AnalysisResult) -> list[str]:
    smoothing, inference = result.settings.smoothing, result.settings.inference
    transform = result.settings.model.mark.transform
    ends = (result.marks[0], result.marks[-1])
    start, end = MarkUnits.of(result).spelled(ends, 4)
    bandwidth = smoothing.bandwidth
    if result.bandwidth_selection:
        bandwidth = result.bandwidth_selection.chosen
    variance = "robust" if result.missingness else inference.variance
    return [
        f"Coefficients were estimated by local partial likelihood at {len(result.marks)} marks "
        f"from {start} to {end}, with the {kernel_name(smoothing.kernel)} kernel"
        + (
            f" and a bandwidth of {text.number(bandwidth, 4)}"
            if isinstance(bandwidth, float)
            else ""
        )
        + (f" on the {transform} scale" if transform else "")
        + (
            ", chosen by cross-validated partial likelihood." if result.bandwidth_selection else "."
        ),
        f"Standard errors are from {VARIANCES[variance]}.",
        *_bands(inference),
        "Pointwise limits for cumulative efficacy were formed on the log scale, and Ta, Tm1 and "
        "Tm2 of no efficacy used its linear approximation in the log hazard ratio."
        if result.sample.clusters
        else "",
    ]


def _bands(inference: Inference) -> list[str]:
    scale = (
        "on the log hazard ratio scale" if inference.ve_interval == "log" else "by the delta method"
    )
    over = "the test grid alone" if inference.band_over == "test_grid" else "the whole interval"
    return [
        f"Pointwise {text.share(inference.level)} intervals for VE were formed {scale}, and its "
        "simultaneous band by Gaussian multipliers.",
        f"The simultaneous band for cumulative efficacy, which holds over {over}, and the tests "
        f"Ta, Tm1 and Tm2, which concern the interval alone, rest on "
        f"{LIMIT_PROCESSES[inference.method]}.",
    ]
