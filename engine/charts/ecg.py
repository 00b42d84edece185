"""A few seconds of ECG with its R peaks, and where they lie in the recording."""

import numpy as np
import plotly.graph_objects as go

from engine.charts.marks import band, draw
from engine.charts.style import BLUE, GREEN, GREY, ORANGE, RED, as_label, set_layout, styled
from engine.charts.tachogram import gap_trace, tachogram_chart
from engine.charts.thinning import thinned_line
from engine.signals.artifacts import Correction
from engine.signals.beats import Floats
from engine.signals.waveform import Lead
from engine.timeline import clock_text


def overview_chart(
    correction: Correction, *, span_s: tuple[float, float], window_s: tuple[float, float]
) -> go.Figure:
    """The tachogram of the whole recording, with the window shaded."""
    figure = tachogram_chart(correction, window_s=span_s)
    figure.update_traces(name="From the peaks", selector={"name": "As recorded"})
    draw(figure, [band(*window_s, ORANGE, 0.25) | {"line": {"color": ORANGE, "width": 2}}])
    return set_layout(figure, height=210, yaxis_title="RR (ms)")


def signal_chart(lead: Lead, window_s: tuple[float, float], *, height: int = 340) -> go.Figure:
    """A click anywhere gives the nearest point of the signal."""
    start_s, end_s = window_s
    time_s, values = thinned_line(*_samples(lead, window_s))
    figure = go.Figure(
        go.Scatter(
            x=time_s,
            y=values,
            name="ECG",
            # Only a marker can be clicked.
            mode="lines+markers",
            line={"color": BLUE, "width": 1.3},
            marker={"size": 2, "opacity": 0},
            selected={"marker": {"opacity": 0}},
            unselected={"marker": {"opacity": 0}},
            hoverinfo="none",
            showlegend=False,
        )
    )
    ticks_s = np.arange(np.ceil(start_s), end_s + 1e-6).tolist()
    figure.update_xaxes(
        range=[start_s, end_s],
        tickvals=ticks_s,
        ticktext=list(map(clock_text, ticks_s)),
        fixedrange=True,
        showgrid=True,
    )
    figure.update_yaxes(range=_height(values), fixedrange=True)
    set_layout(figure, hovermode="closest", hoverdistance=-1, showlegend=True, legend_traceorder="normal")
    axis = f"{lead.label} ({lead.unit or 'as recorded'})"
    return styled(figure, x="Time (min:s)", y=as_label(axis), height=height)


def peaks_chart(
    lead: Lead,
    window_s: tuple[float, float],
    *,
    peaks_s: Floats,
    correction: Correction,
    suspicious_s: Floats,
    by_hand_s: Floats,
    chosen_s: float | None = None,
) -> go.Figure:
    """The signal, its peaks, and between them each interval in milliseconds."""
    figure = signal_chart(lead, window_s)
    time_s, values = _samples(lead, window_s)
    known = np.isfinite(values)
    if not known.any():
        return figure.add_annotation(text="No signal here", showarrow=False, xref="paper", yref="paper")
    low, high = figure.layout.yaxis.range
    shown_s = peaks_s[(peaks_s >= window_s[0]) & (peaks_s <= window_s[1])]
    suspicious, by_hand = np.isin(shown_s, suspicious_s), np.isin(shown_s, by_hand_s)
    for name, own, symbol, colour, size in (
        ("Peak", ~suspicious & ~by_hand, "circle", GREEN, 10),
        ("Placed by hand", by_hand & ~suspicious, "square", ORANGE, 10),
        ("Suspicious", suspicious, "diamond", RED, 13),
        ("Chosen", shown_s == chosen_s, "circle-open", RED, 26),
    ):
        if own.any():
            figure.add_scatter(
                x=shown_s[own],
                y=np.interp(shown_s[own], time_s[known], values[known]),
                name=name,
                mode="markers",
                marker={"symbol": symbol, "color": colour, "size": size, "line": {"color": GREY, "width": 1}},
                unselected={"marker": {"opacity": 1}},
                hovertemplate=f"{name} at %{{x:.3f}} s<extra></extra>",
            )
    beats = correction.raw.between(*window_s)
    figure.add_scatter(
        x=beats.time_s - beats.rr_ms / 2000,
        y=np.full(len(beats), low + 0.95 * (high - low)),
        text=[f"{rr_ms:.0f}" for rr_ms in beats.rr_ms],
        mode="text",
        hoverinfo="skip",
        showlegend=False,
    )
    gaps = gap_trace(correction.raw.gaps_s(), (low, high), within=window_s)
    return figure.add_trace(gaps) if len(gaps.x) else figure


def _samples(lead: Lead, window_s: tuple[float, float]) -> tuple[Floats, Floats]:
    """With a NaN after each stretch, where the line must break."""
    time_s = np.concatenate([[], *(np.append(one.time_s, one.end_s) for one in lead.stretches)])
    values = np.concatenate([[], *(np.append(one.samples, np.nan) for one in lead.stretches)])
    inside = (time_s >= window_s[0]) & (time_s <= window_s[1])
    return time_s[inside], values[inside]


def _height(values: Floats) -> tuple[float, float]:
    """With room above for the intervals."""
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    span = high - low or 1.0
    return low - 0.1 * span, high + 0.25 * span
