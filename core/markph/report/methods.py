"""A methods section that describes the settings of one result."""

from markph.report import text
from markph.report.catalogue import AnyResult
from markph.schemas.analysis import AnalysisResult
from markph.schemas.model import DateSpan, Design, MarkColumn, Selection
from markph.schemas.screen import ScreenResult
from markph.schemas.settings import Inference
from markph.schemas.simulation import SimulationResult

_MODEL = "the mark-specific proportional hazards model of Sun, Gilbert and McKeague (2009)"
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
_SCORE_ASSUMPTIONS = (
    "The score tests need no bandwidth and cover the whole range of marks. They hold the effects "
    "of any other covariates constant in the mark, and those of constant efficacy rely on the "
    "treatment having been randomised."
)


def methods(result: AnyResult) -> list[str]:
    """Paragraphs to adapt for a paper."""
    if isinstance(result, AnalysisResult):
        paragraphs = _analysis(result)
    elif isinstance(result, ScreenResult):
        paragraphs = _screen(result)
    else:
        paragraphs = _simulation(result)
    paragraphs[-1].append(f"Computations used markph {result.provenance.version}.")
    return [" ".join(filter(None, sentences)) for sentences in paragraphs]


def _analysis(result: AnalysisResult) -> list[list[str]]:
    settings, mark = result.settings, result.settings.model.mark
    scale = f", on the {mark.transform} scale" if mark.transform else ""
    data = [
        f"We used {_MODEL}, with {mark.column} as the mark{scale}. Efficacy (VE) is one minus the "
        "mark-specific hazard ratio of the treated to the control arm.",
        *_design(settings, settings.model),
        "Marks beyond an assay limit were set to that limit." * (mark.limits == "use"),
        _missing(result, mark),
    ]
    no_efficacy, constancy = (
        text.TEST_TITLES[text.primary(result.tests, hypothesis)[0]]
        for hypothesis in text.HYPOTHESES
    )
    tests = [
        f"The primary tests were the {no_efficacy} for no efficacy and the {constancy} for "
        "constant efficacy.",
        _SCORE_ASSUMPTIONS,
        f"Resampling used {settings.inference.draws:,} draws (seed {settings.inference.seed}).",
        "Overall efficacy is from an ordinary Cox model of all events, with a Wald test.",
        "Efficacy against each value of the mark is from a cause-specific Cox model."
        * bool(result.ve_by_value),
        "Proportional hazards were checked by a supremum test of martingale residuals cumulated "
        "over time and mark (Lin, Wei and Ying, 1993)." * bool(result.goodness_of_fit),
    ]
    return [data, _curves(result), tests] if result.ve else [data, tests]


def _design(selection: Selection, model: Design) -> list[str]:
    time, arms = model.time, model.treatment
    follow_up = (
        f"the days from {time.start} to {time.end}"
        if isinstance(time, DateSpan)
        else f"taken from {time}"
    )
    kept = [f"{column} was {_any_of(values)}" for column, values in selection.where.items()]
    sentences = [
        f"Rows were kept where {text.listing(kept, len(kept))}." * bool(kept),
        f"A second table was joined on {selection.join.on}." if selection.join else "",
        f"Follow-up time was {follow_up}"
        + (f", with each row at risk after {model.entry}" if model.entry else "")
        + (f", censored at {text.number(model.tau, 8)}." if model.tau else "."),
    ]
    if model.event.values:
        sentences.append(
            f"Events were the rows with {model.event.column} = {_any_of(model.event.values)}."
        )
    if arms.treated and arms.control:
        sentences.append(
            f"Treated subjects ({arms.column} = {_any_of(arms.treated)}) were compared with "
            f"controls ({arms.column} = {_any_of(arms.control)})."
        )
    for verb, columns in (("adjusted for", model.covariates), ("stratified by", model.strata)):
        if columns:
            sentences.append(f"The model was {verb} {text.listing(columns, len(columns))}.")
    return [*sentences, f"Tied times were handled by {model.ties.title()}'s method."]


def _any_of(values: list[bool | int | float | str]) -> str:
    return " or ".join(map(str, values))


def _missing(result: AnalysisResult, mark: MarkColumn) -> str:
    if mark.missing == "drop":
        return "Any subject whose event had no mark was removed."
    if not result.sample.missing_marks:
        return ""
    events = text.count(result.sample.missing_marks, "event") + " with no mark"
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
        splines = f" and splines of {text.listing(mark.auxiliary, 100)}" * bool(mark.auxiliary)
        weighting += (
            " The estimating equations were augmented (after Sun and Gilbert, 2012) by regressing "
            f"functions of the mark on the same predictors{splines}."
        )
    return f"{weighting} Variances allow for the weights having been estimated."


def _curves(result: AnalysisResult) -> list[str]:
    smoothing, inference = result.settings.smoothing, result.settings.inference
    transform = result.settings.model.mark.transform
    ends = (result.marks[0], result.marks[-1])
    start, end = text.distinct_numbers((text.to_original(mark, transform) for mark in ends), 4)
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
        "The analysis was repeated at half and twice the bandwidth." * bool(result.sensitivity),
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


def _screen(result: ScreenResult) -> list[list[str]]:
    settings = result.settings
    return [
        [
            f"We screened {text.count(len(result.marks), 'mark')} under {_MODEL}.",
            *_design(settings, settings.model),
            "Each mark's transform and its handling of missing values are in the request below.",
        ],
        [
            f"Each mark was tested by the {text.screening_test(settings.test)}.",
            _SCORE_ASSUMPTIONS,
            "Within each family of marks, p-values were adjusted for family-wise error by the "
            "step-down max-T method of Westfall and Young, from "
            f"{settings.inference.draws:,} draws (seed {settings.inference.seed}) of Gaussian "
            "multipliers shared by all marks, which keeps their correlation. Holm's p-values and "
            "Benjamini–Hochberg q-values are given beside them. Confidence limits are not "
            "adjusted for the number of marks.",
        ],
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
            + hazard
            * (settings.scenario != "crossing"),
            f"Subjects were treated with probability {text.number(settings.allocation)}, and "
            f"exponential censoring removed an expected {text.share(settings.censoring)}.",
        ],
        [
            f"Each trial was analysed under {_MODEL}, at {len(marks)} marks from "
            f"{text.number(marks[0])} to {text.number(marks[-1])}, with the "
            f"{_kernel(smoothing.kernel)} kernel, {bandwidth} and {inference.draws:,} draws.",
            f"Standard errors are from {_VARIANCES[inference.variance]}.",
            f"The bands for cumulative efficacy and the tests Ta, Tm1 and Tm2 rest on "
            f"{_LAWS[inference.method]}.",
            "Each rate is out of the trials in which its test or band exists.",
        ],
    ]
