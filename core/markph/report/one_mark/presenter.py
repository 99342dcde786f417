"""The presenter of an analysis of one mark."""

from collections.abc import Iterable, Sequence

from markph.report import text
from markph.report.chart import Chart
from markph.report.common.references import Work
from markph.report.common.units import design_columns
from markph.report.document import Section
from markph.report.models.registry import REFERENCES, SECTIONS
from markph.report.one_mark import charts, csv_rows, findings, methods
from markph.report.one_mark.tables import analysis_tables
from markph.report.presenter import Analyses, Presenter
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import FigureOptions, Finding, TextTable


class OneMarkPresenter(Presenter):
    result: AnalysisResult

    def title(self) -> str:
        return f"Sieve analysis of {self.result.settings.model.mark.column}"

    def one_line(self) -> str:
        result = self.result
        name, test = text.primary(result.tests, "constant_efficacy")
        screened = result.screened
        adjusted = f", family-wise {text.p_equals(screened.fwer_p_value)}" if screened else ""
        return (
            f"{text.shorten(result.settings.model.mark.column, 40)}, "
            f"{text.count(result.sample.events, 'event')}, VE {text.efficacy(result.overall)}, "
            f"{text.TEST_TITLES[name]} {text.p_equals(test.p_value)}{adjusted}"
        )

    def findings(self) -> list[Finding]:
        return findings.findings(self.result, self.screened)

    def tables(self) -> list[TextTable]:
        return analysis_tables(self.result, self.at, self.screened)

    def summary_tables(self) -> list[TextTable]:
        of_models = (name for section in SECTIONS for name in section.summary_tables)
        main = {"ve_by_value", "ve_at_marks", *of_models}
        return [table for table in self.tables() if table.name in main]

    def charts(self) -> list[Chart]:
        return charts.charts(self.result)

    def methods(self) -> list[list[str]]:
        return methods.paragraphs(self.result)

    def references(self) -> list[Work]:
        return REFERENCES

    def csv_columns(self) -> Sequence[str]:
        screen = csv_rows.SCREEN_COLUMNS if self.result.screened else ()
        return (*csv_rows.COLUMNS, *screen, *(["subgroup"] if self.result.subgroups else []))

    def csv_rows(self) -> Iterable[Row]:
        return csv_rows.rows(self.result)

    def column_names(self) -> set[str]:
        settings = self.result.settings
        mark = settings.model.mark
        of_mark = {mark.column, *mark.auxiliary, *(mark.missing_predictors or ())}
        of_mark.update(filter(None, [settings.model.by]))
        return of_mark | design_columns(settings.model, settings.where)

    def body(self, options: FigureOptions | None, analyses: Analyses | None) -> list[Section]:
        further = self.pictures(options)
        main = [further.pop("ve")] if "ve" in further else []
        primary, *tables = self.tables()
        return [
            Section(None, [primary, *main, *tables]),
            Section("Further figures", [*further.values()]),
        ]
