"""What the contrasts add to a report."""

from collections.abc import Iterator

from markph.report import text
from markph.report.chart import Chart
from markph.report.common.cells import outcome_cells
from markph.report.common.units import weights_marks
from markph.report.models.contrasts.cells import contrast_row, pair_name, ratio_with_limits
from markph.report.models.section import Methods, ModelSection
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.categories import Contrasts
from markph.schemas.display import Finding, TextTable
from markph.schemas.estimates import HypothesisTest

MOST_DRAWN = 28
"""The pairs of eight values."""
_MOST_QUOTED = 3
_READING = "A ratio above 1 means that efficacy is lower against the first value of the pair."


class ContrastsSection(ModelSection):
    summary_tables = ("contrasts",)

    def findings(self, result: AnalysisResult, unadjusted: str) -> list[Finding]:
        if result.contrasts is None:
            return []
        is_confounded = any(warning.code == "confounded" for warning in result.warnings)
        said = text.sentences(
            _quoted_pairs(result.contrasts, result.settings.inference.level),
            _tests_in_words(result.contrasts),
            unadjusted,
            "Unlike the sieve test, contrasts do not allow for efficacy that changes with time, "
            "stratum or a covariate.",
            "That matters in this trial, so do not read them as the mark's own effect."
            if is_confounded
            else "",
        )
        return [Finding(topic="contrasts", title="Contrasts between the values", text=said)]

    def tables(self, result: AnalysisResult) -> Iterator[TextTable]:
        if result.contrasts is None:
            return
        level = text.share(result.settings.inference.level)
        yield TextTable(
            name="contrasts",
            title="Differential efficacy",
            headings=[
                result.settings.model.mark.column,
                f"Ratio of hazard ratios ({level} CI)",
                "p",
            ],
            rows=[
                [pair_name(pair), ratio_with_limits(pair), text.p_value(pair.p_value)]
                for pair in result.contrasts.pairs
            ],
            note=f"{_READING} Nothing is adjusted for time, or for the number of pairs.",
        )

    def test_rows(self, result: AnalysisResult) -> list[list[str]]:
        return [
            [f"{title} of the contrasts", test.alternative, *outcome_cells(test)]
            for title, test in _tests(result.contrasts)
        ]

    def csv_rows(self, result: AnalysisResult, treatment: str) -> Iterator[Row]:
        for pair in result.contrasts.pairs if result.contrasts else []:
            yield contrast_row(pair, "contrast", treatment)

    def methods(self, result: AnalysisResult) -> Methods:
        if result.contrasts is None:
            return Methods()
        covariance = (
            "their joint sandwich covariance, which allows for the estimated weights"
            if weights_marks(result)
            else "the fits taken as independent"
        )
        return Methods(
            paragraph=[
                "Differential efficacy was estimated for each pair of values as the ratio of their "
                f"cause-specific hazard ratios, with Wald intervals and tests and {covariance}.",
                "Equal efficacy against all values was tested by Wald's χ² test.",
                "Efficacy that falls along the ordered values was tested by the smallest "
                "standardised difference between neighbouring log hazard ratios, referred to "
                f"{result.settings.inference.draws:,} draws from their joint normal distribution."
                if result.contrasts.ordered.p_value is not None
                else "",
                "These comparisons were not adjusted for time.",
            ]
        )

    def charts(self, result: AnalysisResult) -> list[Chart]:
        count = len(result.contrasts.pairs) if result.contrasts else 0
        caption = text.sentences(
            "The ratio of the hazard ratios against each pair of values, with its "
            f"{text.share(result.settings.inference.level)} confidence interval.",
            _READING,
            f"These are the first {MOST_DRAWN} of {count} pairs." if count > MOST_DRAWN else "",
        )
        draw = "models.contrasts.figures:pairs"
        return [
            Chart(
                "contrasts",
                "Differential efficacy",
                caption,
                draw,
                present=count > 0,
                in_report=count > 1,
            )
        ]


def _tests(contrasts: Contrasts | None) -> list[tuple[str, HypothesisTest]]:
    if contrasts is None:
        return []
    named = (("Wald test", contrasts.wald), ("Ordered test", contrasts.ordered))
    return [(title, test) for title, test in named if test.p_value is not None]


def _quoted_pairs(contrasts: Contrasts, level: float) -> str:
    if len(contrasts.pairs) > _MOST_QUOTED:
        return f"The table of differential efficacy has all {len(contrasts.pairs)} pairs of values."
    parts = [f"{ratio_with_limits(pair, level)} for {pair_name(pair)}" for pair in contrasts.pairs]
    return f"The ratio of hazard ratios was {text.listing(parts)}. {_READING}"


def _tests_in_words(contrasts: Contrasts) -> str:
    if contrasts.wald.p_value is None:
        return "The Wald test of equal efficacy could not be computed; see the warnings."
    ordered = contrasts.ordered.p_value
    return text.sentences(
        f"The Wald test of equal efficacy gave {text.p_equals(contrasts.wald.p_value)}.",
        "The one-sided test against efficacy that falls along the ordered values gave "
        f"{text.p_equals(ordered)}."
        if ordered is not None and len(contrasts.pairs) > 1
        else "",
    )
