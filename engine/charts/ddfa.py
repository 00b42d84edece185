"""DDFA maps."""

import math

import pandas as pd
import plotly.graph_objects as go

from engine.charts.marks import Look, draw
from engine.charts.style import BLUE, GREY, RED, SKY, set_layout, styled
from engine.physiology.ddfa_maps import TELLING_SCALES, DdfaMap

_RANGE = (0.0, 2.0)
# Blue against orange, palest at 0.5: beats with no memory.
_COLOURS = [
    (0, "#053061"),
    (0.1, BLUE),
    (0.18, SKY),
    (0.25, "#F7F7F7"),
    (0.5, "#FDB863"),
    (0.75, RED),
    (1, "#5C2400"),
]
_DASHES = {1: "dash", 2: "solid"}
_SCALE_TICKS = [4, 5, 8, 12, 20, 30, 45, 64, 100]


def session_map_chart(ddfa: DdfaMap, marks: pd.DataFrame) -> go.Figure:
    """``marks`` has a ``threshold`` and its ``position`` in each row."""
    return _styled(_map(ddfa, marks, "Threshold"), ddfa, height=480)


def cohort_map_chart(ddfa: DdfaMap, marks: pd.DataFrame) -> go.Figure:
    """The lines are the thresholds' means, over box plots of their spread (Kuisma 2023, figure 5.5)."""
    figure = _map(ddfa, marks, "Mean threshold")
    if marks.empty:
        return _styled(figure, ddfa, height=480)
    for threshold, own in marks.groupby("threshold"):
        name = f"Threshold {threshold}<br>n = {len(own):,}"
        figure.add_box(x=own["position"], name=name, yaxis="y2", marker_color=GREY, showlegend=False)
    set_layout(figure, yaxis_domain=[0.22, 1], yaxis2={"domain": [0, 0.19]}, xaxis_anchor="y2")
    return _styled(figure, ddfa, height=580)


def _styled(figure: go.Figure, ddfa: DdfaMap, *, height: int) -> go.Figure:
    """With room for the thresholds' names below the chart's buttons."""
    return set_layout(styled(figure, x=ddfa.axis.label, height=height), margin={"t": 56})


def _map(ddfa: DdfaMap, marks: pd.DataFrame, name: str) -> go.Figure:
    heatmap = go.Heatmap(
        x=ddfa.centres,
        y=ddfa.scales,
        z=ddfa.alpha,
        zmin=_RANGE[0],
        zmax=_RANGE[1],
        colorscale=_COLOURS,
        colorbar={
            "title": {"text": "Exponent α", "side": "right"},
            "thickness": 14,
            "tickvals": [0, 0.5, 1, 1.5, 2],
            "ticktext": ["0 alternating", "0.5 random", "1 correlated", "1.5", "2 smooth"],
        },
        customdata=ddfa.sessions,
        hoverongaps=False,
        hovertemplate="α %{z:.2f} at %{x:.3~f}<br>Scale %{y} beats<br>Sessions: %{customdata}<extra></extra>",
    )
    figure = go.Figure(heatmap)
    # Left to itself, the axis grows to hold the thresholds' names and squeezes the map.
    reach = [*ddfa.centres, *marks["position"]]
    half_bin = (ddfa.centres[-1] - ddfa.centres[0]) / max(2 * len(ddfa.centres) - 2, 1)
    if half_bin:
        set_layout(figure, xaxis={"range": [min(reach) - half_bin, max(reach) + half_bin]})
    set_layout(
        figure, yaxis={"type": "log", "title": "Scale (beats)", "tickvals": _SCALE_TICKS, "showgrid": False}
    )
    shapes = [
        shape
        for scale in TELLING_SCALES
        for shape in _line("dot", 1.5, xref="paper", x0=0, x1=1, y0=scale, y1=scale)
    ]
    texts: list[Look] = [
        {"text": "Scales {}–{} tell most".format(*TELLING_SCALES), "bgcolor": "white", "font_color": "black"}
        | {"xref": "paper", "x": 0, "xanchor": "left", "y": math.log10(TELLING_SCALES[1]), "yanchor": "top"}
    ]
    means = marks.groupby("threshold")["position"].mean()
    for threshold, position in zip(means.index.tolist(), means.tolist(), strict=True):
        shapes += _line(_DASHES[threshold], 2, yref="y domain", y0=0, y1=1, x0=position, x1=position)
        texts.append(
            {"text": f"{name} {threshold}: {ddfa.axis.text(position)}", "yref": "y domain", "y": 1}
            | {"x": position, "xanchor": "right" if position == means.min() else "left", "yanchor": "bottom"}
        )
    draw(figure, shapes, texts)
    return figure


def _line(dash: str, width: float, **ends: float | str) -> list[Look]:
    """Black on a pale edge, to show on any colour of the map and on either theme."""
    return [
        {"type": "line", "line": {"color": "white", "width": width + 2}, "opacity": 0.6, **ends},
        {"type": "line", "line": {"color": "black", "width": width, "dash": dash}, **ends},
    ]
