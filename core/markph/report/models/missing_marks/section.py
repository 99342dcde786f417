"""The table of the logistic regression that weights events for missing marks."""

from markph.report import text
from markph.report.models.section import ModelSection
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import TextTable

_NO_ERRORS = " Standard errors are not given, since they would ignore the clusters."


class MissingMarksSection(ModelSection):
    def tables(self, result: AnalysisResult) -> list[TextTable | None]:
        return [missingness(result)]


def missingness(result: AnalysisResult) -> TextTable | None:
    model = result.missingness
    if model is None:
        return None
    return TextTable(
        name="missingness",
        title="The chance of having a mark",
        headings=["Predictor", "Log odds ratio", "Standard error"],
        rows=[
            [name, text.number(term.estimate), text.number(term.se)]
            for name, term in model.coefficients.items()
        ],
        note=f"The smallest fitted probability is {text.number(model.min_probability)} and the "
        f"largest weight {text.number(model.max_weight)}."
        + (_NO_ERRORS if result.settings.model.cluster else ""),
    )
