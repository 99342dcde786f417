"""The declaration of a figure. Declaring one does not import matplotlib."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Chart:
    """A figure of a result: its names, when it exists, which options apply and what draws it."""

    name: str
    """Its name in `render_figure` and in the API."""
    title: str
    caption: str
    draw: str
    """The function of the result and a `Look` that draws it, as `module:function`.

    The module is named from `markph.report` down, and is imported when the figure is first drawn.
    """
    present: bool = True
    """Whether this result has what the figure needs."""
    in_report: bool = True
    """False for a figure that is drawn only when it is asked for by name."""
    shares_x: bool = False
    """Whether the main figure's `xlabel` and `xlim` apply to this one too."""
    shares_y: bool = False
    """Whether the main figure's `ylabel` and `ylim` apply to this one too."""
    on_efficacy_scale: bool = False
    """Whether the option `scale` changes it."""
