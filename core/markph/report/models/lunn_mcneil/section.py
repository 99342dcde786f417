"""What the Lunn–McNeil test adds to a report."""

from markph.messages.catalogue import qualifications
from markph.report import text
from markph.report.common.references import Work
from markph.report.models.section import Methods, ModelSection, ScreenTest
from markph.report.one_mark.verdicts import trend
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import Finding

LUNN_MCNEIL = Work(
    "Lunn and McNeil",
    "Lunn M, McNeil D",
    1995,
    "Applying Cox regression to competing risks",
    "Biometrics",
    "51(2), 524–532",
)


class LunnMcNeilSection(ModelSection):
    references = (LUNN_MCNEIL,)
    screen_test = ScreenTest(
        "lunn_mcneil",
        "Lunn–McNeil",
        f"Marks with two values were also given the test of {LUNN_MCNEIL.narrative}.",
    )

    def findings(self, result: AnalysisResult, unadjusted: str) -> list[Finding]:
        said = _paragraph(result, unadjusted)
        return (
            [Finding(topic="lunn_mcneil", title="The Lunn–McNeil test", text=said)] if said else []
        )

    def test_rows(self, result: AnalysisResult) -> list[list[str]]:
        test = result.lunn_mcneil
        if test is None:
            return []
        cells = [text.number(test.statistic), text.ABSENT, text.p_value(test.p_value)]
        return [["Lunn–McNeil test", "VE differs between the two values", *cells]]

    def methods(self, result: AnalysisResult) -> Methods:
        said = f"The two values were also compared by the test of {LUNN_MCNEIL.narrative}."
        return Methods(tests=[said] if result.lunn_mcneil else [])


def _paragraph(result: AnalysisResult, unadjusted: str) -> str:
    test = result.lunn_mcneil
    if test is None:
        return ""
    if test.p_value is None:
        return "The Lunn–McNeil test could not be computed; see the warnings."
    rejects = test.p_value <= text.alpha_of(result.settings.inference.level)
    side = "falls" if (test.estimate or 0) > 0 else "rises"
    return text.sentences(
        "The Lunn–McNeil test of equal efficacy against the two values gave "
        f"{text.p_equals(test.p_value)}.",
        f"By its estimate, {trend(result, side)}." if rejects else "",
        unadjusted,
        *qualifications(result.warnings, "lunn_mcneil"),
        "Unlike the sieve test, it does not allow for efficacy that changes with time or stratum.",
    )
