"""The look that all charts share. Colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import html
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

# Lighter than their #0072B2, which is dim on a dark page.
BLUE = "#1785CC"
SKY = "#56B4E9"
GREEN = "#009E73"
# Too pale for a bare line on white: use it as a fill, or give it an outline.
YELLOW = "#F0E442"
ORANGE = "#E69F00"
RED = "#D55E00"
PURPLE = "#CC79A7"
GREY = "#8C8C8C"

# One colour for each quantity, on every page.
HR_COLOUR = PURPLE
ALPHA1_COLOUR = BLUE
POWER_COLOUR = GREY
RPE_COLOUR = ORANGE

# For cells that print their value. Black reads on all of it, where Plotly's own choice fails on the mid tones.
CELL_SHADES = [(0, "#F7F7F7"), (1, "#2E9BE0")]

_PANEL_GAP = 0.06


def as_label(text: object) -> str:
    """Plotly reads tags and templates in labels; users' text must stay text."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def styled(figure: go.Figure, *, x: str | None = None, y: str | None = None, height: int = 380) -> go.Figure:
    """Name the axes, with units. Backgrounds and text colours are left to the page, light or dark."""
    for name, title in {"xaxis": x, "yaxis": y}.items():
        if title is not None:
            figure.layout[name].title.text = title
    axes = {name for name in figure.layout if name.startswith(("xaxis", "yaxis"))}
    for name in axes:
        figure.layout[name].automargin = True
    return set_layout(
        figure,
        height=height,
        margin={"l": 10, "r": 10, "t": 40, "b": 10},
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0},
    )


def stack_panels(figure: go.Figure, axes: Sequence[Mapping[str, object]]) -> None:
    """Equal panels from the top down, for traces on ``y``, ``y2`` and so on, over the one x axis."""
    step = (1 + _PANEL_GAP) / len(axes)
    for place, axis in enumerate(axes):
        top = 1 - place * step
        domain = [max(top - step + _PANEL_GAP, 0), top]
        set_layout(figure, **{f"yaxis{place + 1}": {"domain": domain, "anchor": "x", **axis}})
    set_layout(figure, xaxis={"anchor": f"y{len(axes)}"})


def set_layout(figure: go.Figure, **parts: object) -> go.Figure:
    """As ``update_layout``, in a fraction of its time. A dictionary is merged one level deep."""
    layout = figure.layout
    for name, part in parts.items():
        if isinstance(part, dict) and name in layout:
            layout[name] = layout[name].to_plotly_json() | part
        else:
            layout[name] = part
    return figure
