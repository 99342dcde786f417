"""A methods section that describes the settings of one result."""

from markph.report import text
from markph.report.catalogue import AnyResult
from markph.report.common import references as works
from markph.report.common import shared_methods as shared
from markph.report.common.units import MarkUnits, has_empty_arm, is_unordered, weights_marks
from markph.report.screen import methods as screen_methods
from markph.report.simulation import presenter as simulation
from markph.schemas.analysis import AnalysisResult
from markph.schemas.model import MarkColumn
from markph.schemas.screen import ScreenResult
from markph.schemas.settings import Inference
from markph.schemas.simulation import SimulationResult

_MODEL = f"the mark-specific proportional hazards model of {works.SUN_GILBERT_MCKEAGUE.narrative}"
_LAWS = {
    "wiener": "the limiting Wiener process",
    "multiplier": "the Gaussian multiplier process",
    "smoothed_multiplier": "a Gaussian multiplier process that allows for the kernel smoothing",
}
_VARIANCES = {
    "model": "the model-based sandwich estimator",
    "asymptotic": "the asymptotic formula",
    "robust": "the robust sandwich estimator",
}


def methods(result: AnyResult) -> list[str]:
    """Paragraphs to adapt for a paper."""
    if isinstance(result, AnalysisResult):
        paragraphs = _analysis(result)
    elif isinstance(result, ScreenResult):
        paragraphs = screen_methods.paragraphs(result)
    else:
        paragraphs = simulation.methods(result) or _simulation(result)
    paragraphs[-1].append(f"Computations used markph {result.provenance.version}.")
    return [text.sentences(*sentences) for sentences in paragraphs if any(sentences)]


def _analysis(result: AnalysisResult) -> list[list[str]]:
    settings, mark = result.settings, result.settings.model.mark
    curves = result.ve is not None and result.mark_type != "category" and not has_empty_arm(result)
    scale = f", on the {mark.transform} scale" if mark.transform else ""
    data = [
        f"We used {_MODEL}, with {mark.column} as the mark{scale}."
        if curves
        else f"We estimated efficacy by the {'values' if result.is_category else 'mark'}"
        f"{' of' * result.is_category} {mark.column}{scale}.",
        "Efficacy (VE) is one minus the mark-specific hazard ratio of the treated to the control "
        "arm.",
        *shared.design(settings, settings.model),
        "Marks beyond an assay limit were set to that limit." if mark.limits == "use" else "",
        _missing(result, mark),
    ]
    return [
        data,
        _curves(result) if curves else [],
        _estimates(result),
        _tests(result),
        _density_ratio(result),
        shared.assumptions(settings.model),
    ]


def _estimates(result: AnalysisResult) -> list[str]:
    fits = [result.overall, *(result.ve_by_value or []), *(result.ve_over_time or [])]
    return [
        shared.efficacy(result.settings.model, bool(result.ve_by_value)),
        "Efficacy over time is from Cox models of periods with about equal numbers of events."
        if result.ve_over_time
        else "",
        shared.PROFILE if any(fit.interval == "profile" for fit in fits) else "",
        f"Cumulative incidence was estimated by the method of {works.AALEN_JOHANSEN.narrative}, "
        "without adjustment, and efficacy also as one minus the ratio of the arms' incidences."
        if result.cumulative_incidence
        else "",
        _unmarked_in_incidence(result) if result.cumulative_incidence else "",
    ]


def _unmarked_in_incidence(result: AnalysisResult) -> str:
    if weights_marks(result):
        return "Its standard errors, unlike the others, take the weights as known."
    return (
        "There an event with no mark was a competing cause." if result.sample.missing_marks else ""
    )


def _tests(result: AnalysisResult) -> list[str]:
    settings, tests = result.settings, result.tests
    no_efficacy, constancy = (text.primary(tests, each)[0] for each in text.HYPOTHESES)
    several = is_unordered(result)
    return [
        "The primary test of constant efficacy was the sieve test."
        if several
        else f"The primary tests were the {text.TEST_TITLES[no_efficacy]} for no efficacy and the "
        f"{text.TEST_TITLES[constancy]} for constant efficacy.",
        shared.sieve_test(settings.model) if constancy == "sieve" else "",
        "Each value was tested against the rest, and the smallest p-value adjusted for their "
        "number."
        if several
        else "",
        "Efficacy against each value was tested at the level divided by their number."
        if several
        else "",
        "The same test with time as the mark tested for a change of efficacy over time."
        if tests.time_trend and tests.time_trend.p_value is not None
        else "",
        f"The two values were also compared by the test of {works.LUNN_MCNEIL.narrative}."
        if result.lunn_mcneil
        else "",
        shared.SCORE_ASSUMPTIONS if not several else "",
        f"Resampling used {settings.inference.draws:,} draws (seed {settings.inference.seed}).",
        "Proportional hazards were checked by a supremum test of martingale residuals cumulated "
        f"over time and mark ({works.LIN_WEI_YING})."
        if result.goodness_of_fit
        else "",
    ]


