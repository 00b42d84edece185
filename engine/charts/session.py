"""A whole session on one time axis: intervals, heart rate, α1 and load, over its stages."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.charts.fatigue_classes import CLASS_COLOURS, class_marker
from engine.charts.marks import band, draw
from engine.charts.style import (
    ALPHA1_COLOUR,
    BLUE,
    GREY,
    HR_COLOUR,
    POWER_COLOUR,
    RED,
    as_label,
    set_layout,
    styled,
)
from engine.charts.tachogram import RR_AXIS, gap_trace, interval_range_ms
from engine.charts.thinning import thinned_indices, thinned_line, thinned_rows
from engine.physiology.fatigue import FatigueClass, FatigueSettings
from engine.physiology.segments import stage_labels
from engine.signals.artifacts import Correction
from engine.timeline import Phase, Stage

# Each panel is a y axis over the one x axis, so that zoom and the hover line take in all of them.
_HR, _ALPHA1, _LOAD = "y2", "y3", "y4"
_PANEL_HEIGHTS_PX = (150, 120, 210, 100)
_PANEL_SPACING_PX = 18
_LOAD_AXES = {"power_w": "Power (W)", "speed_kmh": "Speed (km/h)"}
# About this many characters of a stage label fit across a laptop's chart.
_CHARACTERS_ACROSS = 125
_LONGEST_HOVER = 100


def session_chart(
    correction: Correction,
    *,
    heart_rate: pd.DataFrame,
    track: pd.DataFrame,
    segments: pd.DataFrame,
    load: pd.DataFrame,
    stages: Sequence[Stage],
    fatigue: FatigueSettings,
    events: pd.DataFrame | None = None,
) -> go.Figure:
    end_min = max([correction.raw.end_s, *(stage.end_s for stage in stages)]) / 60
    figure = go.Figure()
    _add_intervals(figure, correction)
    time_s, hr_bpm = thinned_line(
        heart_rate["time_s"].to_numpy(),
        heart_rate["hr_bpm"].to_numpy(),
        after_gap=heart_rate["after_gap"].to_numpy(),
    )
    figure.add_scatter(
        x=time_s / 60,
        y=hr_bpm,
        yaxis=_HR,
        name="Heart rate",
        mode="lines",
        line={"color": HR_COLOUR, "width": 1.5},
        hovertemplate="%{y:.0f} bpm",
        showlegend=False,
    )
    set_layout(figure, yaxis2={"title": "HR (bpm)"})
    if events is not None and not events.empty:
        _add_events(figure, events, height_bpm=float(np.nanmax(hr_bpm, initial=60)) + 10)
    _add_alpha1(figure, track, segments, fatigue)
    if not load.empty:
        _add_load(figure, load)
    _add_stages(figure, stages, end_min)

    heights_px = _PANEL_HEIGHTS_PX[: 3 if load.empty else 4]
    total_px = sum(heights_px) + _PANEL_SPACING_PX * (len(heights_px) - 1)
    top_px = total_px
    for number, height_px in enumerate(heights_px, start=1):
        domain = [(top_px - height_px) / total_px, top_px / total_px]
        set_layout(figure, **{f"yaxis{number}": {"domain": domain, "anchor": "x", "title_font_size": 13}})
        top_px -= height_px + _PANEL_SPACING_PX
    return set_layout(
        styled(figure, x="Time (min)", height=total_px + 130),
        xaxis={
            "anchor": f"y{len(heights_px)}",
            "range": [0, end_min],
            "unifiedhovertitle_text": "%{x:.1f} min",
        },
        hovermode="x unified",
        hoversubplots="axis",
        hoverdistance=8,
        legend={"y": 1.045, "traceorder": "normal"},
        margin={"t": 90, "r": 70},
    )


def _add_intervals(figure: go.Figure, correction: Correction) -> None:
    raw, beats = correction.raw, correction.beats
    low_ms, high_ms = interval_range_ms(raw, beats)
    gaps_min = [(start_s / 60, end_s / 60) for start_s, end_s in beats.gaps_s()]
    figure.add_trace(gap_trace(gaps_min, (low_ms, high_ms), within=(0, np.inf)))
    time_s, rr_ms = thinned_line(beats.time_s, beats.rr_ms, after_gap=beats.after_gap)
    figure.add_scatter(
        x=time_s / 60,
        y=rr_ms,
        name="Corrected interval",
        mode="lines",
        line={"color": BLUE, "width": 1},
        hovertemplate="%{y:.0f} ms",
        showlegend=False,
    )
    flagged = np.flatnonzero(correction.flags)
    flagged = flagged[thinned_indices(raw.rr_ms[flagged])]
    figure.add_scatter(
        x=raw.time_s[flagged] / 60,
        y=np.minimum(raw.rr_ms[flagged], high_ms),
        name="Artifact",
        mode="markers",
        marker={"symbol": "x", "color": RED, "size": 6},
        customdata=raw.rr_ms[flagged],
        hovertemplate="recorded as %{customdata:.0f} ms",
    )
    set_layout(figure, yaxis={"title": RR_AXIS, "range": [low_ms, high_ms]})


def _add_events(figure: go.Figure, events: pd.DataFrame, *, height_bpm: float) -> None:
    words = (events["event"] + ": " + events["note"]).str.removesuffix(": ")
    figure.add_scatter(
        x=events["time_s"] / 60,
        y=np.full(len(events), height_bpm),
        yaxis=_HR,
        name="Note or event",
        mode="markers",
        marker={"symbol": "triangle-down", "color": GREY, "size": 10},
        text=words.str.slice(stop=_LONGEST_HOVER).map(as_label),
        hovertemplate="%{text}",
    )


def _add_alpha1(
    figure: go.Figure, track: pd.DataFrame, segments: pd.DataFrame, fatigue: FatigueSettings
) -> None:
    values = pd.Series([*track["alpha1"], *segments["alpha1"], *fatigue.cutoffs], dtype=float)
    low, high = min(values.min() - 0.2, 0.1), max(values.max() + 0.1, 1.5)
    time_s, alpha1 = thinned_line(track["time_s"].to_numpy(float), track["alpha1"].to_numpy(float))
    figure.add_scatter(
        x=time_s / 60,
        y=alpha1,
        yaxis=_ALPHA1,
        name="Sliding α1",
        mode="lines",
        line={"color": ALPHA1_COLOUR, "width": 2},
        hovertemplate="%{y:.2f}",
    )
    missing = thinned_rows(track[track["alpha1"].isna()], "time_s")
    figure.add_scatter(
        x=missing["time_s"] / 60,
        y=np.full(len(missing), low + 0.07),
        yaxis=_ALPHA1,
        name="No α1",
        mode="markers",
        marker={"symbol": "line-ns-open", "color": GREY, "size": 9},
        text=missing["reason"].map(as_label),
        hovertemplate="%{text}",
    )
    bands, names = [], []
    for member, (top, bottom) in zip(FatigueClass, pairwise([high, *fatigue.cutoffs, low]), strict=True):
        place = {
            "xref": "paper",
            "x0": 0,
            "x1": 1,
            "yref": _ALPHA1,
            "y0": bottom,
            "y1": top,
            "layer": "below",
        }
        bands.append(place | {"fillcolor": CLASS_COLOURS[member], "opacity": 0.16, "line": {"width": 0}})
        beside = {"xref": "paper", "x": 1, "xanchor": "left", "yref": _ALPHA1, "y": (top + bottom) / 2}
        names.append(beside | {"text": member.label})
        own = segments[segments["fatigue_class"] == member.value]
        figure.add_scatter(
            x=(own["start_s"] + own["end_s"]) / 120,
            y=own["alpha1"],
            yaxis=_ALPHA1,
            name=f"Segment α1: {member.value}",
            mode="markers",
            marker=class_marker(member, size=10),
            text=own["label"].map(as_label),
            hovertemplate="%{y:.2f} (%{text})",
        )
    draw(figure, bands, names)
    set_layout(figure, yaxis3={"title": "α1 (no unit)", "range": [low, high], "showgrid": False})


def _add_load(figure: go.Figure, load: pd.DataFrame) -> None:
    column = next(name for name in _LOAD_AXES if name in load)
    time_s, values = thinned_line(load["time_s"].to_numpy(), load[column].to_numpy())
    figure.add_scatter(
        x=time_s / 60,
        y=values,
        yaxis=_LOAD,
        name=_LOAD_AXES[column],
        mode="lines",
        line={"color": POWER_COLOUR, "shape": "hv", "width": 2},
        hovertemplate="%{y:.4~g}",
        showlegend=False,
    )
    set_layout(figure, yaxis4={"title": _LOAD_AXES[column], "rangemode": "tozero"})


def _add_stages(figure: go.Figure, stages: Sequence[Stage], end_min: float) -> None:
    """Every other stage is shaded. A label is shortened to fit, and left out if it would collide."""
    shapes, names, taken_min = [], [], -np.inf
    character_min = end_min / _CHARACTERS_ACROSS
    for index, (stage, label) in enumerate(zip(stages, stage_labels(stages), strict=True)):
        start_min, stop_min = stage.start_s / 60, stage.end_s / 60
        shapes.append(band(start_min, stop_min, GREY, 0.05 if index % 2 else 0.16))
        if stage.phase is Phase.EXERCISE and len("Stage 00") * character_min > stop_min - start_min:
            label = label.removeprefix("Stage ")
        middle_min, half_min = (start_min + stop_min) / 2, len(label) * character_min / 2
        if middle_min - half_min >= taken_min:
            taken_min = middle_min + half_min
            # Numbers hang inside the chart, where a neighbour's name cannot run into them on a narrow screen.
            anchor = "top" if label.isdigit() else "bottom"
            names.append(
                {"x": middle_min, "yref": "paper", "y": 1, "yanchor": anchor, "text": label}
                | {"font": {"size": 11}}
            )
    draw(figure, shapes, names)
