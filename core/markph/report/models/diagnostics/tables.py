"""The tables of the goodness-of-fit check and of the tests at other bandwidths."""

from markph.report import text
from markph.report.one_mark.verdicts import PAPER_TESTS
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import TextTable


def goodness_of_fit(result: AnalysisResult) -> TextTable | None:
    if not (result.goodness_of_fit and result.goodness_of_fit.covariates):
        return None
    return TextTable(
        name="goodness_of_fit",
        title="Proportional hazards",
        headings=["Covariate", "Supremum", "p"],
        rows=[
            [name, text.number(check.statistic), text.p_value(check.p_value)]
            for name, check in result.goodness_of_fit.covariates.items()
        ],
        note="A small p-value suggests that the covariate's effect changes with time.",
    )


def sensitivity(result: AnalysisResult) -> TextTable | None:
    if not result.sensitivity:
        return None
    first, last = result.sensitivity[0], result.sensitivity[-1]
    return TextTable(
        name="sensitivity",
        title="Tests at other bandwidths",
        headings=[
            "p-value at bandwidth",
            text.number(first.bandwidth),
            f"{text.number(first.bandwidth / first.factor)} (used)",
            text.number(last.bandwidth),
        ],
        rows=[
            [
                f"{title}, {text.TEST_TITLES[name]}",
                *(
                    text.p_value(getattr(getattr(each, hypothesis), name).p_value)
                    for each in (first.tests, result.tests, last.tests)
                ),
            ]
            for hypothesis, title in text.HYPOTHESES.items()
            for name in PAPER_TESTS
        ],
        note="The other tests do not depend on the bandwidth.",
    )
