"""Lines and bands across a chart. Plotly's own helpers take milliseconds for each, and longer for each one more."""

from collections.abc import Iterable, Mapping
from typing import Literal

import plotly.graph_objects as go

Look = Mapping[str, object]
Place = Literal["top left", "top right", "bottom left", "bottom right"]

_OPPOSITE = {"top": "bottom", "bottom": "top", "left": "right", "right": "left"}


def draw(figure: go.Figure, shapes: Iterable[Look] = (), texts: Iterable[Look] = ()) -> None:
    """Add shapes, and annotations that have no arrow unless they ask for one."""
    for name, added in (
        ("shapes", list(shapes)),
        ("annotations", [{"showarrow": False, **one} for one in texts]),
    ):
        if added:
            figure.layout[name] = [*(one.to_plotly_json() for one in figure.layout[name]), *added]


def mark_level(figure: go.Figure, y: float, line: Look, text: str = "", place: Place = "top right") -> None:
    """A horizontal line, named above or below one of its ends."""
    side, end = place.split()
    shape = {
        "type": "line",
        "xref": "x domain",
        "x0": 0,
        "x1": 1,
        "yref": "y",
        "y0": y,
        "y1": y,
        "line": line,
    }
    name = {"xref": "x domain", "x": int(end == "right"), "xanchor": end, "yref": "y", "y": y}
    draw(figure, [shape], [name | {"yanchor": _OPPOSITE[side], "text": text}] if text else [])


def mark_position(
    figure: go.Figure, x: float, line: Look, text: str = "", place: Place = "top right"
) -> None:
    """A vertical line, named beside one of its ends."""
    end, side = place.split()
    shape = {
        "type": "line",
        "xref": "x",
        "x0": x,
        "x1": x,
        "yref": "y domain",
        "y0": 0,
        "y1": 1,
        "line": line,
    }
    name = {"xref": "x", "x": x, "xanchor": _OPPOSITE[side], "yref": "y domain", "y": int(end == "top")}
    draw(figure, [shape], [name | {"yanchor": end, "text": text}] if text else [])


def band(start: float, end: float, colour: str, opacity: float) -> dict[str, object]:
    """A shape that shades this stretch of the x axis, behind the data."""
    place = {"type": "rect", "x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    return place | {"fillcolor": colour, "opacity": opacity, "line": {"width": 0}}
