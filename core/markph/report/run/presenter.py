"""The presenter of a run."""

from collections.abc import Iterable, Sequence
from functools import partial

from pydantic import JsonValue

from markph.messages.runs import ARMS_REPLACED
from markph.report import text
from markph.report.assembly import warning_list
from markph.report.chart import Chart
from markph.report.common.references import Work
from markph.report.document import Block, Paragraph, Picture, Section
from markph.report.findings import describe
from markph.report.kinds import presenter_of
from markph.report.models.registry import REFERENCES
from markph.report.presenter import Analyses, Presenter
from markph.report.run import summary
from markph.report.text import Row
from markph.schemas.display import FigureOptions, Finding, Reader, TextTable
from markph.schemas.run import ItemResult, RunResult


class RunPresenter(Presenter):
    result: RunResult

    def _results(self) -> dict[str, ItemResult]:
        return {item.path: item.result for item in self.result.items if item.result}

    def title(self) -> str:
        return self.result.settings.title

    def one_line(self) -> str:
        items, cohorts = self.result.items, self.result.settings.cohorts
        return f"{text.count(len(items), 'item')} in {text.count(len(cohorts), 'cohort')}"

    def findings(self) -> list[Finding]:
        results = self._results()
        positive = [path for path in results if summary.primary_of(results[path]).is_positive]
        said = text.sentences(
            f"The plan has {self.one_line()}.",
            "This is a dry run, so what follows is due to chance."
            if self.result.provenance.blinded
            else "",
            f"There is evidence that efficacy depends on a mark in {len(positive):,} of the "
            f"{len(results):,} that were analysed: {text.listing(positive)}."
            if positive
            else "None of them establishes that efficacy depends on a mark.",
            "No p-value is adjusted for the number of items." if len(results) > 1 else "",
        )
        return [Finding(topic="run", title="What was found", text=said), *self._comparison()]

    def _comparison(self) -> list[Finding]:
        if (changes := self.result.changes) is None:
            return []
        items = dict.fromkeys(each.item for each in changes if each.kind == "conclusion")
        said = "Nothing has changed since the earlier run."
        if items:
            said = f"Since the earlier run, a conclusion has changed in {text.listing(items)}."
        elif changes:
            said = "No conclusion has changed since the earlier run."
        return [Finding(topic="changes", title="What has changed", text=said)]

    def tables(self) -> list[TextTable]:
        return [summary.summary_table(self.result.items), *self._further_tables()]

    def _further_tables(self) -> list[TextTable]:
        failures = summary.failures_table(self.result.items)
        return [*failures, *summary.changes_table(self.result.changes)]

    def summary_tables(self) -> list[TextTable]:
        return [summary.summary_table(self.result.items)]

    def summary_remarks(self, reader: Reader) -> list[str]:
        """In full, since the cells of a table are cut to fit a terminal."""
        failed = (row for table in summary.failures_table(self.result.items) for row in table.rows)
        changed = [
            f"Changed {each.kind} in {each.item}. {each.what}: {each.before} -> {each.after}"
            for each in self.result.changes or ()
        ]
        return [*(f"Not analysed, {path}: {reason}" for path, reason in failed), *changed]

    def charts(self) -> list[Chart]:
        return []

    def methods(self) -> list[list[str]]:
        """Those of each item in its first cohort, with a paragraph that they share given once."""
        paths: dict[tuple[str, ...], list[str]] = {}
        described = set()
        for item in self.result.items:
            if item.result and item.name not in described:
                described.add(item.name)
                for paragraph in filter(any, presenter_of(item.result).methods()):
                    paths.setdefault(tuple(paragraph), []).append(item.path)
        return [
            *([f"For {text.listing(where)}:", *said] for said, where in paths.items()),
            ["Each item's own report gives its methods in full, in every cohort."],
        ]

    def references(self) -> list[Work]:
        return REFERENCES

    def csv_columns(self) -> Sequence[str]:
        return summary.CSV_COLUMNS

    def csv_rows(self) -> Iterable[Row]:
        return map(summary.csv_row, self.result.items)

    def request(self) -> JsonValue:
        return self.result.settings.model_dump(mode="json", exclude_defaults=True)

    def request_note(self) -> str:
        return "This plan, on the same data, gives the same numbers:"

    def opening(self) -> list[Block]:
        return [*self.summary_tables()]

    def body(self, options: FigureOptions | None, analyses: Analyses | None) -> list[Section]:
        results = self._results().items()
        return [
            Section(None, self._further_tables()),
            *(Section(path, _item_blocks(path, result, options)) for path, result in results),
        ]


def _item_blocks(path: str, result: ItemResult, options: FigureOptions | None) -> list[Block]:
    """An item's findings, warnings, main figure and main tables. The figure is named `path`."""
    presenter, said = presenter_of(result), describe(result)
    own = [each for each in said.warnings if each.code != ARMS_REPLACED.code.name]
    pictures = [
        Picture(
            f"{path}: {each.caption}", partial(presenter.render, each.name, options=options), path
        )
        for each in said.figures[:1]
    ]
    primary = (table for table in said.tables if table.name == "primary")
    main = {table.title: table for table in (*primary, *presenter.summary_tables())}
    tables = [
        table.model_copy(update={"name": f"{path}/{table.name}", "title": f"{path}: {table.title}"})
        for table in main.values()
    ]
    return [
        *(Paragraph.of(finding.text) for finding in said.findings),
        *warning_list(own),
        *pictures,
        *tables,
    ]
