"""The methods text of the density-ratio model, and its references."""

from markph.report import text
from markph.report.common.references import Work
from markph.schemas.analysis import AnalysisResult

JURASKA_GILBERT = Work(
    "Juraska and Gilbert",
    "Juraska M, Gilbert PB",
    2013,
    "Mark-specific hazard ratio model with multivariate continuous marks: an application to "
    "vaccine efficacy",
    "Biometrics",
    "69(2), 328–337",
)
JURASKA_GILBERT_MISSING = Work(
    "Juraska and Gilbert",
    "Juraska M, Gilbert PB",
    2016,
    "Mark-specific hazard ratio model with missing multivariate marks",
    "Lifetime Data Analysis",
    "22(4), 606–625",
)
QIN_ZHANG = Work(
    "Qin and Zhang",
    "Qin J, Zhang B",
    1997,
    "A goodness-of-fit test for logistic regression models based on case-control data",
    "Biometrika",
    "84(3), 609–618",
)


def paragraph(result: AnalysisResult) -> list[str]:
    model = result.density_ratio
    if model is None:
        return []
    weighted = (
        result.settings.model.mark.missing in ("ipw", "aipw")
        and model.events < result.sample.events
    )
    checks = {
        "the largest distance between the control marks' distribution and the model's "
        f"({QIN_ZHANG})": model.tests.fit,
        "the largest distance between the joint distribution of time and mark within arms and the "
        "product of its margins": model.tests.independence,
    }
    first, *others = model.beta
    transform = result.settings.model.mark.transform
    marks = text.listing([f"{first} on the {transform} scale" if transform else first, *others])
    made = [words for words, test in checks.items() if test.p_value is not None]
    return [
        f"We also fitted the density-ratio model of {JURASKA_GILBERT.narrative}, in which "
        f"the log hazard ratio is linear in {marks}, to the "
        f"{text.count(model.events, 'event')} with {'every' if len(model.beta) > 1 else 'a'} mark.",
        "Its slope is from a logistic regression of the arm on the marks, and the overall log "
        "hazard ratio sets its height. Standard errors are from the events' influence functions, "
        "and the simultaneous limits are Scheffé's.",
        f"Events were weighted (after {JURASKA_GILBERT_MISSING}), and the likelihood ratio "
        "test has Rao and Scott's second-order correction."
        if weighted
        else "",
        "The model assumes that within an arm the mark is independent of the event's time, and "
        "does not adjust the slope for strata or time.",
        f"It was checked by {', and by '.join(made)}, with p-values from normal multipliers."
        if made
        else "",
    ]
