"""A small chart, by which a user recognises a recording before importing it."""

import numpy as np
import plotly.graph_objects as go

from engine.charts.style import BLUE, HR_COLOUR, as_label, set_layout, styled
from engine.charts.thinning import thinned_line
from engine.formats.recording import Kind, Recording
from engine.signals.beats import Beats, Floats
from engine.signals.waveform import Lead

_MOST_POINTS = 400
# Longer than any heartbeat, so that only a gap leaves a point empty.
_SHORTEST_STEP_S = 3.0
_ECG_SHOWN_S = 6.0
# Long enough to hold a few contractions.
_EMG_SHOWN_S = 20.0


def preview_chart(recording: Recording, corrected: Beats | None) -> go.Figure:
    """Heart rate, a few seconds of signal, or oxygen uptake."""
    if recording.kind.is_intervals:
        return preview_trace(corrected or recording.beats)
    if recording.kind is Kind.GAS:
        vo2 = recording.channels["vo2_ml_min"]
        return _line(vo2.time_s / 60, vo2.values, x="Time (min)", y="VO₂ (mL/min)")
    return _signal(next(lead for lead in recording.leads if lead.kind == recording.kind.value))


def _signal(lead: Lead) -> go.Figure:
    """From the middle, since electrodes are still settling at the start."""
    stretch = max(lead.stretches, key=lambda one: len(one.samples))
    count = round((_ECG_SHOWN_S if lead.kind == "ecg" else _EMG_SHOWN_S) * stretch.rate_hz)
    first = max(0, (len(stretch.samples) - count) // 2)
    values = stretch.samples[first : first + count].astype(float)
    time_s = stretch.start_s + (first + np.arange(len(values))) / stretch.rate_hz
    return _line(time_s, values, x="Time (s)", y=as_label(f"{lead.label} ({lead.unit})"))


def _line(times: Floats, values: Floats, *, x: str, y: str) -> go.Figure:
    times, values = thinned_line(times, values)
    return _small(go.Scatter(x=times, y=values, mode="lines", line={"color": BLUE, "width": 1}), x=x, y=y)


def _small(trace: go.Scatter, *, x: str, y: str) -> go.Figure:
    return set_layout(styled(go.Figure(trace), x=x, y=y, height=200), margin={"t": 28, "b": 0})


def preview_trace(beats: Beats) -> go.Figure:
    """Mean heart rate over equal steps of time. The line breaks where there are no beats."""
    step_s = max(_SHORTEST_STEP_S, beats.end_s / _MOST_POINTS)
    steps = (beats.time_s // step_s).astype(np.intp)
    total_ms = np.bincount(steps, weights=beats.rr_ms)
    hr_bpm = 60_000 * np.bincount(steps) / np.where(total_ms > 0, total_ms, np.nan)
    trace = go.Scatter(
        x=(np.arange(len(hr_bpm)) + 0.5) * step_s / 60,
        y=hr_bpm,
        mode="lines",
        line={"color": HR_COLOUR, "width": 2},
        hovertemplate="%{y:.0f} bpm at %{x:.1f} min<extra></extra>",
    )
    return _small(trace, x="Time (min)", y="HR (bpm)")