def _density_ratio(result: AnalysisResult) -> list[str]:
    model = result.density_ratio
    if model is None:
        return []
    weighted = (
        result.settings.model.mark.missing in ("ipw", "aipw")
        and model.events < result.sample.events
    )
    checks = {
        "the largest distance between the control marks' distribution and the model's "
        f"({works.QIN_ZHANG})": model.tests.fit,
        "the largest distance between the joint distribution of time and mark within arms and the "
        "product of its margins": model.tests.independence,
    }
    first, *others = model.beta
    transform = result.settings.model.mark.transform
    marks = text.listing([f"{first} on the {transform} scale" if transform else first, *others])
    made = [words for words, test in checks.items() if test.p_value is not None]
    return [
        f"We also fitted the density-ratio model of {works.JURASKA_GILBERT.narrative}, in which "
        f"the log hazard ratio is linear in {marks}, to the "
        f"{text.count(model.events, 'event')} with {'every' if len(model.beta) > 1 else 'a'} mark.",
        "Its slope is from a logistic regression of the arm on the marks, and the overall log "
        "hazard ratio sets its height. Standard errors are from the events' influence functions, "
        "and the simultaneous limits are Scheffé's.",
        f"Events were weighted (after {works.JURASKA_GILBERT_MISSING}), and the likelihood ratio "
        "test has Rao and Scott's second-order correction."
        if weighted
        else "",
        "The model assumes that within an arm the mark is independent of the event's time, and "
        "does not adjust the slope for strata or time.",
        f"It was checked by {', and by '.join(made)}, with p-values from normal multipliers."
        if made
        else "",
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
        f"from {start} to {end}, with the {_kernel(smoothing.kernel)} kernel"
        + (
            f" and a bandwidth of {text.number(bandwidth, 4)}"
            if isinstance(bandwidth, float)
            else ""
        )
        + (f" on the {transform} scale" if transform else "")
        + (
            ", chosen by cross-validated partial likelihood." if result.bandwidth_selection else "."
        ),
        f"Standard errors are from {_VARIANCES[variance]}.",
        *_bands(inference),
        "The analysis was repeated at half and twice the bandwidth." if result.sensitivity else "",
    ]


def _kernel(name: str) -> str:
    return name.title() if name == "epanechnikov" else name


def _bands(inference: Inference) -> list[str]:
    scale = (
        "on the log hazard ratio scale" if inference.ve_interval == "log" else "by the delta method"
    )
    over = "the test grid alone" if inference.band_over == "test_grid" else "the whole interval"
    return [
        f"Pointwise {text.share(inference.level)} intervals for VE were formed {scale}, and its "
        "simultaneous band by Gaussian multipliers.",
        f"The simultaneous band for cumulative efficacy, which holds over {over}, and the tests "
        f"Ta, Tm1 and Tm2, which concern the interval alone, rest on {_LAWS[inference.method]}.",
    ]


def _simulation(result: SimulationResult) -> list[list[str]]:
    settings, marks = result.settings, result.curves.marks
    smoothing, inference = settings.smoothing, settings.inference
    sizes = text.listing((f"{size.subjects:,}" for size in result.power_curve), 50)
    if isinstance(smoothing.bandwidth, float):
        bandwidth = f"a bandwidth of {text.number(smoothing.bandwidth, 4)}"
    else:
        rule = "cross-validation" if smoothing.bandwidth else "the default rule"
        bandwidth = f"a bandwidth chosen in each trial by {rule}"
    hazard = " The hazard was exp{γv + (α + βv)z} for marks v in [0, 1] and treatment z."
    return [
        [
            f"We simulated {text.count(settings.replicates, 'trial')} of {sizes} subjects under "
            f"{text.scenario(settings)} (seed {settings.seed})."
            + (hazard if settings.scenario != "crossing" else ""),
            f"Subjects were treated with probability {text.number(settings.allocation)}, and "
            f"exponential censoring removed an expected {text.share(settings.censoring or 0)}.",
        ],
        [
            f"Each trial was analysed under {_MODEL}, at {len(marks)} marks from "
            f"{text.number(marks[0])} to {text.number(marks[-1])}, with the "
            f"{_kernel(smoothing.kernel)} kernel, {bandwidth} and {inference.draws:,} draws.",
            f"Standard errors are from {_VARIANCES[inference.variance]}.",
            f"The bands for cumulative efficacy and the tests Ta, Tm1 and Tm2 rest on "
            f"{_LAWS[inference.method]}.",
            "The sieve test was made on each trial."
            if "sieve" in result.rejection.constant_efficacy
            else "",
            "Each rate is out of the trials in which its test or band exists.",
        ],
    ]
