"""The figure of the contrasts."""

from matplotlib.figure import Figure

from markph.report import text
from markph.report.figures import ratio_plot
from markph.report.figures.canvas import PLAIN, Look
from markph.report.models.contrasts.cells import ratio_with_limits
from markph.report.models.contrasts.section import MOST_DRAWN
from markph.schemas.analysis import AnalysisResult


def pairs(result: AnalysisResult, look: Look = PLAIN) -> Figure:
    """A row for each pair, with its ratio of hazard ratios on a log scale."""
    assert result.contrasts is not None
    rows = [
        ratio_plot.RatioRow(
            f"{text.shorten(pair.label, 18)} vs {text.shorten(pair.reference, 18)}",
            f"{ratio_with_limits(pair)}, {text.p_equals(pair.p_value)}",
            pair.ratio,
            pair.lower,
            pair.upper,
        )
        for pair in result.contrasts.pairs[:MOST_DRAWN]
    ]
    title = f"Wald test of equal efficacy: {text.p_equals(result.contrasts.wald.p_value)}"
    return ratio_plot.draw(rows, title, look)
