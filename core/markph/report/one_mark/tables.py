"""The small tables of an analysis, in the order of its report."""

from markph.report import text
from markph.report.common import pathogens
from markph.report.common.overall import covariates_table
from markph.report.common.units import Marks
from markph.report.models.registry import SECTIONS
from markph.report.one_mark import efficacy_tables, hypothesis_tables, primary_results
from markph.report.screen.screening import InScreen
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import TextTable


def analysis_tables(
    result: AnalysisResult, at: Marks = None, screened: InScreen | None = None
) -> list[TextTable]:
    tables = [
        primary_results.table(result, screened),
        efficacy_tables.by_value(result),
        efficacy_tables.at_marks(result, at),
        _sample(result),
        *pathogens.table(result.sample),
        efficacy_tables.over_time(result),
        *covariates_table(result.overall, result.settings.inference.level),
        *(table for section in SECTIONS for table in section.tables(result)),
        hypothesis_tables.tests(result),
    ]
    return [table for table in tables if table is not None]


def _sample(result: AnalysisResult) -> TextTable:
    sample, join = result.sample, result.sample.join
    followed = result.settings.model.allocation is None
    counts = [
        ("Treated", sample.arms.treated.subjects, sample.arms.treated),
        ("Control", sample.arms.control.subjects, sample.arms.control),
    ]
    rows = [(name, subjects, arm.events, arm.missing_marks) for name, subjects, arm in counts]
    rows.append(("Both", sample.subjects, sample.events, sample.missing_marks))
    return TextTable(
        name="sample",
        title="Sample",
        headings=["Arm", "Subjects", "Events", "Events with no mark"]
        if followed
        else ["Arm", "Cases", "Cases with no mark"],
        rows=[
            [name, *map(text.number, numbers if followed else numbers[1:])]
            for name, *numbers in rows
        ],
        note=text.sentences(
            f"{text.count(sample.rows, 'row')} analysed; {sample.dropped_rows:,} left out for a "
            "missing value.",
            f"The second table matched {text.count(join.matched, 'id')}. Its ids not in the trial: "
            f"{len(join.not_in_trial):,}. Subjects with an event that it lacks: "
            f"{len(join.events_not_in_join):,}."
            if join
            else "",
        ),
    )
