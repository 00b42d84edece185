"""Estimates against their references."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from engine.charts.marks import Place, draw, mark_level
from engine.charts.style import BLUE, CELL_SHADES, GREY, ORANGE, as_label, set_layout, styled
from engine.physiology.agreement import Agreement, ZoneAgreement, agreement
from engine.physiology.zones import Zone


def bland_altman_chart(
    estimates: ArrayLike, references: ArrayLike, *, labels: Iterable[object], x: str, y: str
) -> go.Figure:
    """Estimate minus reference against their mean. ``labels`` name the points; ``x`` and ``y`` the axes."""
    estimated, reference = np.asarray(estimates, float), np.asarray(references, float)
    figure = _points((estimated + reference) / 2, estimated - reference, labels)
    found = agreement(estimated, reference)
    if isinstance(found, Agreement):
        interval = {"xref": "paper", "x0": 0, "x1": 1, "y0": found.bias_low, "y1": found.bias_high}
        draw(figure, [interval | {"fillcolor": ORANGE, "opacity": 0.13, "line": {"width": 0}}])
        levels: list[tuple[str, float, str, str, Place]] = [
            ("Upper limit", found.limit_high, "dash", GREY, "top right"),
            ("Bias", found.bias, "solid", ORANGE, "top left"),
            ("Lower limit", found.limit_low, "dash", GREY, "bottom right"),
        ]
        for name, level, dash, colour, place in levels:
            text = f"{name} {level:+z.1f}".replace("-", "−")
            mark_level(figure, level, {"dash": dash, "color": colour, "width": 1.5}, text, place)
        # The names lie among the points.
        figure.update_annotations(bgcolor="rgba(255,255,255,0.85)", font_color="black")
    return styled(figure, x=x, y=y)


def identity_chart(
    estimates: ArrayLike, references: ArrayLike, *, labels: Iterable[object], x: str, y: str
) -> go.Figure:
    """Estimates against references, with the line on which they are equal."""
    estimated, reference = np.asarray(estimates, float), np.asarray(references, float)
    figure = _points(reference, estimated, labels)
    shown = np.array([estimated, reference])[:, np.isfinite(estimated - reference)]
    if shown.size:
        ends = [shown.min(), shown.max()]
        line = {"color": GREY, "dash": "dash", "width": 1.5}
        figure.add_scatter(x=ends, y=ends, mode="lines", line=line, name="Equal", hoverinfo="skip")
    return styled(set_layout(figure, showlegend=True), x=x, y=y)


def errors_chart(rows: pd.DataFrame, *, x: str) -> go.Figure:
    """Each method's ``mae`` beside the ``baseline_mae`` on the same tests, under its ``label``."""
    names = [as_label(f"{row.label} ({row.answered} of {row.of})") for row in rows.itertuples()]
    figure = go.Figure()
    figure.add_bar(
        y=names,
        x=rows["mae"],
        orientation="h",
        showlegend=False,
        marker_color=BLUE,
        text=rows["mae"].map("{:.1f}".format, na_action="ignore"),
        textposition="inside",
        insidetextanchor="start",
        textfont_color="white",
        hovertemplate="%{y}: %{x:.1f}<extra></extra>",
    )
    figure.add_scatter(
        y=names,
        x=rows["baseline_mae"],
        mode="markers",
        name="Baseline on the same tests",
        showlegend=True,
        marker={"symbol": "diamond", "size": 12, "color": ORANGE, "line": {"color": "white", "width": 1}},
        hovertemplate="Baseline: %{x:.1f}<extra></extra>",
    )
    figure.update_yaxes(type="category", autorange="reversed")
    return styled(figure, x=x, height=110 + 32 * len(rows))


def zone_matrix_chart(found: ZoneAgreement, *, x: str) -> go.Figure:
    """Where the time in each reference zone was placed. Perfect agreement fills the diagonal."""
    totals = found.counts.sum(axis=1, keepdims=True)
    shares_pct = 100 * found.counts / np.where(totals, totals, np.nan)
    cells = go.Heatmap(
        x=[str(zone.value) for zone in Zone],
        y=[f"{zone.value} {zone.label}" for zone in Zone],
        z=shares_pct,
        text=[["" if np.isnan(share) else f"{share:.0f} %" for share in row] for row in shares_pct],
        zmin=0,
        zmax=100,
        colorscale=CELL_SHADES,
        textfont={"color": "black"},
        showscale=False,
        texttemplate="%{text}",
        hovertemplate="%{text} of zone %{y} was placed in zone %{x}<extra></extra>",
        hoverongaps=False,
        xgap=1,
        ygap=1,
    )
    figure = go.Figure(cells).update_xaxes(type="category", showgrid=False)
    figure.update_yaxes(type="category", autorange="reversed", showgrid=False)
    return styled(figure, x=x, y="Zone by the references", height=340)


def _points(x: ArrayLike, y: ArrayLike, labels: Iterable[object]) -> go.Figure:
    return go.Figure(
        go.Scatter(
            x=x,
            y=y,
            mode="markers",
            marker={"color": BLUE, "size": 10 if np.size(x) < 200 else 5, "opacity": 0.8},
            text=[as_label(label) for label in labels],
            hovertemplate="%{text}: %{x:.1f}, %{y:.1f}<extra></extra>",
            showlegend=False,
        )
    )
