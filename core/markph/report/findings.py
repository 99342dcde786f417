"""What a result shows, in plain words that claim no more than it does."""

from markph.report import text
from markph.report.advice import reword
from markph.report.catalogue import figure_list
from markph.report.common.units import Marks
from markph.report.kinds import presenter_of
from markph.report.presenter import AnyResult, Presenter
from markph.report.screen.screening import InScreen
from markph.schemas.base import Notice
from markph.schemas.display import Findings, Reader


def findings(result: AnyResult) -> list[str]:
    """The main findings, a short paragraph each, as plain text."""
    return [text.printable(finding.text) for finding in presenter_of(result).findings()]


def describe(
    result: AnyResult,
    reader: Reader = "report",
    *,
    data_name: str | None = None,
    screened: InScreen | None = None,
    at: Marks = None,
) -> Findings:
    """The findings, warnings, tables and captions of a result, for a program to lay out."""
    presenter = presenter_of(result, screened, at)
    return Findings(
        title=title_of(presenter),
        data_name=data_name,
        findings=presenter.findings(),
        warnings=warnings_of(presenter, reader),
        tables=presenter.tables(),
        ranking=presenter.ranking(),
        figures=figure_list(result),
    )


def title_of(presenter: Presenter) -> str:
    return presenter.title() + (" (blinded dry run)" if presenter.result.provenance.blinded else "")


def warnings_of(presenter: Presenter, reader: Reader = "report") -> list[Notice]:
    """The result's warnings, with options under the reader's own names for them."""
    names = presenter.column_names()
    return [
        Notice(code=warning.code, message=reword(warning.text, reader, names))
        for warning in presenter.result.warnings
    ]
