"""An EMG lead, the course of a measure, and one activation in detail."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.charts.marks import mark_position
from engine.charts.style import BLUE, GREY, ORANGE, RED, SKY, as_label, styled
from engine.charts.thinning import thinned_line, thinned_rows
from engine.signals.emg.measures import EMG_MEASURES
from engine.signals.emg.spectra import PowerSpectrum, Scalogram
from engine.signals.emg.trend import Trend
from engine.signals.waveform import Stretch

_FREQUENCY_AXIS = "Frequency (Hz)"
_MOST_COLUMNS = 300


def signal_chart(filtered: Sequence[Stretch], activations: pd.DataFrame, *, unit: str) -> go.Figure:
    samples = np.concatenate([stretch.samples for stretch in filtered]).astype(float)
    time_s = np.concatenate([stretch.time_s for stretch in filtered])
    after_gap = np.concatenate([np.arange(len(stretch.samples)) == 0 for stretch in filtered])
    x, y = thinned_line(time_s, samples, after_gap=after_gap)
    shown = activations[(activations["end_s"] > time_s[0]) & (activations["start_s"] < time_s[-1])]
    # One trace for all: Plotly is slow with hundreds of shapes.
    corners_s = shown.assign(gap=np.nan)[["start_s", "start_s", "end_s", "end_s", "gap"]].to_numpy().ravel()
    low, high = samples.min(), samples.max()
    figure = go.Figure()
    figure.add_scatter(
        x=corners_s,
        y=np.tile([low, high, high, low, np.nan], len(shown)),
        name="Activation",
        mode="none",
        fill="toself",
        fillcolor=ORANGE,
        opacity=0.25,
        hoverinfo="skip",
    )
    figure.add_scatter(x=x, y=y, name="Filtered EMG", mode="lines", line={"color": BLUE, "width": 1})
    figure.update_xaxes(range=[time_s[0], time_s[-1]])
    return styled(figure, x="Time (s)", y=f"EMG ({as_label(unit or 'units')})", height=300)


def measure_chart(
    activations: pd.DataFrame, means: pd.DataFrame, trend: Trend | None, *, measure: str, unit: str
) -> go.Figure:
    figure, shown = go.Figure(), thinned_rows(activations, measure)
    figure.add_scatter(
        x=shown["time_s"],
        y=shown[measure],
        customdata=shown["activation"],
        hovertemplate="Activation %{customdata} at %{x:.1f} s: %{y:.3g}<extra></extra>",
        name="Each activation",
        mode="markers",
        marker_color=SKY,
    )
    x, y = thinned_line(means["time_s"].to_numpy(float), means[measure].to_numpy(float))
    figure.add_scatter(x=x, y=y, name="Moving mean", mode="lines", line_color=BLUE)
    if trend:
        figure.add_scatter(
            x=activations["time_s"].iloc[[0, -1]],
            y=[trend.first, trend.last],
            name="Fitted line",
            mode="lines",
            line={"color": RED, "dash": "dash"},
        )
    return styled(figure, x="Time (s)", y=as_label(EMG_MEASURES[measure].heading(unit)), height=340)


def spectrum_chart(spectrum: PowerSpectrum, *, unit: str) -> go.Figure:
    figure = go.Figure(go.Scatter(x=spectrum.frequency_hz, y=spectrum.power, line_color=BLUE))
    mark_position(
        figure, spectrum.median_hz, {"color": GREY, "dash": "dash"}, f"Median {spectrum.median_hz:.0f} Hz"
    )
    return styled(figure, x=_FREQUENCY_AXIS, y=_density_label(unit))


def scalogram_chart(scalogram: Scalogram, measures: Mapping[str, float], *, unit: str) -> go.Figure:
    every = -(-len(scalogram.time_s) // _MOST_COLUMNS)
    firsts = np.arange(0, len(scalogram.time_s), every)
    figure = go.Figure()
    figure.add_heatmap(
        x=scalogram.time_s[firsts],
        y=scalogram.frequency_hz,
        z=np.maximum.reduceat(scalogram.power, firsts, axis=1),
        colorscale="Viridis",
        colorbar={"title": {"text": _density_label(unit), "side": "right"}, "thickness": 12},
        name="Power",
    )
    figure.add_scatter(
        x=[measures["major_time_s"]],
        y=[measures["major_frequency_hz"]],
        name="Major time and frequency",
        mode="markers",
        showlegend=True,
        marker={"color": RED, "symbol": "x", "size": 12, "line": {"color": "white", "width": 1}},
    )
    return styled(figure, x="Time in the activation (s)", y=_FREQUENCY_AXIS)


def _density_label(unit: str) -> str:
    return f"Power ({as_label(unit or 'units')}²/Hz)"
