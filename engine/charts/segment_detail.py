"""Three looks at one segment's beats: Poincaré plot, spectrum and the line behind α1."""

import math

import numpy as np
import plotly.graph_objects as go

from engine.charts.marks import band, draw
from engine.charts.style import ALPHA1_COLOUR, BLUE, GREEN, GREY, ORANGE, SKY, set_layout, styled
from engine.charts.thinning import thinned_indices, thinned_line
from engine.signals.beats import Beats
from engine.signals.dfa import DfaFit
from engine.signals.hrv import BANDS_HZ, Spectrum, poincare_pairs

_HEIGHT_PX = 360
_BAND_COLOURS = {"vlf": GREY, "lf": SKY, "hf": GREEN}


def poincare_chart(beats: Beats, *, sd1_ms: float, sd2_ms: float) -> go.Figure:
    """Thinning keeps the largest changes from one interval to the next, so no outlier is lost."""
    this_ms, next_ms = poincare_pairs(beats)
    kept = thinned_indices(next_ms - this_ms, max_points=6000)
    figure = go.Figure()
    figure.add_scatter(
        x=this_ms[kept],
        y=next_ms[kept],
        mode="markers",
        marker={"color": BLUE, "size": 4, "opacity": 0.55},
        hovertemplate="%{x:.0f} ms, then %{y:.0f} ms<extra></extra>",
        showlegend=False,
    )
    if math.isfinite(sd1_ms) and math.isfinite(sd2_ms):
        angle = np.linspace(0, 2 * np.pi, 73)
        along_ms, across_ms = sd2_ms * np.cos(angle), sd1_ms * np.sin(angle)
        figure.add_scatter(
            x=this_ms.mean() + (along_ms - across_ms) / math.sqrt(2),
            y=next_ms.mean() + (along_ms + across_ms) / math.sqrt(2),
            name=f"SD1 {sd1_ms:.1f} ms, SD2 {sd2_ms:.1f} ms",
            mode="lines",
            line={"color": ORANGE},
            hoverinfo="skip",
            showlegend=True,
        )
    figure.update_yaxes(scaleanchor="x")
    return _panel(figure, x="This interval (ms)", y="Next interval (ms)")


def spectrum_chart(spectrum: Spectrum) -> go.Figure:
    """On a log scale, since drift in exercise holds thousands of times the power of breathing."""
    frequency_hz, power_ms2_hz = thinned_line(spectrum.frequency_hz, spectrum.power_ms2_hz)
    figure = go.Figure()
    figure.add_scatter(
        x=frequency_hz,
        y=power_ms2_hz,
        mode="lines",
        line={"color": BLUE, "width": 1.5},
        hovertemplate="%{y:.3~g} ms²/Hz at %{x:.3f} Hz<extra></extra>",
    )
    shapes, names = [], []
    for name, colour in _BAND_COLOURS.items():
        low_hz, high_hz = BANDS_HZ[name]
        shapes.append(band(low_hz, high_hz, colour, 0.2))
        x, anchor = (high_hz, "right") if name == "vlf" else ((low_hz + high_hz) / 2, "center")
        names.append(
            {"x": x, "xanchor": anchor, "yref": "paper", "y": 1, "yanchor": "bottom", "text": name.upper()}
        )
    draw(figure, shapes, names)
    figure.update_xaxes(range=[0, spectrum.frequency_hz[-1]]).update_yaxes(
        type="log", dtick=1, exponentformat="power"
    )
    return _panel(figure, x="Frequency (Hz)", y="Power density (ms²/Hz)")


def fit_chart(fit: DfaFit) -> go.Figure:
    figure = go.Figure()
    figure.add_scatter(
        x=fit.scales,
        y=10**fit.intercept * fit.scales.astype(float) ** fit.alpha,
        name=f"α1 {fit.alpha:.2f}, R² {fit.r_squared:.3f}",
        mode="lines",
        line={"color": ORANGE},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=fit.scales,
        y=fit.fluctuation_ms,
        mode="markers",
        marker={"color": ALPHA1_COLOUR, "size": 8},
        hovertemplate="%{y:.2f} ms in boxes of %{x} beats<extra></extra>",
        showlegend=False,
    )
    ticks = np.unique(np.geomspace(fit.scales[0], fit.scales[-1], 5).round())
    figure.update_xaxes(type="log", tickvals=ticks).update_yaxes(type="log", minorloglabels="complete")
    return _panel(set_layout(figure, showlegend=True), x="Box size (beats)", y="Fluctuation (ms)")


def _panel(figure: go.Figure, *, x: str, y: str) -> go.Figure:
    # A narrow chart has no room for its legend beside the download button.
    return set_layout(styled(figure, x=x, y=y, height=_HEIGHT_PX), margin_t=64)
