"""What lies behind each estimate of VO2max."""

import pandas as pd
import plotly.graph_objects as go

from engine.charts.marks import band, draw
from engine.charts.style import BLUE, GREEN, GREY, HR_COLOUR, RED, styled
from engine.charts.thinning import thinned_line
from engine.physiology.ekblom_bak import StageReadings
from engine.physiology.fitness import predicted_max_hr_bpm
from engine.physiology.oxygen_uptake import UptakeLine, UptakePeak, rolling_mean

_VO2_AXIS = "Oxygen uptake (L/min)"
_MARK = {"color": RED, "symbol": "diamond", "size": 13}


def ekblom_bak_chart(heart_rate: pd.DataFrame, readings: StageReadings) -> go.Figure:
    """``heart_rate`` has ``time_s``, ``after_gap`` and ``hr_bpm``."""
    figure = go.Figure()
    time_s, hr_bpm = thinned_line(
        heart_rate["time_s"].to_numpy(),
        heart_rate["hr_bpm"].to_numpy(),
        after_gap=heart_rate["after_gap"].to_numpy(),
    )
    figure.add_scatter(x=time_s / 60, y=hr_bpm, name="Heart rate", line_color=HR_COLOUR)
    for reading, name, symbol in zip(readings.stages, ("Low", "Higher"), ("circle", "diamond"), strict=True):
        figure.add_scatter(
            x=[time_s / 60 for time_s in reading.time_s],
            y=reading.hr_bpm,
            mode="markers",
            name=f"{name} load: mean {reading.mean_hr_bpm:.0f} bpm",
            marker={"color": BLUE, "symbol": symbol, "size": 9},
        )
        start_min, end_min = reading.stage.start_s / 60, reading.stage.end_s / 60
        corner = {"x": start_min, "xanchor": "left", "yref": "paper", "y": 1, "yanchor": "top"}
        draw(
            figure,
            [band(start_min, end_min, GREY, 0.15)],
            [corner | {"text": f"{reading.stage.power_w:g} W"}],
        )
    return styled(figure, x="Time (min)", y="Heart rate (bpm)")


def extrapolation_chart(points: pd.DataFrame, line: UptakeLine, *, age_years: float) -> go.Figure:
    max_hr_bpm = predicted_max_hr_bpm(age_years)
    ends_bpm = [points["hr_bpm"].min(), max_hr_bpm]
    ends_l_min = [line.vo2_ml_min(hr_bpm) / 1000 for hr_bpm in ends_bpm]
    figure = go.Figure()
    figure.add_scatter(
        x=points["hr_bpm"],
        y=points["vo2_ml_min"] / 1000,
        mode="markers",
        name="Under load",
        marker={"color": GREEN, "size": 4, "opacity": 0.5},
    )
    figure.add_scatter(
        x=ends_bpm, y=ends_l_min, mode="lines", name="Fitted line", line={"color": GREY, "dash": "dash"}
    )
    figure.add_scatter(x=ends_bpm[1:], y=ends_l_min[1:], mode="markers", name="At 220 − age", marker=_MARK)
    return styled(figure, x="Heart rate (bpm)", y=_VO2_AXIS)


def peak_chart(seconds: pd.DataFrame, peak: UptakePeak, *, window_s: int) -> go.Figure:
    means = rolling_mean(seconds, window_s)
    figure = go.Figure()
    time_s, vo2_ml_min = thinned_line(means.index.to_numpy(float), means["vo2_ml_min"].to_numpy(float))
    figure.add_scatter(x=time_s / 60, y=vo2_ml_min / 1000, name=f"{window_s} s mean", line_color=GREEN)
    figure.add_scatter(
        x=[peak.time_s / 60], y=[peak.vo2_ml_min / 1000], mode="markers", name="VO2peak", marker=_MARK
    )
    return styled(figure, x="Time (min)", y=_VO2_AXIS)
