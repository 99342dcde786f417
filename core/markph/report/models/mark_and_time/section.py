"""What the model of mark and time adds to a report."""

from collections.abc import Iterator, Sequence

from markph.messages.catalogue import qualifications
from markph.report import text
from markph.report.chart import Chart
from markph.report.common.cells import CURVE_ROWS, efficacy_cells, spread, ve_heading
from markph.report.common.csv_rows import CURVE_COLUMNS, efficacy_series
from markph.report.common.units import spelled_times, weights_marks
from markph.report.models.section import Methods, ModelSection
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import Finding, TextTable
from markph.schemas.mark_and_time import MarkAndTime, MarkOverTime

_MOST_QUOTED = 6
_ASSUMPTION = (
    "The model assumes that the hazard ratio changes smoothly with time, and alike against every "
    "mark. Its limits do not hold across a sudden change, as after a booster, or if a covariate "
    "modifies efficacy."
)


class MarkAndTimeSection(ModelSection):
    summary_tables = ("mark_and_time",)

    def findings(self, result: AnalysisResult, unadjusted: str) -> list[Finding]:
        if result.mark_and_time is None:
            return []
        said = "The model of mark and time could not be estimated; see the warnings."
        if found := _estimated(result):
            cautions = qualifications(result.warnings, "mark_and_time")
            said = text.sentences(*_in_words(result, found), _ASSUMPTION, *cautions)
        return [Finding(topic="mark_and_time", title="Efficacy by mark and time", text=said)]

    def tables(self, result: AnalysisResult) -> Iterator[TextTable]:
        if not (found := _estimated(result)):
            return
        entries, rows = _tabulated(result, found, CURVE_ROWS), []
        for at, time in enumerate(spelled_times(result.settings.model, found.times)):
            rows.append([f"At {time}"])
            rows += [
                [name, *efficacy_cells(entry.ve, at)]
                for name, entry in zip(mark_names(entries), entries, strict=True)
            ]
            for row, entry in zip(rows[-len(entries) :], entries, strict=True):
                row[0] += "" if _is_seen(entry, found.times[at]) else " †"
        yield TextTable(
            name="mark_and_time",
            title="Efficacy by mark at chosen times",
            headings=[
                result.settings.model.mark.column,
                ve_heading(result.settings.inference.level),
                "Simultaneous limits",
            ],
            rows=rows,
            note=text.sentences(
                "The simultaneous limits hold for all marks and times at once.",
                _ASSUMPTION,
                "† This time is before the value's first event or after its last, so the estimate "
                "rests wholly on that assumption."
                if not all(_is_seen(entry, time) for entry in entries for time in found.times)
                else "",
            ),
        )

    def csv_rows(self, result: AnalysisResult, treatment: str) -> Iterator[Row]:
        if found := result.mark_and_time:
            yield from _rows("ve_at_time", treatment, found.log_hr, found.times)
            yield from _rows("ve_by_time", treatment, found.over_time, found.time_grid)

    def methods(self, result: AnalysisResult) -> Methods:
        if result.mark_and_time is None:
            return Methods()
        of_mark = "a term for each value of" if result.is_category else "a natural cubic spline of"
        covariance = (
            "Marked events were weighted by the inverse of their probability of having a mark, and "
            "the covariance was a sandwich estimate that allows for the estimated weights."
            if weights_marks(result)
            else "The covariance was the inverse of the information."
        )
        return Methods(
            paragraph=[
                "To separate the mark from time, the log hazard ratio was modelled as the sum of "
                f"{of_mark} the mark and a natural cubic spline of the time, with knots at the "
                "10th, 50th and 90th percentiles among the events.",
                "It was fitted by logistic regression of each event's arm, with an offset for the "
                "composition of its risk set.",
                "Each stratum had a lightly penalised effect, and estimates are at the mean of "
                "these effects over the events."
                if result.settings.model.strata
                else "",
                covariance,
                f"Simultaneous limits came from {result.settings.inference.draws:,} draws from the "
                "normal distribution of the coefficients.",
            ]
        )

    def charts(self, result: AnalysisResult) -> list[Chart]:
        level, present = text.share(result.settings.inference.level), bool(_estimated(result))
        bands = f"with {level} pointwise and simultaneous confidence limits. {_ASSUMPTION}"
        against = "each value" if result.is_category else "the quartiles of the mark"
        return [
            Chart(
                "mark_and_time",
                "Efficacy by mark and time",
                f"Efficacy over time against {against}, {bands}",
                draw="models.mark_and_time.figures:by_time",
                present=present,
                on_efficacy_scale=True,
            ),
            Chart(
                "ve_at_times",
                "Efficacy by mark at chosen times",
                f"Efficacy by mark at each chosen time, {bands}",
                draw="models.mark_and_time.figures:by_mark",
                present=present and not result.is_category,
                shares_x=True,
                on_efficacy_scale=True,
            ),
        ]


def mark_names(entries: Sequence[MarkOverTime]) -> list[str]:
    numbers = text.distinct_numbers(entry.mark_original or 0 for entry in entries)
    return [entry.label or number for entry, number in zip(entries, numbers, strict=True)]


def _estimated(result: AnalysisResult) -> MarkAndTime | None:
    found = result.mark_and_time
    return found if found and any(e.estimate[0] is not None for e in found.log_hr) else None


def _is_seen(entry: MarkOverTime, time: float) -> bool:
    return entry.seen is None or entry.seen[0] <= time <= entry.seen[1]


def _tabulated(result: AnalysisResult, found: MarkAndTime, most: int) -> list[MarkOverTime]:
    """Every value of a category, or some evenly spaced marks."""
    if result.is_category:
        return found.log_hr
    return [found.log_hr[at] for at in spread(len(found.log_hr), most)]


def _in_words(result: AnalysisResult, found: MarkAndTime) -> Iterator[str]:
    """The marks compared at the middle one of the chosen times."""
    at = found.times.index(sorted(found.times)[len(found.times) // 2])
    model, level = result.settings.model, result.settings.inference.level
    entries = _tabulated(result, found, 3)
    shown = entries[:_MOST_QUOTED]
    parts = [
        text.with_limits(
            e.ve.estimate[at], e.ve.pointwise.lower[at], e.ve.pointwise.upper[at], level
        )
        + f" against {model.mark.column} = {name}"
        for e, name in zip(shown, mark_names(shown), strict=True)
    ]
    time = spelled_times(model, found.times)[at]
    yield f"Allowing for time, efficacy at {time} was {text.listing(parts)}."
    if len(shown) < len(entries):
        yield f"These are the first {len(shown)} of {len(entries)} values."
    if unseen := [entry.label for entry in shown if not _is_seen(entry, found.times[at])]:
        yield f"That time lies outside the events with {text.listing(unseen, joint='or')}."


def _rows(
    curve: str, treatment: str, entries: list[MarkOverTime], times: list[float]
) -> Iterator[Row]:
    for entry in entries:
        for time, *numbers in zip(times, *efficacy_series(entry.ve), strict=True):
            cells = (curve, treatment, entry.mark, entry.mark_original, *numbers)
            yield {
                **dict(zip(CURVE_COLUMNS, cells, strict=True)),
                "label": entry.label,
                "time": time,
            }
