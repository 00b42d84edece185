"""α1 against effort: the points, their spread by rating, and how well the classes agree."""

import pandas as pd
import plotly.graph_objects as go

from engine.charts.boxes import box_trace
from engine.charts.effort_stages import segment_names
from engine.charts.fatigue_classes import class_marker
from engine.charts.marks import mark_level
from engine.charts.style import ALPHA1_COLOUR, BLUE, CELL_SHADES, GREY, SKY, as_label, set_layout, styled
from engine.physiology.effort import Effort
from engine.physiology.effort_classes import band_shares
from engine.physiology.effort_correlation import FALLING_RHO, MixedModel
from engine.physiology.fatigue import FatigueClass, FatigueSettings, classify_alpha1

ALPHA1_AXIS = "α1 (no unit)"
AEROBIC_THRESHOLD_ALPHA1 = 0.75
MAX_NAMED_RIDERS = 40


def scatter_chart(
    pairs: pd.DataFrame, effort: Effort, settings: FatigueSettings, *, model: MixedModel | None = None
) -> go.Figure:
    """Every segment, marked by the class of its α1, with the mixed model's line if one is given."""
    figure = go.Figure()
    classes = classify_alpha1(pairs["alpha1"], settings)
    for member in FatigueClass:
        rows = pairs[classes == member.value]
        points = go.Scatter(
            x=rows["effort"],
            y=rows["alpha1"],
            name=member.label,
            mode="markers",
            marker=class_marker(member, size=12 if len(pairs) < 60 else 9),
            text=segment_names(rows),
            hovertemplate=f"%{{text}}<br>α1 %{{y:.2f}}<br>{effort.label} %{{x:.3~g}}",
        )
        figure.add_trace(points)
    if model is not None:
        ends = pairs["effort"].agg(["min", "max"])
        fitted = model.alpha1_at_mean_effort + model.slope * (ends - model.mean_effort) / effort.step
        line = {"color": ALPHA1_COLOUR, "width": 4}
        figure.add_scatter(x=ends, y=fitted, name="Average participant", mode="lines", line=line)
    set_layout(figure, legend_title_text="Fatigue class from α1", showlegend=True)
    return styled(figure, x=effort.label, y=ALPHA1_AXIS, height=420)


def box_chart(pairs: pd.DataFrame, effort: Effort) -> go.Figure:
    """Simonetti 2025, figure 6.15."""
    figure = go.Figure(
        box_trace(pairs["effort"], pairs["alpha1"]).update(marker_color=ALPHA1_COLOUR, name="α1")
    )
    mark_level(
        figure,
        AEROBIC_THRESHOLD_ALPHA1,
        {"color": GREY, "dash": "dash"},
        f"{AEROBIC_THRESHOLD_ALPHA1}: near the aerobic threshold",
        "bottom left",
    )
    figure.update_xaxes(dtick=1).update_yaxes(hoverformat=".2f")
    return styled(figure, x=effort.label, y=ALPHA1_AXIS, height=420)


def band_heatmap(counts: pd.DataFrame, effort: Effort) -> go.Figure:
    """Simonetti 2025, figures 6.16 and 6.17. Each column names its count: 100 % of one segment is little."""
    cells = go.Heatmap(
        x=[f"{rating}<br>n={total}" for rating, total in counts.sum().items()],
        y=[as_label(band) for band in counts.index],
        z=band_shares(counts).to_numpy(),
        customdata=counts.to_numpy(),
        zmin=0,
        zmax=100,
        colorscale=CELL_SHADES,
        textfont={"color": "black"},
        showscale=False,
        texttemplate="%{z:.0f}",
        hovertemplate="α1 %{y}: %{z:.1f} % (segments: %{customdata})<extra></extra>",
        xgap=1,
        ygap=1,
    )
    figure = (
        go.Figure(cells)
        .update_xaxes(type="category", tickangle=0)
        .update_yaxes(type="category", autorange="reversed")
    )
    return styled(figure, x=effort.label, y="α1 band", height=150 + 40 * len(counts))


def accuracy_chart(accuracy: pd.DataFrame) -> go.Figure:
    figure = go.Figure()
    for column, name, colour, pattern in (
        ("accuracy_pct", "This study, with cool-down", BLUE, ""),
        ("accuracy_no_cool_down_pct", "This study, without", SKY, "."),
        ("published_pct", "Published, other riders, with cool-down", GREY, "/"),
    ):
        figure.add_bar(
            x=accuracy["fatigue_class"],
            y=accuracy[column],
            name=name,
            marker={"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay", "solidity": 0.15}},
            text=accuracy[column].map("{:.0f}".format, na_action="ignore"),
            textposition="outside",
            hovertemplate="%{y:.1f} %",
        )
    figure.update_yaxes(range=[0, 108])
    return styled(figure, x="Class of the rating", y="Segments that α1 puts in that class (%)")


def correlation_chart(correlations: pd.DataFrame, effort: Effort) -> go.Figure:
    """Each participant's correlation, from the most negative up."""
    known = correlations.dropna(subset="spearman").sort_values("spearman")
    figure = go.Figure(
        go.Scatter(
            x=known["participant"].map(as_label),
            y=known["spearman"],
            mode="markers",
            marker={"color": ALPHA1_COLOUR, "size": 9 if len(known) <= MAX_NAMED_RIDERS else 4},
            hovertemplate="%{x}: %{y:.2f}<extra></extra>",
        )
    )
    mark_level(
        figure,
        FALLING_RHO,
        {"color": GREY, "dash": "dash"},
        f"Below this line, α1 falls with {effort.noun}",
        "top left",
    )
    figure.update_xaxes(type="category", showticklabels=len(known) <= MAX_NAMED_RIDERS, showgrid=False)
    figure.update_yaxes(range=[-1.08, 1.08])
    return styled(figure, x="Participant", y=f"Spearman ρ of α1 with {effort.noun}")
