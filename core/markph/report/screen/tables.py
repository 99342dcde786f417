"""The tables of a screen, as text. Each is bounded; the CSV table has every mark."""

from collections.abc import Collection

from markph.report import text
from markph.report.advice import reword
from markph.report.common import sieve_effects
from markph.report.common.cells import cases, cases_note, ve_heading
from markph.report.models.registry import SCREEN_TESTS
from markph.report.screen import screening
from markph.schemas.display import Reader, TextTable
from markph.schemas.screen import ScreenedMark, ScreenResult

MAX_FOREST_MARKS = 100
MAX_RANKED_MARKS = 100


def _first(shown: int, every: int, noun: str) -> str:
    return (
        f"These are the first {shown} of {every:,} {noun}; the CSV table has all."
        if shown < every
        else ""
    )


def forest(result: ScreenResult) -> list[TextTable]:
    """Each flagged mark and its values, or the strongest marks when none is flagged."""
    marks, settings = screening.forest_marks(result), result.settings
    if not marks:
        return []
    flagged = screening.is_flagged(marks[0], settings)
    rows = []
    for mark in marks[:MAX_FOREST_MARKS]:
        fits = mark.ve_by_value or []
        points = screening.direction(mark, settings) if flagged else ""
        adjusted = [mark.p_value, mark.fwer_p_value, mark.q_value]
        side = " (one-sided test)" if screening.is_one_sided(mark) else ""
        rows.append([mark.name + side + (f": efficacy {points}" if points else "")])
        values = [
            [label, *cases(fit, settings.model), text.efficacy(fit), text.p_value(fit.p_value)]
            for label, fit in zip(screening.value_names(mark), fits, strict=True)
        ] or [["Any", *[text.ABSENT] * 4]]
        rows.append([*values[0], *map(text.p_value, adjusted)])
        rows += [[*cells, "", "", ""] for cells in values[1:]]
    return [
        TextTable(
            name="forest",
            title="The flagged marks" if flagged else "The strongest marks, none of them flagged",
            headings=[
                *("Value", "Treated", "Control", ve_heading(settings.inference.level), "p"),
                *("Sieve p" if settings.sieve else "Screening p", "Family-wise p", "q"),
            ],
            rows=rows,
            note=text.sentences(
                cases_note(settings.model, screening.weights_marks(result)),
                "The interval and p of a value are not adjusted for the number of marks, and the "
                "marks shown were picked for their extreme estimates.",
                "A mark with many values has its curve in its own analysis."
                if any(not mark.ve_by_value for mark in marks)
                else "",
                _first(MAX_FOREST_MARKS, len(marks), "flagged marks"),
            ),
        )
    ]


def sieve_effect(result: ScreenResult) -> list[TextTable]:
    rows = [
        [mark.name, sieve_effects.compared(effect), sieve_effects.ratio(effect)]
        for mark in result.marks
        for effect in screening.named_effects(mark)
    ]
    table = TextTable(
        name="sieve_effect",
        title="Sieve effects of the flagged marks",
        headings=["Mark", "Compared", sieve_effects.heading(result.settings.inference.level)],
        rows=rows,
        words=[1],
        note=text.sentences(
            sieve_effects.READING,
            "The intervals are two-sided, and not adjusted for the number of marks or values. The "
            "marks were picked for their evidence, so their ratios are likely to be overstated.",
            sieve_effects.given_caveat(result.settings.model),
        ),
    )
    return [table] if rows else []


def ranking(result: ScreenResult, most: int = MAX_RANKED_MARKS) -> list[TextTable]:
    tested, settings = screening.tested(result), result.settings
    if not tested:
        return []
    shown = tested[:most]
    families = len({mark.family for mark in tested}) > 1
    sides = any(map(screening.is_one_sided, shown))
    wald = sorted({SCREEN_TESTS[mark.wald_test].title for mark in shown if mark.wald_test})

    def row(mark: ScreenedMark) -> list[str]:
        p_values = [mark.p_value, mark.fwer_p_value, mark.holm_p_value, mark.q_value]
        return [
            mark.name + (f" ({mark.family})" if families else ""),
            text.number(mark.events),
            text.ABSENT if mark.statistic is None else f"{mark.statistic:.2f}".replace("-", "−"),
            *map(text.p_value, p_values + ([mark.wald_p_value] if wald else [])),
            *([mark.sieve if mark.sieve in ("falls", "rises") else "both"] if sides else []),
        ]

    return [
        TextTable(
            name="ranking",
            title="Ranking",
            headings=[
                *("Mark", "Events", "Statistic", "p", "Family-wise p", "Holm p", "q"),
                *(["Wald p"] if wald else []),
                *(["Side"] if sides else []),
            ],
            rows=[row(mark) for mark in shown],
            strong=[i for i, mark in enumerate(shown) if screening.is_flagged(mark, settings)],
            note=text.sentences(
                f"A mark is flagged by a family-wise p of at most "
                f"{text.number(settings.family_wise_threshold)}"
                + (
                    f", or a q of at most {settings.q_threshold:g}."
                    if settings.q_threshold
                    else "."
                ),
                "Its family is in brackets; adjustment is within a family." if families else "",
                "A one-sided test looks only for efficacy that falls, or rises, with the mark."
                if sides
                else "",
                f"The Wald p is that of the {' or '.join(wald)} test, unadjusted." if wald else "",
                _first(most, len(tested), "tested marks"),
            ),
        )
    ]


def untested(
    result: ScreenResult, reader: Reader, names: Collection[str], most: int = 30
) -> list[TextTable]:
    """Why marks could not be tested, with those that share a reason pooled."""
    reasons: dict[str, list[str]] = {}
    for mark in result.marks:
        if mark.error:
            reasons.setdefault(mark.error_text, []).append(mark.name)
    table = TextTable(
        name="untested",
        title="Marks that could not be tested",
        headings=["Mark", "Reason"],
        rows=[
            [text.listing(marks, 4), reword(reason, reader, names).replace("`", "")]
            for reason, marks in list(reasons.items())[:most]
        ],
        words=[1],
        note=_first(most, len(reasons), "reasons"),
    )
    return [table] if reasons else []


def mark_warnings(result: ScreenResult, names: Collection[str]) -> list[TextTable]:
    """One row for each warning code, with its message for the highest-ranked mark."""
    examples: dict[str, str] = {}
    marks: dict[str, dict[str, None]] = {}
    for mark in result.marks:
        for warning in mark.warnings:
            examples.setdefault(warning.code, warning.text)
            marks.setdefault(warning.code, {})[mark.name] = None
    table = TextTable(
        name="mark_warnings",
        title="Warnings about single marks",
        headings=["Marks", "The warning about the first of them"],
        rows=[
            [text.listing(marks[code], 4), reword(message, "report", names).replace("`", "")]
            for code, message in examples.items()
        ],
        words=[1],
        note="The CSV table names each mark's warnings, and the result has their words.",
    )
    return [table] if examples else []
