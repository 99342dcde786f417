"""What cumulative incidence adds to a report."""

from collections.abc import Iterator

from markph.report import text
from markph.report.chart import Chart
from markph.report.common.cells import ve_heading
from markph.report.common.references import Work
from markph.report.common.units import weights_marks
from markph.report.models.section import Methods, ModelSection
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Number
from markph.schemas.categories import CumulativeIncidence
from markph.schemas.display import TextTable

AALEN_JOHANSEN = Work(
    "Aalen and Johansen",
    "Aalen OO, Johansen S",
    1978,
    "An empirical transition matrix for non-homogeneous Markov chains based on censored "
    "observations",
    "Scandinavian Journal of Statistics",
    "5(3), 141–150",
)


class IncidenceSection(ModelSection):
    references = (AALEN_JOHANSEN,)
    summary_tables = ("cumulative_incidence",)

    def tables(self, result: AnalysisResult) -> list[TextTable | None]:
        return [incidence(result)]

    def csv_rows(self, result: AnalysisResult, treatment: str) -> Iterator[Row]:
        if result.cumulative_incidence:
            yield from _incidence_rows(result.cumulative_incidence, treatment)

    def methods(self, result: AnalysisResult) -> Methods:
        if result.cumulative_incidence is None:
            return Methods()
        said = (
            f"Cumulative incidence was estimated by the method of {AALEN_JOHANSEN.narrative}, "
            "without adjustment, and efficacy also as one minus the ratio of the arms' incidences."
        )
        return Methods(estimates=[said, _unmarked_in_incidence(result)])

    def charts(self, result: AnalysisResult) -> list[Chart]:
        level = text.share(result.settings.inference.level)
        return [
            Chart(
                "cumulative_incidence",
                "Cumulative incidence",
                "The chance of having had an event with each value, by arm, and the efficacy by "
                f"the ratio of the two at the end of follow-up, with its {level} confidence "
                "interval.",
                draw="models.incidence.figures:incidence",
                present=result.cumulative_incidence is not None,
            )
        ]


def incidence(result: AnalysisResult) -> TextTable | None:
    found = result.cumulative_incidence
    if found is None:
        return None

    def chance(value: Number) -> str:
        return text.ABSENT if value is None else f"{text.three_digits(100 * value)}%"

    model = result.settings.model
    start = f"after time {text.number(model.since, 8)} and " if model.since else ""
    return TextTable(
        name="cumulative_incidence",
        title=f"Cumulative incidence {start}by time {text.number(found.times[-1], 4)}",
        headings=[
            *(model.mark.column, "Treated", "Control"),
            ve_heading(result.settings.inference.level),
        ],
        rows=[
            [
                value.label,
                chance(value.treated.estimate[-1]),
                chance(value.control.estimate[-1]),
                text.with_limits(
                    value.ve.estimate[-1],
                    value.ve.pointwise.lower[-1],
                    value.ve.pointwise.upper[-1],
                ),
            ]
            for value in found.values
        ],
        note=text.sentences(
            "These are the chances of those still at risk at the start." if start else "",
            "VE is 1 minus the ratio of the two, with no adjustment.",
            "Where an arm has no event it has no limits; the efficacy against each value has one."
            if any(value.ve.pointwise.lower[-1] is None for value in found.values)
            else "",
            "Few subjects may be left at the end of follow-up; the CSV table has every time.",
        ),
    )


def _incidence_rows(incidence: CumulativeIncidence, treatment: str) -> Iterator[Row]:
    for value in incidence.values:
        limits = value.ve.pointwise
        curves = {
            "treated_incidence": [value.treated.estimate, value.treated.se],
            "control_incidence": [value.control.estimate, value.control.se],
            "ve_by_incidence": [value.ve.estimate, value.ve.se, limits.lower, limits.upper],
        }
        for name, series in curves.items():
            for cells in zip(incidence.times, *series, strict=True):
                numbers = zip(("time", "estimate", "se", "lower", "upper"), cells, strict=False)
                yield {"curve": name, "term": treatment, "label": value.label, **dict(numbers)}


def _unmarked_in_incidence(result: AnalysisResult) -> str:
    if weights_marks(result):
        return "Its standard errors, unlike the others, take the weights as known."
    return (
        "There an event with no mark was a competing cause." if result.sample.missing_marks else ""
    )
