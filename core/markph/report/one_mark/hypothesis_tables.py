"""An analysis's table of tests."""

from markph.report import text
from markph.report.common.cells import outcome_cells
from markph.report.common.units import is_unordered
from markph.report.models.registry import SECTIONS
from markph.report.one_mark.verdicts import PAPER_TESTS
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import TextTable
from markph.schemas.estimates import HypothesisTest


def tests(result: AnalysisResult) -> TextTable:
    rows, strong = [], []
    for hypothesis, title in text.HYPOTHESES.items():
        same = "0" if hypothesis == "no_efficacy" else "the same"
        rows.append([f"{title}: VE is {same} at every mark"])
        for name, test in text.tests_of(result.tests, hypothesis):
            if _applies(result, name, test):
                if test.primary:
                    strong.append(len(rows))
                label = text.capital(text.TEST_TITLES[name]) + (
                    " (primary)" if test.primary else ""
                )
                rows.append([label, test.alternative, *outcome_cells(test)])
        if len(rows[-1]) == 1:
            overall = result.overall
            cells = [text.number(overall.statistic), text.ABSENT, text.p_value(overall.p_value)]
            rows.append(["Test of overall efficacy", "VE is not 0, whatever the mark", *cells])
    rows += [row for section in SECTIONS for row in section.test_rows(result)]
    if (trend := result.tests.time_trend) and trend.p_value is not None:
        rows.append(["Lasting efficacy: VE is the same at all times"])
        rows.append(["Test for a trend over time", trend.alternative, *outcome_cells(trend)])
        if (waning := result.tests.waning) and waning.p_value is not None:
            rows.append(["The same, given the mark", waning.alternative, *outcome_cells(waning)])
    curves = result.ve is not None and not result.is_category
    return TextTable(
        name="tests",
        title="All tests",
        folded=True,
        headings=["Test", "Sensitive to", "Statistic", "Critical value", "p"],
        rows=rows,
        words=[1],
        strong=strong,
        note=text.sentences(
            "Report the primary tests: the smallest of several p-values overstates the evidence.",
            "Ta, Tm1 and Tm2 cover the interval of the curves alone, and the others all marks."
            if curves
            else "",
            f"Critical values are at the {text.share(1 - result.settings.inference.level)} level.",
            "A dash is a number that does not apply, or could not be computed.",
        ),
    )


def _applies(result: AnalysisResult, name: str, test: HypothesisTest) -> bool:
    """Tests of a curve, or of an order among categories, are left out where there is none."""
    if test.primary:
        return name == "sieve" or not is_unordered(result)
    if name in PAPER_TESTS:
        return result.ve is not None and not result.is_category
    return test.p_value is not None
