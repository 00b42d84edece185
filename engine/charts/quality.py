"""Artifacts across recordings and stages (Simonetti 2025, section 6.2)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.charts.boxes import box_trace
from engine.charts.marks import mark_level
from engine.charts.style import BLUE, GREY, RED, as_label, set_layout, stack_panels, styled
from engine.charts.thinning import MAX_POINTS

_ROW_PX = 24


def artifact_heatmap(segments: pd.DataFrame, labels: Sequence[str], limit_pct: float) -> go.Figure:
    """The share of each segment's beats. A clicked point's index is its position in ``segments``."""
    recordings = segments["recording"].unique().tolist()
    present = set(segments["label"].tolist())
    labels = [label for label in labels if label in present]
    grid = segments.pivot(index="recording", columns="label", values="artifact_pct").reindex(
        index=recordings, columns=labels
    )
    top_pct = max(2 * limit_pct, 1)
    has_gap = segments["gap_s"] > 0
    # Short, since a tablet gives each cell about three characters.
    shares = segments["artifact_pct"].map(lambda pct: f"{pct:.1f}" if 0 < pct < 10 else f"{pct:.0f}")
    text = shares.where(segments["beats"] > 0, "–") + has_gap.map({True: "*", False: ""})
    figure = go.Figure(
        go.Heatmap(
            z=grid.to_numpy(),
            x=labels,
            y=recordings,
            zmin=0,
            zmax=top_pct,
            colorscale=[[0, "#EEF3F7"], [0.5, "#F5C27A"], [1, "#E0662A"]],
            colorbar={
                "title": {"text": "Artifacts<br>(%)"},
                "thickness": 12,
                "len": 160,
                "lenmode": "pixels",
                "y": 1,
                "yanchor": "top",
            },
            xgap=2,
            ygap=2,
            hoverinfo="skip",
        )
    )
    # A heatmap's cells cannot be selected, so an invisible marker on each takes the click.
    figure.add_scatter(
        x=segments["label"],
        y=segments["recording"],
        mode="markers+text",
        marker={"symbol": "square", "size": _ROW_PX - 4, "color": "rgba(0,0,0,0)", "line": {"width": 0}},
        selected={"marker": {"color": "rgba(23,133,204,0.45)"}},
        unselected={"textfont": {"color": "#222"}},
        text=text,
        textfont={
            "size": 10,
            "color": "#222"
            if (segments["beats"] > 0).all()
            else np.where(segments["beats"] > 0, "#222", GREY),
        },
        hovertext=[
            f"{as_label(row.recording)}, {row.label}<br>{row.artifacts} of {row.beats} beats"
            + (f"<br>{row.gap_s:.0f} s without beats" if row.gap_s else "")
            for row in segments.itertuples()
        ],
        hoverinfo="text",
    )
    figure.update_xaxes(
        side="top", type="category", showgrid=False, tickangle=-60, dtick=1, range=[-0.5, len(labels) - 0.5]
    )
    figure.update_yaxes(type="category", showgrid=False, dtick=1, range=[len(recordings) - 0.5, -0.5])
    set_layout(figure, hovermode="closest", hoverdistance=40, dragmode=False)
    return set_layout(styled(figure, height=150 + max(160, _ROW_PX * len(recordings))), margin_t=140)


def artifacts_by_recording(sessions: pd.DataFrame, limit_pct: float) -> go.Figure:
    figure = go.Figure()
    for excluded, name, colour, pattern in ((False, "Kept", BLUE, ""), (True, "Excluded", RED, "/")):
        part = sessions[sessions["excluded"] == excluded]
        for row, column in ((1, "artifact_pct"), (2, "artifacts")):
            marker = {"color": colour, "pattern": {"shape": pattern}}
            figure.add_bar(
                x=part["recording"],
                y=part[column],
                name=name,
                marker=marker,
                legendgroup=name,
                showlegend=row == 1,
                yaxis=f"y{row}",
            )
    mark_level(figure, limit_pct, {"dash": "dash", "color": RED}, f"Limit, {limit_pct:g} %")
    figure.update_xaxes(type="category", categoryorder="array", categoryarray=sessions["recording"].tolist())
    stack_panels(figure, [{"title": "Artifacts (%)"}, {"title": "Artifacts (count)"}])
    return styled(set_layout(figure, barmode="overlay", showlegend=True), height=480)


def artifacts_by_stage(segments: pd.DataFrame, labels: Sequence[str]) -> go.Figure:
    """A dot for each recording, or boxes where there are too many dots to tell apart."""
    boxes = box_trace(segments["label"], segments["share_of_recording_pct"]).update(
        marker_color=BLUE, name=""
    )
    if len(segments) <= MAX_POINTS:
        boxes.update(
            text=segments["recording"].map(as_label),
            boxpoints="all",
            jitter=0.7,
            pointpos=0,
            hoveron="points",
            hovertemplate="%{text}: %{y:.2f} %<extra></extra>",
            marker={"opacity": 0.6, "size": 7},
            line={"width": 0},
            fillcolor="rgba(0,0,0,0)",
        )
    figure = go.Figure(boxes)
    figure.update_xaxes(type="category", categoryorder="array", categoryarray=list(labels))
    return styled(figure, x="Segment", y="Artifacts (% of the whole recording's beats)", height=440)


def mean_rr_by_stage(segments: pd.DataFrame) -> go.Figure:
    """For one recording."""
    figure = go.Figure()
    for column, name, colour, symbol, dash in (
        ("mean_raw_ms", "As recorded", RED, "circle-open", "dot"),
        ("mean_filtered_ms", "Corrected", BLUE, "diamond", "solid"),
    ):
        marker = {"color": colour, "symbol": symbol, "size": 12 if dash == "dot" else 7}
        figure.add_scatter(
            x=segments["label"],
            y=segments[column],
            name=name,
            mode="lines+markers",
            marker=marker,
            line_dash=dash,
        )
    return styled(figure, x="Segment", y="Mean RR interval (ms)", height=340)
