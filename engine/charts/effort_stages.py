"""α1 and effort along the protocol (Simonetti 2025, figures 6.10 to 6.14 and 6.18)."""

from collections.abc import Sequence
from enum import StrEnum

import pandas as pd
import plotly.graph_objects as go

from engine.charts.fatigue_classes import class_marker
from engine.charts.marks import mark_level
from engine.charts.style import (
    ALPHA1_COLOUR,
    GREY,
    HR_COLOUR,
    POWER_COLOUR,
    RPE_COLOUR,
    as_label,
    set_layout,
    styled,
)
from engine.physiology.effort import Effort
from engine.physiology.fatigue import FatigueClass, FatigueSettings

# Beside a radial chart, the bar would cover the stages' names on a tablet.
_BAR_BELOW = {"orientation": "h", "thickness": 12, "len": 0.6, "y": -0.08, "yanchor": "top"}


class CourseStyle(StrEnum):
    ALPHA1 = "α1"
    INVERSE = "1/α1"
    CLASSES = "α1 by fatigue class"


def course_chart(
    course: pd.DataFrame, effort: Effort, settings: FatigueSettings, *, style: CourseStyle
) -> go.Figure:
    """α1 and the rating (heart rate where there is none) for each stage, over the load."""
    load = next((each for each in (Effort.POWER, Effort.SPEED) if course[each.value].notna().any()), None)
    figure = go.Figure()
    stages = course["label"].map(as_label)
    column, name = ("inverse_alpha1", "1/α1") if style is CourseStyle.INVERSE else ("alpha1", "α1")
    spread = {
        "array": course[f"{column}_q3"] - course[column],
        "arrayminus": course[column] - course[f"{column}_q1"],
        "thickness": 1,
        "visible": bool(course["sessions"].max() > 1),
    }
    figure.add_scatter(
        x=stages,
        y=course[column],
        error_y=spread,
        name=name,
        mode="lines+markers",
        line={"color": ALPHA1_COLOUR},
        customdata=course["sessions"],
        hovertemplate="%{y:.2f} (sessions: %{customdata})",
    )
    if style is CourseStyle.CLASSES:
        _add_classes(figure, course, stages, settings)
    _add_companion(figure, course, stages, effort)
    set_layout(figure, yaxis={"title": f"{name} (no unit)", "rangemode": "tozero"})
    if load:
        figure.add_bar(
            x=stages,
            y=course[load.value],
            name=load.label,
            marker_color=POWER_COLOUR,
            hovertemplate="%{y:.4~g}",
            yaxis="y3",
        )
        set_layout(
            figure,
            xaxis={"anchor": "y3"},
            yaxis={"domain": [0.28, 1]},
            yaxis3={"title": load.label, "domain": [0, 0.23]},
        )
    set_layout(figure, xaxis={"type": "category", "categoryorder": "array", "categoryarray": stages})
    return set_layout(styled(figure, height=500), hovermode="x unified")


def _add_classes(
    figure: go.Figure, course: pd.DataFrame, stages: pd.Series, settings: FatigueSettings
) -> None:
    for member in FatigueClass:
        chosen = course["fatigue_class"] == member.value
        figure.add_scatter(
            x=stages[chosen],
            y=course["alpha1"][chosen],
            name=member.label,
            mode="markers",
            marker=class_marker(member, size=15),
            hovertemplate="fatigue class",
        )
    for cutoff in settings.cutoffs:
        mark_level(figure, cutoff, {"color": GREY, "dash": "dot", "width": 1}, f"{cutoff:g}", "top left")


def _add_companion(figure: go.Figure, course: pd.DataFrame, stages: pd.Series, effort: Effort) -> None:
    label = effort.label if effort.scale else Effort.HEART_RATE.label
    figure.add_scatter(
        x=stages,
        y=course["rpe" if effort.scale else "mean_hr"],
        name=label,
        mode="lines+markers",
        line={"color": RPE_COLOUR if effort.scale else HR_COLOUR, "dash": "dash"},
        marker={"symbol": "x"},
        hovertemplate="%{y:.3~g}",
        yaxis="y2",
    )
    axis = {
        "title": label,
        "overlaying": "y",
        "side": "right",
        "showgrid": False,
        "zeroline": False,
        "tickmode": "auto",
    }
    if effort.scale:
        low, high = effort.scale.limits
        axis["range"] = [low, high + 0.5]
    set_layout(figure, yaxis2=axis)


def radial_chart(pairs: pd.DataFrame, effort: Effort, stages: Sequence[str]) -> go.Figure:
    """Angle is the stage, radius α1, size the effort and colour heart rate. A tiring rider spirals in."""
    # The spare place keeps the last stage from meeting the first.
    angles = {label: 360 * place / (len(stages) + 1) for place, label in enumerate(stages)}
    low, high = effort.scale.limits if effort.scale else (0, max(pairs["effort"].max(), 1))
    alone = pairs["session_id"].nunique() == 1
    points = go.Scatterpolar(
        theta=pairs["label"].map(angles),
        r=pairs["alpha1"],
        mode="lines+markers" if alone else "markers",
        line={"color": GREY, "width": 1},
        marker={
            "size": 6 + (22 if alone else 14) * (pairs["effort"] - low) / (high - low),
            "color": pairs["mean_hr"].astype(float),
            "colorscale": "Viridis",
            "colorbar": {"title": {"text": Effort.HEART_RATE.label, "side": "top"}, **_BAR_BELOW},
            "opacity": 1 if alone else 0.75,
            "line": {"color": GREY, "width": 1},
        },
        text=segment_names(pairs),
        customdata=pairs[["effort", "mean_hr"]].astype(float),
        hovertemplate=(
            f"%{{text}}<br>α1 %{{r:.2f}}<br>{effort.label} %{{customdata[0]:.3~g}}"
            "<br>%{customdata[1]:.0f} bpm<extra></extra>"
        ),
    )
    polar = {
        "bgcolor": "rgba(0,0,0,0)",
        "angularaxis": {
            "direction": "clockwise",
            "rotation": 90,
            "tickvals": list(angles.values()),
            "ticktext": [as_label(label) for label in angles],
            "gridcolor": "rgba(140,140,140,0.3)",
        },
        "radialaxis": {
            "tickprefix": "α1 = ",
            "rangemode": "tozero",
            "angle": 90 + 360 / (len(stages) + 1),
            "tickangle": 90 + 360 / (len(stages) + 1),
            "dtick": 0.5,
            "gridcolor": "rgba(140,140,140,0.3)",
        },
    }
    return set_layout(styled(go.Figure(points), height=620), polar=polar, margin={"l": 70, "r": 70})


def segment_names(pairs: pd.DataFrame) -> list[str]:
    return [
        as_label(f"{code}, {label}") for code, label in zip(pairs["participant"], pairs["label"], strict=True)
    ]
