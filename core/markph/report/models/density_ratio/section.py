"""What the density-ratio model adds to a report."""

from collections.abc import Iterator

from markph.report.chart import Chart
from markph.report.common.csv_rows import curve_rows, efficacy_series
from markph.report.models.density_ratio import findings, methods, tables
from markph.report.models.section import Methods, ModelCurve, ModelSection, ScreenTest
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import Finding, TextTable


class DensityRatioSection(ModelSection):
    references = (methods.JURASKA_GILBERT, methods.JURASKA_GILBERT_MISSING, methods.QIN_ZHANG)
    summary_tables = ("density_ratio",)
    curve_advice = "For efficacy along the mark, add the density-ratio model."
    screen_test = ScreenTest(
        "density_ratio",
        "density-ratio",
        "Numerical marks were also given the Wald test of the density-ratio model "
        f"({methods.JURASKA_GILBERT}).",
    )

    def findings(self, result: AnalysisResult, unadjusted: str) -> list[Finding]:
        said = findings.paragraph(result, unadjusted)
        return (
            [Finding(topic="density_ratio", title="The density-ratio model", text=said)]
            if said
            else []
        )

    def tables(self, result: AnalysisResult) -> list[TextTable]:
        return tables.density_ratio(result)

    def csv_rows(self, result: AnalysisResult, treatment: str) -> Iterator[Row]:
        if result.density_ratio:
            line = result.density_ratio.curve
            yield from curve_rows(
                "density_ratio_ve",
                treatment,
                line.marks,
                line.marks_original,
                *efficacy_series(line.ve),
            )

    def methods(self, result: AnalysisResult) -> Methods:
        return Methods(paragraph=methods.paragraph(result))

    def charts(self, result: AnalysisResult) -> list[Chart]:
        return [
            Chart(
                "density_ratio",
                "Efficacy by two marks",
                "Efficacy by two marks under the density-ratio model. Far from the events it is "
                "extrapolated.",
                draw="models.density_ratio.figures:surface",
                present=bool(result.density_ratio and result.density_ratio.surface),
                shares_x=not result.is_category,
                on_efficacy_scale=True,
            )
        ]

    def curve(self, result: AnalysisResult) -> ModelCurve | None:
        model = result.density_ratio
        if model is None:
            return None
        return ModelCurve(
            "density-ratio model",
            model.curve.marks,
            model.curve.ve,
            model.curve.held_at,
            estimable=model.tests.wald.p_value is not None,
            comparison="where the two part, a straight line on the log scale may not be fair",
        )
