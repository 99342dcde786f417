"""The presenter of a screen."""

from collections.abc import Iterable, Sequence
from functools import partial

from pydantic import JsonValue

from markph.report import text
from markph.report.chart import Chart
from markph.report.common import pathogens
from markph.report.common.overall import covariates_table
from markph.report.common.references import Work
from markph.report.common.units import design_columns
from markph.report.document import Block, Paragraph, Picture, Section
from markph.report.models.registry import REFERENCES
from markph.report.one_mark.presenter import OneMarkPresenter
from markph.report.presenter import Analyses, Presenter
from markph.report.screen import charts, csv_rows, findings, methods, screening, tables
from markph.report.screen.screening import InScreen
from markph.report.text import Row
from markph.schemas.display import FigureOptions, Finding, Ranking, Reader, TextTable
from markph.schemas.screen import ScreenResult

MAX_MARK_FIGURES = 50
"""A screen's report draws the curves among this many of its marks, the strongest first."""
MAX_LISTED_MARKS = 100
"""A screen's report spells out this many filtered marks, and a request of as many marks."""
_SUMMARY_ROWS = 20


class ScreenPresenter(Presenter):
    result: ScreenResult

    def title(self) -> str:
        screened = len(self.result.marks) + len(self.result.filtered)
        return f"Sieve screen of {text.count(screened, 'mark')}"

    def one_line(self) -> str:
        tested = text.count(len(screening.tested(self.result)), "mark")
        return f"{tested} tested, {len(screening.flagged(self.result)):,} flagged"

    def findings(self) -> list[Finding]:
        return findings.findings(self.result)

    def tables(self) -> list[TextTable]:
        return [
            *tables.forest(self.result),
            *tables.sieve_effect(self.result),
            *pathogens.table(self.result.sample),
        ]

    def ranking(self) -> Ranking:
        marks, settings = self.result.marks, self.result.settings
        return Ranking(
            fwer_threshold=settings.family_wise_threshold,
            q_values=[mark.q_value for mark in marks],
            flagged=[screening.is_flagged(mark, settings) for mark in marks],
        )

    def summary_tables(self) -> list[TextTable]:
        return tables.ranking(self.result, _SUMMARY_ROWS)

    def summary_remarks(self, reader: Reader) -> list[str]:
        return [
            f"Not tested, {marks}: {reason}"
            for table in tables.untested(self.result, reader, self.column_names(), _SUMMARY_ROWS)
            for marks, reason in table.rows
        ]

    def charts(self) -> list[Chart]:
        return charts.charts(self.result)

    def methods(self) -> list[list[str]]:
        return methods.paragraphs(self.result)

    def references(self) -> list[Work]:
        return REFERENCES

    def csv_columns(self) -> Sequence[str]:
        return csv_rows.columns(self.result)

    def csv_rows(self) -> Iterable[Row]:
        return csv_rows.rows(self.result)

    def column_names(self) -> set[str]:
        settings = self.result.settings
        marks = {mark.column for mark in self.result.marks}
        return marks | design_columns(settings.model, settings.where)

    def request(self) -> JsonValue:
        """List only what each mark sets for itself, and only the first of very many marks."""
        settings = self.result.settings
        request = settings.model_dump(mode="json", exclude_none=True, exclude={"model": {"marks"}})
        marks = settings.model.marks
        request["model"]["marks"] = [
            mark.model_dump(mode="json", exclude_defaults=True)
            for mark in (marks if len(marks) <= MAX_LISTED_MARKS else marks[:1])
        ]
        if settings.sieve:
            del request["test"]
        return request

    def request_note(self) -> str:
        marks = len(self.result.settings.model.marks)
        if marks <= MAX_LISTED_MARKS:
            return super().request_note()
        return (
            f"This is the request, with only the first of its {text.number(marks)} marks. The "
            "result holds it whole:"
        )

    def body(self, options: FigureOptions | None, analyses: Analyses | None) -> list[Section]:
        result, names = self.result, self.column_names()
        blocks: list[Block] = [
            *(self.pictures(options).values() if screening.tested(result) else ()),
            *self.tables(),
            *tables.ranking(result),
            *covariates_table(result.overall, result.settings.inference.level),
            *tables.untested(result, "report", names),
            *tables.mark_warnings(result, names),
        ]
        return [
            Section(None, blocks),
            Section("Marks that were filtered out", self._filtered()),
            Section("Efficacy by mark", self._curves(self.options_for("ve", options), analyses)),
        ]

    def _filtered(self) -> list[Block]:
        filtered = self.result.filtered
        said = text.sentences(
            f"{text.listing(filtered, MAX_LISTED_MARKS)}.",
            "The result lists them all." if len(filtered) > MAX_LISTED_MARKS else "",
        )
        return [Paragraph.of(said, is_note=True)] if filtered else []

    def _curves(self, options: FigureOptions, analyses: Analyses | None) -> list[Block]:
        """A curve for each leading mark that has too many values for the forest plot."""
        settings, tested = self.result.settings, screening.tested(self.result)
        marks = [mark for mark in tested[:MAX_MARK_FIGURES] if not mark.ve_by_value]
        if not marks or not settings.curves or settings.model.allocation:
            return []
        note = "Confidence limits are not adjusted for the number of marks."
        if len(tested) > MAX_MARK_FIGURES:
            note += (
                f" Curves are drawn among the first {MAX_MARK_FIGURES} of the "
                f"{text.number(len(tested))} tested marks only."
            )
        blocks: list[Block] = [Paragraph.of(note, is_note=True)]
        absent = []
        for mark in marks:
            analysis = analyses(mark) if analyses else None
            own = OneMarkPresenter(analysis, InScreen(mark, self.result)) if analysis else None
            if own and "ve" in own.figure_names():
                caption = f"Efficacy by {mark.name}: {screening.p_values(mark)}."
                blocks.append(Picture(caption, partial(own.render, "ve", options=options)))
            else:
                absent.append(mark.name)
        if absent:
            said = f"No curve was available for {text.listing(absent, MAX_MARK_FIGURES)}."
            blocks.append(Paragraph.of(said, is_note=True))
        return blocks
