"""Scores against α1 across people: one pair, and all pairs at a glance."""

from collections.abc import Sequence
from itertools import cycle
from textwrap import wrap

import pandas as pd
import plotly.graph_objects as go

from engine.charts.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, as_label, set_layout, styled
from engine.physiology.cohort import SIGNIFICANCE, Measure

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, GREY)
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x", "star")


def pair_chart(groups: Sequence[tuple[str, pd.DataFrame]], score: Measure, outcome: Measure) -> go.Figure:
    """A point for each person, with a colour and a shape for each group."""
    figure = go.Figure()
    for (name, people), colour, symbol in zip(groups, cycle(_COLOURS), cycle(_SYMBOLS)):
        both = people.dropna(subset=[score.column, outcome.column])
        figure.add_scatter(
            x=both[score.column],
            y=both[outcome.column],
            name=as_label(name),
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 11 if len(both) < 60 else 7, "opacity": 0.85},
            text=both["participant"].map(as_label),
            hovertemplate=f"%{{text}}: %{{x:.{score.decimals}f}}, %{{y:.{outcome.decimals}f}}",
        )
    return styled(figure, x=as_label(score.label), y=as_label(outcome.label), height=440)


def pairs_heatmap(pairs: pd.DataFrame) -> go.Figure:
    """Each cell prints its ρ. A star marks those that hold after allowing for the number of pairs."""
    stars = (pairs["p_holm"] < SIGNIFICANCE).map({True: " ★", False: ""})
    figures = pairs["spearman"].map(lambda rho: "" if pd.isna(rho) else f"{rho:+z.2f}".replace("-", "−"))
    cells = go.Heatmap(
        x=_wrapped(pairs["outcome"], 8),
        y=_wrapped(pairs["score"], 29),
        z=pairs["spearman"],
        text=figures + stars,
        customdata=pairs["n"],
        zmin=-1,
        zmax=1,
        colorscale=[(0, RED), (0.5, "#F7F7F7"), (1, BLUE)],
        showscale=False,
        textfont={"color": "black"},
        texttemplate="%{text}",
        hovertemplate="%{y} against %{x}<br>ρ %{text}, n = %{customdata}<extra></extra>",
        hoverongaps=False,
        xgap=1,
        ygap=1,
    )
    figure = go.Figure(cells).update_xaxes(type="category", side="top", tickangle=0, showgrid=False)
    figure.update_yaxes(type="category", autorange="reversed", showgrid=False)
    figure.update_xaxes(tickfont_size=11)
    # The headings would otherwise lie under the chart's buttons.
    return set_layout(styled(figure, height=130 + 36 * pairs["score"].nunique()), margin={"t": 100})


def _wrapped(labels: pd.Series, width: int) -> pd.Series:
    return labels.map(lambda label: "<br>".join(map(as_label, wrap(label, width, break_long_words=False))))
