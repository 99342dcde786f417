"""Which figures a screen has, and their captions."""

from markph.report import text
from markph.report.chart import Chart
from markph.report.common.cells import rates_note
from markph.report.screen import screening
from markph.schemas.screen import ScreenedMark, ScreenResult


def charts(result: ScreenResult) -> list[Chart]:
    tested, leading = screening.tested(result), screening.forest_marks(result)
    has_lines = result.error_rate_held and any(family.p_threshold for family in result.families)
    return [
        Chart(
            "forest",
            "Forest plot",
            _forest_caption(result, leading),
            draw="screen.figures:forest",
            present=any(mark.ve_by_value for mark in leading),
            on_efficacy_scale=True,
        ),
        Chart(
            "positions",
            "Along the sequence",
            text.sentences(
                "Each mark's unadjusted p-value at its position. Higher is stronger evidence.",
                "A window is drawn as a bar over its positions."
                if any(mark.column.startswith("window.") for mark in result.marks)
                else "",
                "A mark above its family's dashed line survives the family-wise adjustment."
                if has_lines
                else "",
            ),
            draw="screen.figures:positions",
            present=any(mark.position is not None for mark in tested),
        ),
        Chart(
            "summary",
            "Marks by evidence",
            "The marks in order of evidence, with unadjusted and adjusted p-values. Further right "
            "is stronger evidence.",
            draw="screen.figures:summary",
        ),
        Chart(
            "qq",
            "QQ plot",
            "The p-values against those expected if no mark mattered. Marks that are alike move "
            "together, so a stretch off the line can be chance.",
            draw="screen.figures:qq",
            present=len(tested) >= 10,
        ),
    ]


def _forest_caption(result: ScreenResult, leading: list[ScreenedMark]) -> str:
    level = text.share(result.settings.inference.level)
    are_flagged = any(screening.is_flagged(mark, result.settings) for mark in leading)
    which = "flagged marks" if are_flagged else "strongest marks, none of them flagged"
    shows_all = all(mark.ve_by_value for mark in leading)
    return (
        f"Efficacy against each value of the {which}. The {level} confidence intervals are "
        "not adjusted for the number of marks. An arrow is a limit beyond the axis."
        + rates_note(result.settings.model, screening.weights_marks(result))
        + ("" if shows_all else " Marks with many values are left out.")
    )
