"""The assembly of a result's report, before it is given a format."""

import datetime
import json
from typing import TypedDict

from markph.report import text
from markph.report.blinded import BLINDED
from markph.report.common.references import Work, cited
from markph.report.common.units import Marks
from markph.report.document import Bullets, Document, Listing, Paragraph, Section, Span
from markph.report.findings import title_of, warnings_of
from markph.report.kinds import presenter_of
from markph.report.presenter import Analyses, AnyResult, Presenter
from markph.report.screen.screening import InScreen
from markph.schemas.base import Notice
from markph.schemas.display import FigureOptions
from markph.schemas.file_hashes import FileHashes

_LINE = 88


class ReportKeywords(TypedDict, total=False):
    """The keywords of `render_report`."""

    data_name: str | None
    options: FigureOptions | None
    at: Marks
    screened: InScreen | None
    date: datetime.date | None


def assemble(
    result: AnyResult,
    analyses: Analyses | None = None,
    *,
    data_name: str | None = None,
    options: FigureOptions | None = None,
    at: Marks = None,
    screened: InScreen | None = None,
    date: datetime.date | None = None,
) -> Document:
    """The report as a `Document`. The arguments are those of `render_report`."""
    presenter, paragraphs = presenter_of(result, screened, at), methods(result)
    works = cited(paragraphs, presenter.references())
    date = date or datetime.datetime.now(datetime.UTC).date()
    byline = [f"Data: {data_name}"] if data_name else []
    sections = [
        Section(None, [Paragraph.of(line, is_note=True) for line in [*byline, f"Date: {date}"]]),
        Section(None, presenter.opening()),
        Section("Findings", [Paragraph.of(finding.text) for finding in presenter.findings()]),
        Section("Warnings", warning_list(warnings_of(presenter)), level=2),
        *presenter.body(options, analyses),
        Section("Methods", [Paragraph.of(paragraph) for paragraph in paragraphs]),
        Section("References", [Bullets("references", [*map(_reference, works)])] if works else []),
        _reproduction(presenter),
    ]
    banner = BLINDED if result.provenance.blinded else ""
    return Document(title_of(presenter), [each for each in sections if each.blocks], banner)


def methods(result: AnyResult) -> list[str]:
    """A methods section that describes this result's settings, to adapt for a paper."""
    *paragraphs, last = presenter_of(result).methods()
    paragraphs.append([*last, f"Computations used markph {result.provenance.version}."])
    return [text.sentences(*sentences) for sentences in paragraphs if any(sentences)]


def warning_list(warnings: list[Notice]) -> list[Bullets]:
    """The warnings as one block, or no block if there are none."""
    items = [Paragraph.with_code(warning.message) for warning in warnings]
    return [Bullets("warnings", items)] if items else []


def _reference(work: Work) -> Paragraph:
    start = f"{work.authors} ({work.year}). {work.title}. "
    end = f" {work.place}." if work.place else "."
    return Paragraph([Span(start), Span(work.source, "italic"), Span(end)])


def _reproduction(presenter: Presenter) -> Section:
    source = presenter.result.provenance
    spans = [Span(f"Made by markph {source.version}, method version {source.method_version}. ")]
    for words, digest in (
        ("The SHA-256 of the table's contents is ", source.data_sha256),
        ("That of the second table is ", source.join_sha256),
    ):
        if digest:
            spans += [Span(words), Span(digest, "code"), Span(". ")]
    introduction = Paragraph([*spans, Span(presenter.request_note())])
    request = Listing(_compact(presenter.request()).split("\n"))
    return Section("Reproducing this result", [introduction, request, *_file_list(source.files)])


def _file_list(files: FileHashes) -> list[Paragraph]:
    named = {"the data file": files.data, "the second table's file": files.joined}
    for number, digest in enumerate(files.alignments, 1):
        named[f"alignment {number}" if len(files.alignments) > 1 else "the alignment"] = digest
    return [
        Paragraph(
            [Span(f"The SHA-256 of the bytes of {name} is "), Span(digest, "code"), Span(".")]
        )
        for name, digest in named.items()
        if digest
    ]


def _compact(value: object, indent: str = "", used: int = 0) -> str:
    """Indented JSON, in which a value that fits on one line is written on one line."""
    flat = json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    if used + len(flat) <= _LINE or not isinstance(value, dict | list):
        return flat
    if isinstance(value, list):
        if not any(isinstance(item, dict | list) for item in value):
            return flat
        lines = [inner + _compact(item, inner, len(inner)) for item in value]
    else:
        keys = (f"{inner}{json.dumps(key, ensure_ascii=False)}: " for key in value)
        lines = [
            key + _compact(item, inner, len(key))
            for key, item in zip(keys, value.values(), strict=True)
        ]
    return flat[0] + "\n" + ",\n".join(lines) + flat[-1]
