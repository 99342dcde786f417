"""What a result shows, in plain words that claim no more than it does."""

from collections.abc import Sequence

from markph.report import text
from markph.report.advice import reword
from markph.report.catalogue import AnyResult, figure_list
from markph.report.one_mark import findings as analysis_findings
from markph.report.one_mark.efficacy_tables import Marks
from markph.report.one_mark.tables import analysis_tables
from markph.report.screen import findings as screen_findings
from markph.report.screen import tables as screen_tables
from markph.report.screen.screening import InScreen
from markph.report.simulation import presenter as simulation
from markph.schemas.analysis import AnalysisResult
from markph.schemas.base import Notice
from markph.schemas.display import Finding, Findings, Reader, TextTable
from markph.schemas.screen import ScreenResult


def findings(result: AnyResult) -> list[str]:
    """The main findings, a short paragraph each, as plain text."""
    return [text.printable(finding.text) for finding in _findings(result, None)]


def describe(
    result: AnyResult,
    reader: Reader = "report",
    *,
    data_name: str | None = None,
    screened: InScreen | None = None,
    at: Marks = None,
) -> Findings:
    """All that the report says of a result but its methods, for a program to lay out."""
    names = column_names(result)
    return Findings(
        title=title(result),
        data_name=data_name,
        findings=_findings(result, screened),
        warnings=[
            Notice(code=warning.code, message=reword(warning.message, reader, names))
            for warning in result.warnings
        ],
        tables=_tables(result, at),
        figures=figure_list(result),
    )


def title(result: AnyResult) -> str:
    if isinstance(result, AnalysisResult):
        return f"Sieve analysis of {result.settings.model.mark.column}"
    if isinstance(result, ScreenResult):
        return f"Sieve screen of {text.count(len(result.marks) + len(result.filtered), 'mark')}"
    return simulation.title(result)


def column_names(result: AnyResult) -> set[str]:
    """The user's columns that the request names."""
    if isinstance(result, AnalysisResult):
        mark = result.settings.model.mark
        names = {mark.column, *mark.auxiliary, *(mark.missing_predictors or ())}
    elif isinstance(result, ScreenResult):
        names = {row.column for row in result.marks}
    else:
        return set()
    model = result.settings.model
    roles = (model.time, model.event and model.event.column, model.entry, model.subject)
    names |= {name for name in roles if isinstance(name, str)}
    return names | {
        *(model.treatment.column, *model.covariate_columns, *model.strata, *result.settings.where)
    }


def _findings(result: AnyResult, screened: InScreen | None) -> list[Finding]:
    if isinstance(result, AnalysisResult):
        return analysis_findings.findings(result, screened)
    if isinstance(result, ScreenResult):
        return screen_findings.findings(result)
    said: Sequence[str | Finding] = simulation.findings(result)
    return [
        Finding(topic="simulation", title=title(result), text=each)
        if isinstance(each, str)
        else each
        for each in said
    ]


def _tables(result: AnyResult, at: Marks) -> list[TextTable]:
    if isinstance(result, AnalysisResult):
        return analysis_tables(result, at)
    if isinstance(result, ScreenResult):
        return screen_tables.forest(result)
    return simulation.tables(result)
