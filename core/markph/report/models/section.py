"""What an optional model can add to a report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from markph.report.chart import Chart
from markph.report.common.references import Work
from markph.report.text import Row
from markph.schemas.analysis import AnalysisResult
from markph.schemas.display import Finding, TextTable
from markph.schemas.estimates import Efficacy


@dataclass(frozen=True)
class Methods:
    """A model's sentences for the methods section, by the paragraph that they join."""

    curves: Sequence[str] = ()
    estimates: Sequence[str] = ()
    tests: Sequence[str] = ()
    checks: Sequence[str] = ()
    """These end the paragraph on tests."""
    paragraph: Sequence[str] = ()
    """These form a paragraph of their own."""


@dataclass(frozen=True)
class ModelCurve:
    """A model's efficacy curve, which is drawn over the kernel estimate or in its place."""

    name: str
    """The model's name as it is written within a sentence."""
    marks: list[float]
    ve: Efficacy
    held_at: dict[str, float]
    """The value at which each further mark is held."""
    estimable: bool
    comparison: str
    """What it means if this curve and the kernel estimate differ, to end a sentence."""


@dataclass(frozen=True)
class ScreenTest:
    """A model's Wald test of each mark in a screen."""

    name: str
    """Its value of a screened mark's `wald_test`."""
    title: str
    methods: str
    """Its sentence in the screen's methods."""


class ModelSection:
    """One model's part of the report. A model overrides what it has.

    Each method is called for every analysis, and returns nothing if the model was not fitted.
    """

    references: Sequence[Work] = ()
    """The works that its methods may cite."""
    summary_tables: Sequence[str] = ()
    """The names of its tables that the plain-text summary shows."""
    curve_advice = ""
    """A sentence that suggests this model where a kernel curve cannot be estimated."""
    screen_test: ScreenTest | None = None

    def findings(self, result: AnalysisResult, unadjusted: str) -> list[Finding]:
        """`unadjusted` is the caveat to give with a p-value if the mark came from a screen."""
        return []

    def cautions(self, result: AnalysisResult) -> Iterable[str]:
        """Sentences for the finding on whether to rely on the main estimates."""
        return ()

    def tables(self, result: AnalysisResult) -> Iterable[TextTable | None]:
        """Its own tables. None stands for a table that this result lacks."""
        return ()

    def test_rows(self, result: AnalysisResult) -> list[list[str]]:
        """Rows for the main table of tests, among the tests of constant efficacy."""
        return []

    def csv_rows(self, result: AnalysisResult, treatment: str) -> Iterable[Row]:
        """Rows with the columns of `one_mark.csv_rows`. `treatment` is their `term`."""
        return ()

    def methods(self, result: AnalysisResult) -> Methods:
        return Methods()

    def charts(self, result: AnalysisResult) -> list[Chart]:
        return []

    def curve(self, result: AnalysisResult) -> ModelCurve | None:
        return None
