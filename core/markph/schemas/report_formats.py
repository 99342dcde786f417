"""The files that a report comes as."""

from typing import Literal, NamedTuple, TypeAlias

ReportFormat: TypeAlias = Literal["html", "docx", "tex"]


class ReportFile(NamedTuple):
    """The name under which a command writes a report, and its media type."""

    name: str
    media_type: str


REPORT_FILES: dict[ReportFormat, ReportFile] = {
    "html": ReportFile("report.html", "text/html"),
    "docx": ReportFile(
        "report.docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
    ),
    "tex": ReportFile("tables.tex", "text/x-tex"),
}
