"""The figures that a result has, by name."""

from markph.report.kinds import presenter_of
from markph.report.presenter import AnyResult
from markph.report.screen.screening import InScreen
from markph.schemas.display import Caption, FigureFormat, FigureOptions


def figure_names(result: AnyResult) -> list[str]:
    """The figures that `render_figure` can draw of this result, the main one first.

    A mark with two values, or a trial with events in one arm only, keeps the figures of its curves,
    though its report leaves them out.
    """
    return presenter_of(result).figure_names()


def render_figure(
    result: AnyResult,
    name: str,
    format: FigureFormat = "svg",
    options: FigureOptions | None = None,
    *,
    screened: InScreen | None = None,
) -> bytes:
    """One figure as a file. Raises `KeyError` for a name that the result lacks."""
    return presenter_of(result, screened).render(name, format, options)


def options_for(result: AnyResult, name: str, options: FigureOptions | None) -> FigureOptions:
    """The main figure's options, without the labels and limits of axes that `name` lacks."""
    return presenter_of(result).options_for(name, options)


def figure_list(result: AnyResult) -> list[Caption]:
    """The figures of the result's report."""
    return [
        Caption(name=chart.name, title=chart.title, caption=chart.caption)
        for chart in presenter_of(result).reported_charts()
    ]


def captions(result: AnyResult) -> dict[str, str]:
    """The caption of each figure of the result's report, by name."""
    return {each.name: each.caption for each in figure_list(result)}
