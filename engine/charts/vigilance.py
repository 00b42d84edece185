"""Reaction times through the vigilance task, before and after a test."""

import pandas as pd
import plotly.graph_objects as go

from engine.charts import style
from engine.charts.marks import mark_level

_MARKERS = {
    "before": {"color": style.BLUE, "symbol": "circle", "size": 8},
    "after": {"color": style.ORANGE, "symbol": "diamond", "size": 9},
}


def reaction_time_chart(trials: pd.DataFrame, *, lapse_ms: float | None) -> go.Figure:
    """The answered stimuli of one visit's counted runs. Give ``lapse_ms`` if the runs share it."""
    figure = go.Figure()
    answered = trials[trials["counted"] & trials["reaction_ms"].notna()]
    for moment, marker in _MARKERS.items():
        own = answered[answered["moment"] == moment]
        figure.add_scatter(
            x=own["onset_ms"] / 1000,
            y=own["reaction_ms"],
            text=own["outcome"],
            name=f"{moment.capitalize()} the test",
            mode="markers",
            marker=marker,
            showlegend=True,
            hovertemplate="%{y:.0f} ms at %{x:.0f} s, %{text}",
        )
    if lapse_ms is not None:
        mark_level(figure, lapse_ms, {"dash": "dash", "color": style.GREY}, f"Lapse: {lapse_ms:g} ms")
    figure.update_yaxes(rangemode="tozero")
    return style.styled(figure, x="Time into the task (s)", y="Reaction time (ms)", height=300)
