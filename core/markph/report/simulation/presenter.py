"""The presenter of a simulation under one of the paper's scenarios."""

from collections.abc import Iterable, Sequence

from markph.report import text
from markph.report.chart import Chart
from markph.report.document import Section
from markph.report.presenter import Analyses, Presenter
from markph.report.simulation import csv_rows, methods
from markph.report.simulation.rates import rates_of, tables
from markph.report.text import Row
from markph.schemas.display import FigureOptions, Finding, TextTable
from markph.schemas.simulation import SimulationResult


class SimulationPresenter(Presenter):
    result: SimulationResult

    def title(self) -> str:
        return f"Simulation under {text.scenario(self.result.settings)}"

    def one_line(self) -> str:
        sizes = text.listing((f"{size.subjects:,}" for size in self.result.power_curve), 4)
        trials = text.count(self.result.replicates, "trial")
        return f"{trials} of {sizes} subjects under {text.scenario(self.result.settings)}"

    def findings(self) -> list[Finding]:
        return [
            Finding(topic="simulation", title=self.title(), text=said)
            for said in _paragraphs(self.result)
        ]

    def tables(self) -> list[TextTable]:
        return tables(self.result)

    def charts(self) -> list[Chart]:
        trials = f"over the estimable trials of {self.result.subjects:,} subjects"
        return [
            Chart(
                "power",
                "Power",
                "How often each test rejects, with two Monte Carlo standard errors either side.",
                draw="simulation.figures:power",
            ),
            Chart(
                "estimates",
                "Estimates",
                f"The true curves and the mean estimates, {trials}.",
                draw="simulation.figures:estimates",
            ),
            Chart(
                "standard_errors",
                "Standard errors",
                f"The spread of the estimates and their mean standard error, {trials}.",
                draw="simulation.figures:standard_errors",
            ),
            Chart(
                "coverage",
                "Coverage",
                f"How often the pointwise intervals hold the true value, {trials}.",
                draw="simulation.figures:coverage",
            ),
        ]

    def methods(self) -> list[list[str]]:
        return methods.paragraphs(self.result)

    def csv_columns(self) -> Sequence[str]:
        return csv_rows.COLUMNS

    def csv_rows(self) -> Iterable[Row]:
        return csv_rows.rows(self.result)

    def body(self, options: FigureOptions | None, analyses: Analyses | None) -> list[Section]:
        power, *by_mark = self.pictures(options).values()
        return [Section(None, [power, *self.tables()]), Section("The estimators by mark", by_mark)]


def _paragraphs(result: SimulationResult) -> list[str]:
    settings, coverage = result.settings, result.coverage
    level = settings.inference.level
    largest = "At the largest size, " if len(result.power_curve) > 1 else ""
    none, constant = (
        f"the {text.TEST_TITLES[name]} rejected the hypothesis of {words.lower()} in "
        f"{text.rate(rate)} of trials"
        for hypothesis, words in text.HYPOTHESES.items()
        for name, rate in [*rates_of(result, hypothesis).items()][:1]
    )
    return [
        f"{largest}{text.count(result.replicates, 'trial')} of {result.subjects:,} subjects were "
        f"simulated under {text.scenario(settings)}, with {result.mean_events:,.1f} events on "
        f"average. Trials with no estimate at some grid point: {result.not_estimable:,}.",
        f"At the {text.share(1 - level)} level, {none}, and {constant}. The ordinary Cox model's "
        f"test rejected in {text.rate(result.rejection.overall)}. A rate is a size where the "
        "scenario satisfies the hypothesis, and a power where it does not.",
        f"The {text.share(level)} simultaneous bands held the whole true curve in "
        f"{text.rate(coverage.ve)} of trials for VE and {text.rate(coverage.cv)} for CV. "
        "SE is the Monte Carlo standard error, in percentage points.",
    ]
