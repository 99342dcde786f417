"""What every kind of result must provide in order to be reported."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from pydantic import JsonValue

from markph.report import text
from markph.report.chart import Chart
from markph.report.common.references import Work
from markph.report.common.units import Marks
from markph.report.document import Block, Picture, Section
from markph.report.screen.screening import InScreen
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import FigureFormat, FigureOptions, Finding, Ranking, Reader, TextTable
from markph.schemas.run import RunResult
from markph.schemas.screen import ScreenedMark, ScreenResult
from markph.schemas.simulation import SimulationResult

AnyResult: TypeAlias = AnalysisResult | ScreenResult | SimulationResult | RunResult
Analyses: TypeAlias = Callable[[ScreenedMark], AnalysisResult | None]
"""Gives a screened mark's own analysis, or None if it has none."""

_AS_RATIO = "Efficacy is drawn as the hazard ratio, 1 − VE, so below 1 is protection."


@dataclass(frozen=True)
class Presenter(ABC):
    """The words, tables and figures of one result. `kinds.presenter_of` chooses the subclass."""

    result: AnyResult
    screened: InScreen | None = None
    """The screen that the result is one mark of, if any."""
    at: Marks = None
    """The marks at which to tabulate efficacy."""

    @abstractmethod
    def title(self) -> str:
        """The report's title."""

    @abstractmethod
    def one_line(self) -> str:
        """The main result in a few words, for `repr`."""

    @abstractmethod
    def findings(self) -> list[Finding]:
        """What the result shows, a paragraph each."""

    @abstractmethod
    def tables(self) -> list[TextTable]:
        """The small tables, rounded for reading."""

    @abstractmethod
    def charts(self) -> list[Chart]:
        """Every figure of this kind of result, present or not, with the main one first."""

    @abstractmethod
    def methods(self) -> list[list[str]]:
        """The methods section, as paragraphs of sentences. Empty ones are left out."""

    @abstractmethod
    def csv_columns(self) -> Sequence[str]:
        """The columns of the CSV table."""

    @abstractmethod
    def csv_rows(self) -> Iterable[Row]:
        """The rows of the CSV table, each without its empty cells."""

    @abstractmethod
    def body(self, options: FigureOptions | None, analyses: Analyses | None) -> list[Section]:
        """The part of the report between the findings and the methods."""

    def opening(self) -> list[Block]:
        """What the report has before its findings."""
        return []

    def references(self) -> list[Work]:
        """The works that the methods may cite, besides those of `common.references`."""
        return []

    def column_names(self) -> set[str]:
        """The user's columns that the request names."""
        return set()

    def ranking(self) -> Ranking | None:
        """What a program needs in order to list a screen's marks."""
        return None

    def summary_tables(self) -> list[TextTable]:
        """The tables of the plain-text summary."""
        return self.tables()

    def summary_remarks(self, reader: Reader) -> list[str]:
        """Paragraphs to follow the tables of the plain-text summary."""
        return []

    def request(self) -> JsonValue:
        """The request, as the report prints it."""
        return self.result.settings.model_dump(mode="json", exclude_none=True)

    def request_note(self) -> str:
        """The sentence that introduces the request."""
        data = ", on the same data," if self.result.provenance.data_sha256 else ""
        return f"This request{data} gives the same numbers:"

    def reported_charts(self) -> list[Chart]:
        return [chart for chart in self.charts() if chart.present and chart.in_report]

    def figure_names(self) -> list[str]:
        """The figures that can be drawn: those of the report, then the others."""
        charts = sorted(self.charts(), key=lambda chart: not chart.in_report)
        return [chart.name for chart in charts if chart.present]

    def chart(self, name: str) -> Chart:
        """Raises `KeyError` for a figure that the result lacks."""
        for chart in self.charts():
            if chart.name == name and chart.present:
                return chart
        raise KeyError(f"{name!r}: this result's figures are {', '.join(self.figure_names())}")

    def options_for(self, name: str, options: FigureOptions | None) -> FigureOptions:
        """The main figure's options, without the labels and limits of axes that `name` lacks."""
        options = options or FigureOptions()
        if name == self.figure_names()[0]:
            return options
        named = [chart for chart in self.charts() if chart.name == name]
        lacking = []
        if not any(chart.shares_x for chart in named):
            lacking += ["xlabel", "xlim"]
        if not any(chart.shares_y for chart in named):
            lacking += ["ylabel", "ylim"]
        return options.model_copy(update=dict.fromkeys(lacking))

    def render(self, name: str, format: FigureFormat, options: FigureOptions | None) -> bytes:
        """One figure as a file."""
        return self.render_each(name, [format], options)[format]

    def render_each(
        self,
        name: str,
        formats: Sequence[FigureFormat],
        options: FigureOptions | None = None,
        dpi: int | None = None,
    ) -> dict[FigureFormat, bytes]:
        """One figure in several formats, for little more than the cost of one. `dpi` is a PNG's."""
        chart, options = self.chart(name), options or FigureOptions()
        from markph.report import figures

        return figures.render(self.result, chart, formats, options, self.screened, dpi)

    def pictures(self, options: FigureOptions | None) -> dict[str, Picture]:
        """The report's figures by name, given the options of the main one."""
        as_ratio = options is not None and options.scale == "hazard_ratio"
        return {
            chart.name: Picture(
                text.sentences(
                    chart.caption, _AS_RATIO if as_ratio and chart.on_efficacy_scale else ""
                ),
                partial(self.render, chart.name, options=self.options_for(chart.name, options)),
                chart.name,
            )
            for chart in self.reported_charts()
        }
