"""An analysis's tables of efficacy: by value, by mark and by period."""

from collections.abc import Sequence

from markph.report import text
from markph.report.common import pathogens
from markph.report.common.cells import (
    CURVE_ROWS,
    cases,
    cases_note,
    efficacy_cells,
    spread,
    ve_heading,
)
from markph.report.common.units import (
    Marks,
    MarkUnits,
    has_empty_arm,
    interpolate,
    time_name,
    value_labels,
    weights_marks,
)
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import TextTable
from markph.schemas.faults import Fault, InputError


def by_value(result: AnalysisResult) -> TextTable | None:
    fits, model = result.ve_by_value, result.settings.model
    if not fits:
        return None
    by_arm = fits[0].treated_events is not None
    against_rest = any(fit.sieve_p_value is not None for fit in fits)
    return TextTable(
        name="ve_by_value",
        title="Efficacy against each value",
        headings=[
            model.mark.column,
            *(["Treated", "Control"] if by_arm else ["Events"]),
            ve_heading(result.settings.inference.level),
            "p",
            *(["Sieve p"] if against_rest else []),
        ],
        rows=[
            [
                label,
                *(cases(fit, model) if by_arm else [text.number(fit.events)]),
                text.efficacy(fit),
                text.p_value(fit.p_value),
                *([text.p_value(fit.sieve_p_value)] if against_rest else []),
            ]
            for label, fit in zip(value_labels(fits, model.mark.transform), fits, strict=True)
        ],
        note=text.sentences(
            cases_note(model, weights_marks(result)) * by_arm,
            pathogens.counts_note(result.sample),
            "Each p tests for no efficacy against its own value.",
            "The sieve p compares a value with the rest, adjusted for the number of values."
            if against_rest
            else "",
            "Where an arm has no event, the limit is by profile likelihood and p is an exact mid-p."
            if any(fit.interval == "profile" for fit in fits)
            else "",
        ),
    )


def at_marks(result: AnalysisResult, at: Marks) -> TextTable | None:
    """Efficacy at points of the curve. A mark with few values is tabulated by value instead."""
    if result.ve is None or result.is_category or has_empty_arm(result):
        return None
    if result.ve_by_value and not at:
        return None
    units, grid = MarkUnits.of(result), result.marks
    places: Sequence[float] = spread(len(grid), CURVE_ROWS)
    labels = units.spelled((grid[int(place)] for place in places), 4)
    if at:
        start, end = units.original(grid[0]), units.original(grid[-1])
        slack = 1e-9 * (end - start)
        if not all(start - slack <= mark <= end + slack for mark in at):
            detail = f"The curve runs from {start:.6g} to {end:.6g}. Choose marks within it."
            raise InputError(Fault(pointer="/at", detail=detail))
        places = [
            round(interpolate(units.transformed(mark), grid, range(len(grid))), 9) for mark in at
        ]
        labels = text.distinct_numbers(at, 8)
    return TextTable(
        name="ve_at_marks",
        title="Efficacy at chosen marks",
        headings=[
            units.column,
            ve_heading(result.settings.inference.level),
            "Simultaneous limits",
        ],
        rows=[
            [label, *efficacy_cells(result.ve, place)]
            for label, place in zip(labels, places, strict=True)
        ],
        note=text.sentences(
            "A confidence interval holds for a mark that was chosen in advance. The simultaneous "
            "limits hold for all marks at once.",
            "Values between grid points are interpolated." if at else "",
        ),
    )


def over_time(result: AnalysisResult) -> TextTable | None:
    if not result.ve_over_time:
        return None
    units, rows = MarkUnits.of(result), []
    marked = not result.is_category and any(each.mark_quartiles for each in result.ve_over_time)
    for period in result.ve_over_time:
        quartiles = units.spelled(period.mark_quartiles or [])
        rows.append(
            [
                " to ".join(text.distinct_numbers([period.since, period.tau])),
                text.number(period.treated_events),
                text.number(period.control_events),
                text.efficacy(period),
                *(
                    ["{1} ({0} to {2})".format(*quartiles) if quartiles else text.ABSENT]
                    if marked
                    else []
                ),
            ]
        )
    return TextTable(
        name="ve_over_time",
        title="Efficacy over time",
        headings=[
            f"Period ({time_name(result.settings.model)})",
            "Treated events",
            "Control events",
            ve_heading(result.settings.inference.level),
            *(["Median mark (quartiles)"] if marked else []),
        ],
        rows=rows,
        note="Efficacy is whatever the mark, in periods with about equal numbers of events.",
    )
