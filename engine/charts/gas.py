"""The plots on which ventilatory thresholds are marked. Each point carries its time, so a click finds it."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from engine.charts.marks import mark_position
from engine.charts.style import BLUE, GREEN, GREY, HR_COLOUR, ORANGE, RED, set_layout, styled
from engine.charts.thinning import thinned_indices, thinned_line
from engine.physiology.oxygen_uptake import UptakePeak
from engine.timeline import clock_text

_TIME_AXIS = "Time (min)"
_MARK_SYMBOLS = {1: "triangle-up", 2: "square"}


def gas_time_chart(curves: pd.DataFrame, peak: UptakePeak, marks_s: Mapping[int, float]) -> go.Figure:
    figure = go.Figure()
    minutes = curves.index.to_series() / 60
    _add_points(figure, minutes, curves["vo2_ml_min"] / 1000, "VO2", GREEN, "circle")
    _add_points(figure, minutes, curves["vco2_ml_min"] / 1000, "VCO2", ORANGE, "x")
    if curves["hr_bpm"].notna().any():
        time_min, hr_bpm = thinned_line(minutes.to_numpy(float), curves["hr_bpm"].to_numpy(float))
        figure.add_scatter(
            x=time_min,
            y=hr_bpm,
            name="Heart rate",
            line_color=HR_COLOUR,
            yaxis="y2",
            hoverinfo="skip",
        )
        set_layout(
            figure,
            yaxis2={
                "title": "Heart rate (bpm)",
                "overlaying": "y",
                "side": "right",
                "showgrid": False,
                "tickmode": "auto",
            },
        )
    if not peak.reason:
        marker = {"color": BLUE, "symbol": "diamond", "size": 12}
        figure.add_scatter(
            x=[peak.time_s / 60], y=[peak.vo2_ml_min / 1000], mode="markers", name="VO2peak", marker=marker
        )
    _add_time_marks(figure, marks_s)
    return styled(figure, x=_TIME_AXIS, y="Gas flow (L/min)", height=340)


def v_slope_chart(curves: pd.DataFrame, marks_s: Mapping[int, float]) -> go.Figure:
    figure = go.Figure()
    vo2, vco2 = curves["vo2_ml_min"] / 1000, curves["vco2_ml_min"] / 1000
    _add_points(figure, vo2, vco2, "Measured", GREEN, "circle")
    ends = [vo2.min(), vo2.max()]
    figure.add_scatter(
        x=ends, y=ends, mode="lines", name="Slope of 1", line={"color": GREY, "dash": "dot"}, hoverinfo="skip"
    )
    for threshold, time_s in marks_s.items():
        at_mark = curves.index == time_s
        figure.add_scatter(
            x=vo2[at_mark],
            y=vco2[at_mark],
            mode="markers+text",
            text=f"Threshold {threshold}",
            textposition="top left",
            showlegend=False,
            hoverinfo="skip",
            marker={"color": RED, "symbol": _MARK_SYMBOLS[threshold], "size": 13},
        )
    return styled(figure, x="VO2 (L/min)", y="VCO2 (L/min)")


def equivalents_chart(curves: pd.DataFrame, marks_s: Mapping[int, float]) -> go.Figure:
    figure = go.Figure()
    minutes = curves.index.to_series() / 60
    _add_points(figure, minutes, curves["ve_vo2"], "VE/VO2", GREEN, "circle")
    _add_points(figure, minutes, curves["ve_vco2"], "VE/VCO2", ORANGE, "x")
    _add_time_marks(figure, marks_s)
    return styled(figure, x=_TIME_AXIS, y="Litres of air per litre of gas")


def _add_points(figure: go.Figure, x: pd.Series, y: pd.Series, name: str, colour: str, symbol: str) -> None:
    if y.notna().any():
        kept = thinned_indices(y.to_numpy(float))
        x, y = x.iloc[kept], y.iloc[kept]
        figure.add_scatter(
            x=x,
            y=y,
            mode="markers",
            name=name,
            marker={"color": colour, "symbol": symbol, "size": 5},
            unselected={"marker": {"opacity": 1}},
            customdata=[[float(time_s), clock_text(time_s)] for time_s in y.index],
            hovertemplate="%{y:.2f} at %{customdata[1]}",
        )


def _add_time_marks(figure: go.Figure, marks_s: Mapping[int, float]) -> None:
    for threshold, time_s in marks_s.items():
        mark_position(
            figure,
            time_s / 60,
            {"color": RED, "dash": "dash"},
            f"Threshold {threshold}",
            "top left" if threshold == 1 else "bottom right",
        )
