"""What cumulative incidence adds to a report."""

from collections.abc import Iterator

from markph.messages.catalogue import qualifications
from markph.report import text
from markph.report.chart import Chart
from markph.report.common.csv_rows import fields_of
from markph.report.common.references import Work
from markph.report.common.units import spelled_times, weights_marks
from markph.report.models.contrasts.cells import contrast_row, pair_name, ratio_with_limits
from markph.report.models.incidence.tables import incidence, quoted
from markph.report.models.section import Methods, ModelSection
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Series
from markph.schemas.categories import CumulativeIncidence, IncidenceAtTime
from markph.schemas.display import Finding, TextTable
from markph.schemas.estimates import Band, Curve

_MOST_QUOTED = 4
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

    def findings(self, result: AnalysisResult, unadjusted: str) -> list[Finding]:
        found = result.cumulative_incidence
        if found is None or not found.at:
            return []
        at = quoted(found)
        said = text.sentences(
            *(_in_words(result, at, unadjusted) if at else []),
            *qualifications(result.warnings, "cumulative_incidence"),
        )
        return [Finding(topic="cumulative_incidence", title="Cumulative incidence", text=said)]

    def tables(self, result: AnalysisResult) -> list[TextTable | None]:
        return [incidence(result)]

    def csv_rows(self, result: AnalysisResult, treatment: str) -> Iterator[Row]:
        if found := result.cumulative_incidence:
            yield from _curve_rows(found, treatment)
            yield from (row for at in found.at for row in _rows_at(at, treatment))

    def methods(self, result: AnalysisResult) -> Methods:
        found = result.cumulative_incidence
        if found is None:
            return Methods()
        said = (
            f"Cumulative incidence was estimated by the method of {AALEN_JOHANSEN.narrative}, "
            "without adjustment, and efficacy also as one minus the ratio of the arms' incidences."
        )
        return Methods(estimates=[said, _comparison(result, found), _unmarked(result, found)])

    def charts(self, result: AnalysisResult) -> list[Chart]:
        found, level = result.cumulative_incidence, text.share(result.settings.inference.level)
        bands = f"Bands are {level} pointwise confidence limits."
        return [
            Chart(
                "cumulative_incidence",
                "Cumulative incidence",
                text.sentences(
                    "The chance of having had an event with each value, by arm. Each panel has "
                    "its own scale.",
                    f"{bands} An arm's curve ends when it has nobody at risk."
                    if found and found.at
                    else "",
                ),
                draw="models.incidence.figures:incidence",
                present=found is not None,
            ),
            Chart(
                "ve_by_incidence",
                "Efficacy by cumulative incidence",
                "One minus the ratio of the arms' cumulative incidences up to each time, once both "
                f"have had an event. {bands} The earliest estimates may lie beyond the axis.",
                draw="models.incidence.figures:efficacy",
                present=found is not None,
                on_efficacy_scale=True,
            ),
        ]


def _in_words(result: AnalysisResult, at: IncidenceAtTime, unadjusted: str) -> Iterator[str]:
    model, level = result.settings.model, result.settings.inference.level
    efficacies = [
        f"{text.with_limits(value.ve, value.lower, value.upper, level)} against "
        f"{model.mark.column} = {value.label}"
        + (" (no treated event by then, so no interval)" if value.ve == 1 else "")
        for value in at.values[:_MOST_QUOTED]
    ]
    (time,) = spelled_times(model, [at.time])
    yield f"By {time}, efficacy by cumulative incidence was {text.listing(efficacies)}."
    if len(at.values) > _MOST_QUOTED:
        yield f"The table has all {len(at.values)} values, and their ratios."
    elif ratios := [
        f"{ratio_with_limits(ratio, level)} for {pair_name(ratio)} ({text.p_equals(ratio.p_value)})"
        for ratio in at.ratios
        if ratio.p_value is not None
    ]:
        yield f"The ratio of risk ratios was {text.listing(ratios)}."
        yield unadjusted
    ignored = "calendar time, strata or covariates" if model.origin else "strata or covariates"
    yield f"These estimates are not adjusted for {ignored}."


def _curve_rows(found: CumulativeIncidence, treatment: str) -> Iterator[Row]:
    def numbers(curve: Curve, limits: Band | None) -> list[Series]:
        return [curve.estimate, curve.se, *([limits.lower, limits.upper] if limits else [])]

    for value in found.values:
        curves = {
            "treated_incidence": numbers(value.treated, value.treated_limits),
            "control_incidence": numbers(value.control, value.control_limits),
            "ve_by_incidence": numbers(value.ve, value.ve.pointwise),
        }
        for name, series in curves.items():
            for cells in zip(found.times, *series, strict=True):
                named = zip(("time", "estimate", "se", "lower", "upper"), cells, strict=False)
                yield {"curve": name, "term": treatment, "label": value.label, **dict(named)}


def _rows_at(at: IncidenceAtTime, treatment: str) -> Iterator[Row]:
    for value in at.values:
        named: Row = {"curve": "ve_by_incidence_at", "term": treatment, "time": at.time}
        yield {**named, "estimate": value.ve, **fields_of(value, ("label", "lower", "upper"))}
    for ratio in at.ratios:
        yield {**contrast_row(ratio, "incidence_ratio", treatment), "time": at.time}


def _comparison(result: AnalysisResult, found: CumulativeIncidence) -> str:
    if not found.at:
        return ""
    options = result.settings.cumulative_incidence
    times = text.listing(spelled_times(result.settings.model, (each.time for each in found.at)))
    why = "" if options and options.at else ", the last time with enough at risk in both arms,"
    return (
        f"The values were compared at {times}{why} by the ratio of their risk ratios, with a Wald "
        "interval on the log scale from the estimates' joint influence functions."
    )


def _unmarked(result: AnalysisResult, found: CumulativeIncidence) -> str:
    if weights_marks(result):
        which = "The bands of the curves of incidence" if found.at else "Its standard errors"
        return f"{which}, unlike the other limits, take the weights as known."
    return (
        "There an event with no mark was a competing cause." if result.sample.missing_marks else ""
    )
