"""The forest plots of the subgroups."""

from matplotlib.figure import Figure

from markph.report import text
from markph.report.common import sieve_effects
from markph.report.figures import forest_plot, ratio_plot
from markph.report.figures.canvas import PLAIN, Look
from markph.report.models.subgroups.section import MOST_DRAWN, interaction_p
from markph.schemas.analysis import AnalysisResult


def ratios(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """Each subgroup's sieve effects, then the whole trial's."""
    named = [(each.label, each.sieve_effect) for each in result.subgroups or []]
    rows = []
    for label, effects in [*named, ("All subjects", result.sieve_effect)]:
        name = text.shorten(label, 18)
        if not effects:
            rows.append(ratio_plot.RatioRow(name, "not estimable"))
        for effect in effects or []:
            is_open = effect.p_value is not None
            rows.append(
                ratio_plot.RatioRow(
                    f"{name}: {text.shorten(sieve_effects.compared(effect), 28)}",
                    sieve_effects.ratio(effect),
                    effect.ratio,
                    effect.lower or (0 if is_open else None),
                    effect.upper or (float("inf") if is_open else None),
                )
            )
    return ratio_plot.draw(rows[:MOST_DRAWN], _title(result, len(rows) > MOST_DRAWN), look)


def efficacy(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """Each subgroup's efficacy, against each value if a page holds them all."""
    subgroups = result.subgroups or []
    has_room = sum(len(each.ve_by_value or ()) + 2 for each in subgroups) <= MOST_DRAWN
    groups = []
    for each in subgroups:
        if each.overall is None:
            continue
        fits = (each.ve_by_value or []) if has_room else []
        labels = [*(str(fit.label) for fit in fits), "Overall"]
        remark = f"sieve {text.p_equals(each.sieve.p_value if each.sieve else None)}"
        groups.append(forest_plot.Group(labels, [*fits, each.overall], each.label, remark))
    settings = result.settings
    return forest_plot.draw(
        groups,
        f"{settings.model.by}",
        settings.inference.level,
        _title(result),
        look,
        settings.model,
    )


def _title(result: AnalysisResult, is_cut: bool = False) -> str:
    cut = f" (the first {MOST_DRAWN} rows)" if is_cut else ""
    return f"Interaction of the sieve effect: {text.p_equals(interaction_p(result))}{cut}"
