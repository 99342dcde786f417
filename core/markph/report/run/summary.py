"""Each item's primary result, read from its own findings."""

from dataclasses import dataclass

from markph.report import text
from markph.report.advice import reword
from markph.report.kinds import presenter_of
from markph.report.screen import screening
from markph.report.text import Row
from markph.schemas.display import Finding, TextTable
from markph.schemas.run import Change, ItemResult, RunItem
from markph.schemas.screen import ScreenResult

CSV_COLUMNS = (
    *("cohort_label", "name", "kind_label", "subjects", "events", "treated_events"),
    *("control_events", "ve", "lower", "upper", "test_label", "verdict_label", "conclusion_label"),
    *("warnings", "job_id", "error"),
)
_PRIMARY_TOPICS = ("constant_efficacy", "screen")


@dataclass(frozen=True)
class Primary:
    """The answer to an item's main question."""

    finding: Finding
    conclusion: str
    is_qualified: bool
    """Whether the findings come with a caution."""

    @property
    def is_positive(self) -> bool:
        return self.finding.verdict not in (None, "not_established", "unavailable")


def primary_of(result: ItemResult) -> Primary:
    findings = presenter_of(result).findings()
    untested = Finding(topic="screen", title="", headline="Could not be tested", text="")
    finding = next((each for each in findings if each.topic in _PRIMARY_TOPICS), untested)
    marks = f": {text.listing(survivors(result), 5)}" if survivors(result) else ""
    is_qualified = any(each.topic == "caution" for each in findings)
    return Primary(finding, f"{finding.headline}{marks}", is_qualified)


def survivors(result: ItemResult) -> list[str]:
    """The marks of a screen that survive the adjustment."""
    if not isinstance(result, ScreenResult):
        return []
    return [m.name for m in screening.tested(result) if screening.survives(m, result.settings)]


def summary_table(items: list[RunItem]) -> TextTable:
    rows: list[list[str]] = []
    strong, cohort = [], None
    for item in items:
        if item.cohort != cohort:
            cohort = item.cohort
            rows.append([f"Cohort: {cohort}"])
        if item.result is None:
            rows.append([item.name, *[text.ABSENT] * 3, "Could not be analysed"])
            continue
        primary = primary_of(item.result)
        if primary.is_positive:
            strong.append(len(rows))
        rows.append([item.name, *_cells(item.result, primary)])
    levels = {item.result.settings.inference.level for item in items if item.result}
    level = f"{text.share(min(levels))} " if len(levels) == 1 else ""
    qualified = any(row[-1].endswith("†") for row in rows if len(row) > 1)
    return TextTable(
        name="summary",
        title="Primary result of each item",
        headings=["Item", "Events", f"Overall VE ({level}CI)", "Primary test", "Conclusion"],
        rows=rows,
        words=[3, 4],
        strong=strong,
        note=text.sentences(
            "Events are treated : control. Bold marks evidence that efficacy depends on a mark.",
            "A screen's p-value is adjusted for its own marks, and none is adjusted across items.",
            "† Read the caution in the item's findings." if qualified else "",
        ),
    )


def _cells(result: ItemResult, primary: Primary) -> list[str]:
    arms = result.sample.arms if result.sample else None
    return [
        f"{arms.treated.events:,} : {arms.control.events:,}" if arms else text.ABSENT,
        text.efficacy(result.overall) if result.overall else text.ABSENT,
        primary.finding.figure or text.ABSENT,
        primary.conclusion + (" †" if primary.is_qualified else ""),
    ]


def failures_table(items: list[RunItem]) -> list[TextTable]:
    rows = [[item.path, reword(item.error_text, "report")] for item in items if item.error]
    title, headings = "Items that could not be analysed", ["Item", "Reason"]
    table = TextTable(name="failures", title=title, headings=headings, rows=rows, words=[1])
    return [table] if rows else []


def changes_table(changes: list[Change] | None) -> list[TextTable]:
    rows: list[list[str]] = []
    strong, kind = [], None
    for change in changes or ():
        if change.kind != kind:
            kind = change.kind
            rows.append([f"{kind.capitalize()}s"])
        if kind == "conclusion":
            strong.append(len(rows))
        rows.append([change.item, change.what, change.before, change.after])
    table = TextTable(
        name="changes",
        title="Changes since the earlier run",
        headings=["Item", "What", "Before", "Now"],
        rows=rows,
        words=[1, 2, 3],
        strong=strong,
    )
    return [table] if rows else []


def csv_row(item: RunItem) -> Row:
    row: Row = {"cohort_label": item.cohort, "name": item.name, "kind_label": item.kind}
    row = {**row, "job_id": item.job_id, "error": item.error}
    if (result := item.result) is None:
        return row
    primary, sample, overall = primary_of(result), result.sample, result.overall
    return {
        **row,
        "subjects": sample.subjects if sample else None,
        "events": sample.events if sample else None,
        "treated_events": sample.arms.treated.events if sample else None,
        "control_events": sample.arms.control.events if sample else None,
        **(overall.model_dump(include={"ve", "lower", "upper"}) if overall else {}),
        "test_label": primary.finding.figure,
        "verdict_label": primary.finding.verdict,
        "conclusion_label": primary.conclusion,
        "warnings": " ".join(dict.fromkeys(warning.code for warning in result.warnings)),
    }
