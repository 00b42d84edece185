"""One session's thresholds: the line behind the α1 method, and every method side by side."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.charts.marks import mark_level
from engine.charts.style import ALPHA1_COLOUR, GREEN, GREY, RED, SKY, set_layout, styled
from engine.physiology.thresholds.alpha1_line import Line
from engine.physiology.thresholds.settings import ThresholdSettings

_COLOURS = {1: GREEN, 2: RED}
_SYMBOLS = {1: "circle", 2: "diamond"}
_HEIGHT_PX = 460


def alpha1_line_chart(line: Line, settings: ThresholdSettings) -> go.Figure:
    windows, figure = line.windows, go.Figure()
    for name, chosen, marker in (
        ("α1 of a window", line.fitted, {"color": SKY, "size": 6, "opacity": 0.7}),
        ("Outlier, left out", ~line.fitted, {"color": GREY, "size": 7, "symbol": "x"}),
    ):
        if chosen.any():
            figure.add_scatter(
                x=windows.hr_bpm[chosen],
                y=windows.alpha1[chosen],
                name=name,
                mode="markers",
                marker=marker,
                hovertemplate="%{x:.0f} bpm, α1 %{y:.2f}<extra></extra>",
            )
    levels = {1: settings.alpha1_at_1, 2: settings.alpha1_at_2}
    crossings_bpm = {threshold: line.crossing(level).hr_bpm for threshold, level in levels.items()}
    reach_bpm = [*windows.hr_bpm, *crossings_bpm.values()]
    ends_bpm = np.array([np.nanmin(reach_bpm), np.nanmax(reach_bpm)])
    figure.add_scatter(
        x=ends_bpm,
        y=line.alpha1_at(ends_bpm),
        name="Fitted line",
        mode="lines",
        line={"color": ALPHA1_COLOUR, "width": 3},
        hoverinfo="skip",
    )
    for threshold, level in levels.items():
        mark_level(
            figure,
            level,
            {"color": _COLOURS[threshold], "dash": "dot", "width": 1},
            f"α1 = {level:g}",
            "bottom left",
        )
        if np.isfinite(hr_bpm := crossings_bpm[threshold]):
            figure.add_scatter(
                x=[hr_bpm],
                y=[level],
                name=f"Threshold {threshold} by this line: {hr_bpm:.0f} bpm",
                mode="markers",
                marker={"color": _COLOURS[threshold], "symbol": _SYMBOLS[threshold], "size": 14},
                hoverinfo="skip",
            )
    return _styled(figure, y="α1 (no unit)")


def methods_chart(table: pd.DataFrame) -> go.Figure:
    """``table`` is one session's rows of the thresholds table, with a ``method_label``."""
    figure = go.Figure()
    labels = table["method_label"].unique().tolist()
    for threshold, rows in table.groupby("threshold"):
        colour = _COLOURS[threshold]
        figure.add_scatter(
            x=rows["hr_bpm"],
            # The two intervals of a method often overlap, so each has its own line.
            y=rows["method_label"].map(labels.index) + (-0.14 if threshold == 1 else 0.14),
            error_x={
                "array": rows["hr_high_bpm"] - rows["hr_bpm"],
                "arrayminus": rows["hr_bpm"] - rows["hr_low_bpm"],
                "thickness": 1.5,
                "width": 3,
            },
            customdata=rows[["method_label", "hr_low_bpm", "hr_high_bpm"]],
            hovertemplate="%{customdata[0]}: %{x:.0f} bpm (%{customdata[1]:.0f} to %{customdata[2]:.0f})",
            name=f"Threshold {threshold}",
            mode="markers",
            marker={"color": colour, "symbol": _SYMBOLS[threshold], "size": 10},
        )
        if pd.notna(reference_bpm := rows["reference_hr_bpm"].iloc[0]):
            figure.add_scatter(
                x=[reference_bpm] * 2,
                y=[-0.5, len(labels) - 0.5],
                name=f"Reference {threshold}: {reference_bpm:.0f} bpm",
                mode="lines",
                line={"color": colour, "dash": "dash" if threshold == 1 else "dot"},
                hoverinfo="name",
            )
    answered = set(table.dropna(subset="hr_bpm")["method_label"])
    figure.update_yaxes(
        tickvals=list(range(len(labels))),
        ticktext=[label if label in answered else f"{label} (cannot tell)" for label in labels],
        range=[len(labels) - 0.5, -0.5],
        zeroline=False,
    )
    return _styled(figure)


def _styled(figure: go.Figure, *, y: str | None = None) -> go.Figure:
    """The legend goes below, since on a tablet it would run into the chart's buttons."""
    legend = {"xref": "container", "yref": "container", "y": 0}
    return set_layout(styled(figure, x="Heart rate (bpm)", y=y, height=_HEIGHT_PX), legend=legend)
