"""A protocol's load over time, with its ratings and lactate samples."""

from itertools import groupby

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.charts import style
from engine.charts.marks import draw

_LOADS = {"power_w": "Power (W)", "speed_kmh": "Speed (km/h)"}


def load_profile_chart(stages: pd.DataFrame) -> go.Figure:
    """``stages`` come from ``preview_stages``. Power and speed each get a panel if both are used."""
    loads = [column for column in _LOADS if stages[column].notna().any()] or ["power_w"]
    figure, axes = go.Figure(), []
    for number, column in enumerate(loads, start=1):
        for trace in _traces(stages, stages[column].fillna(0), in_legend=number == 1):
            figure.add_trace(trace.update(yaxis=f"y{number}"))
        top = max(stages[column].fillna(0).max(), 1)
        axes.append({"title": _LOADS[column], "range": [-0.06 * top, 1.25 * top]})
    style.stack_panels(figure, axes)
    _name_phases(figure, stages)
    style.set_layout(figure, xaxis={"range": [0, stages["end_s"].max() / 60]}, showlegend=True)
    return style.styled(figure, x="Time (min)", height=320)


def _traces(stages: pd.DataFrame, load: pd.Series, *, in_legend: bool) -> list[go.Scatter]:
    traces = [
        go.Scatter(
            name="Load",
            x=stages[["start_s", "end_s"]].to_numpy().ravel() / 60,
            y=np.repeat(load.to_numpy(), 2),
            mode="lines",
            line_color=style.POWER_COLOUR,
            fill="tozeroy",
        )
    ]
    for name, times_s, symbol, colour in (
        ("Rating (RPE)", stages["start_s"] + stages["rating_at_s"], "circle", style.RPE_COLOUR),
        ("Lactate sample", stages["end_s"].where(stages["lactate"]), "diamond", style.RED),
    ):
        if (asked := times_s.notna()).any():
            marker = {"symbol": symbol, "color": colour, "size": 10}
            traces.append(
                go.Scatter(name=name, x=times_s[asked] / 60, y=load[asked], mode="markers", marker=marker)
            )
    return [trace.update(showlegend=in_legend, hovertemplate="%{y} at %{x:.1f} min") for trace in traces]


def _name_phases(figure: go.Figure, stages: pd.DataFrame) -> None:
    """All that runs until exhaustion is named once, pauses included."""
    names = stages["phase"].mask(stages["until_exhaustion"], "Until exhaustion")
    shapes, annotations = [], []
    for name, group in groupby(
        zip(names, stages["start_s"], stages["end_s"], strict=True), lambda row: row[0]
    ):
        rows = list(group)
        start_min, end_min = rows[0][1] / 60, rows[-1][2] / 60
        line = {"color": style.GREY, "width": 1, "dash": "dot"}
        shapes.append(
            {"type": "line", "x0": end_min, "x1": end_min, "y0": 0, "y1": 1, "yref": "paper", "line": line}
        )
        annotations.append({"text": name, "x": (start_min + end_min) / 2, "y": 1, "yref": "paper"})
    draw(figure, shapes, annotations)
