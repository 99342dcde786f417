"""The table of cumulative incidence."""

from collections.abc import Iterator

from markph.report import text
from markph.report.common.cells import ve_heading
from markph.report.common.units import spelled_times
from markph.report.models.contrasts.cells import ratio_with_limits
from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Number
from markph.schemas.categories import CumulativeIncidence, IncidenceAtTime, ValueAtTime
from markph.schemas.display import TextTable
from markph.schemas.model import Model


def quoted(found: CumulativeIncidence) -> IncidenceAtTime | None:
    """The last of the result's times at which both arms have enough subjects at risk."""
    reliable = (each for each in found.at if each.enough_at_risk)
    return max(reliable, key=lambda each: each.time, default=None)


def incidence(result: AnalysisResult) -> TextTable | None:
    found, model = result.cumulative_incidence, result.settings.model
    if found is None:
        return None
    level = result.settings.inference.level
    headings = [model.mark.column, "Treated", "Control", ve_heading(level)]
    if found.at:
        times = [each.time for each in found.at]
        values = [value for each in found.at for value in each.values]
        headings += [f"Ratio ({text.share(level)} CI)", "p"]
        rows = [row for each in found.at for row in _rows(each, model)]
        note = (
            f"The ratio divides a value's risk ratio by that of {found.at[0].ratios[0].reference}, "
            "and is above 1 when efficacy is lower."
        )
    else:
        times, values = found.times[-1:], _at_the_end(found)
        rows = [_cells(value) for value in values]
        note = "Few subjects may be left at the end of follow-up; the CSV table has every time."
    start = f"after {spelled_times(model, [model.since])[0]} and " if model.since else ""
    end = spelled_times(model, times)[0] if len(times) == 1 else "chosen times"
    return TextTable(
        name="cumulative_incidence",
        title=f"Cumulative incidence {start}by {end}",
        headings=headings,
        rows=rows,
        note=text.sentences(
            "These are the chances of those still at risk at the start." if start else "",
            "VE is 1 minus the ratio of the two, with no adjustment.",
            "Where an arm has no event it has no limits; the efficacy against each value has one."
            if any(0 in (value.treated, value.control) for value in values)
            else "",
            note,
        ),
    )


def _rows(at: IncidenceAtTime, model: Model) -> Iterator[list[str]]:
    (time,), ratios = spelled_times(model, [at.time]), {each.label: each for each in at.ratios}
    at_risk = f"{at.treated_at_risk:,} treated and {text.count(at.control_at_risk, 'control')}"
    yield [f"By {time}, with {at_risk} at risk" + ("" if at.enough_at_risk else " (too few)")]
    for value in at.values:
        if ratio := ratios.get(value.label):
            yield [*_cells(value), ratio_with_limits(ratio), text.p_value(ratio.p_value)]
        else:
            yield [*_cells(value), "reference", text.ABSENT]


def _cells(value: ValueAtTime) -> list[str]:
    efficacy = text.with_limits(value.ve, value.lower, value.upper)
    return [value.label, _chance(value.treated), _chance(value.control), efficacy]


def _chance(value: Number) -> str:
    return text.ABSENT if value is None else f"{text.three_digits(100 * value)}%"


def _at_the_end(found: CumulativeIncidence) -> list[ValueAtTime]:
    """For a result of an earlier release, which has no numbers at risk to choose a time by."""
    return [
        ValueAtTime(
            label=value.label,
            treated=value.treated.estimate[-1],
            control=value.control.estimate[-1],
            ve=value.ve.estimate[-1],
            lower=value.ve.pointwise.lower[-1],
            upper=value.ve.pointwise.upper[-1],
        )
        for value in found.values
    ]
