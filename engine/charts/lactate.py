"""Blood lactate against load."""

import plotly.graph_objects as go

from engine.charts.marks import mark_position
from engine.charts.style import BLUE, RED, styled
from engine.physiology.lactate import LactateCurve, LactateThreshold, LactateThresholds


def lactate_chart(curve: LactateCurve, thresholds: LactateThresholds) -> go.Figure:
    figure = go.Figure(
        go.Scatter(
            x=curve.load,
            y=curve.lactate_mmol_l,
            mode="lines+markers",
            marker={"color": RED, "size": 9},
            hovertemplate=f"%{{x:g}} {curve.unit}: %{{y:.1f}} mmol/L<extra></extra>",
        )
    )
    for number, found in enumerate(thresholds, start=1):
        if isinstance(found, LactateThreshold):
            mark_position(
                figure,
                found.load,
                {"color": BLUE, "dash": "dash", "width": 1.5},
                f"Threshold {number}",
                "top left" if number == 1 else "top right",
            )
    figure.update_yaxes(rangemode="tozero")
    return styled(figure, x=f"Load ({curve.unit})", y="Blood lactate (mmol/L)", height=320)
