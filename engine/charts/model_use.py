"""Saved models: their scores side by side, and one model's answers through a session."""

import textwrap
from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from engine.charts.marks import Look
from engine.charts.style import (
    ALPHA1_COLOUR,
    GREEN,
    GREY,
    HR_COLOUR,
    ORANGE,
    as_label,
    set_layout,
    stack_panels,
    styled,
)
from engine.charts.thinning import thinned_line

_RIVALS = (
    ("chance_pct", "Chance", GREY, "x"),
    ("hr_alone_pct", "Heart rate alone", HR_COLOUR, "diamond-open"),
    ("alpha1_rule_pct", "α1 rule", ALPHA1_COLOUR, "square-open"),
)


def comparison_chart(models: pd.DataFrame) -> go.Figure:
    """``models`` is a ``comparison_table``."""
    score, places = models["balanced_accuracy_pct"], list(range(len(models)))
    figure = go.Figure()
    figure.add_scatter(
        x=score,
        y=places,
        name="Model, with 95 % interval",
        mode="markers",
        marker={"color": GREEN, "size": 12},
        error_x={"array": models["high_pct"] - score, "arrayminus": score - models["low_pct"]},
    )
    for column, name, colour, symbol in _RIVALS:
        if models[column].notna().any():
            marker = {"color": colour, "symbol": symbol, "size": 11, "line_width": 2 * ("open" in symbol)}
            figure.add_scatter(x=models[column], y=places, name=name, mode="markers", marker=marker)
    names = ["<br>".join(map(as_label, textwrap.wrap(name, 36))) for name in models["name"]]
    figure.update_traces(hovertemplate="%{x:.1f} %")
    figure.update_xaxes(range=[0, 102], showgrid=True)
    figure.update_yaxes(tickvals=places, ticktext=names, range=[len(models) - 0.5, -0.5], zeroline=False)
    # The legend is as wide as a tablet, so it needs a line of its own under the toolbar.
    return set_layout(styled(figure, x="Balanced accuracy (%)", height=155 + 50 * len(models)), margin_t=65)


def application_chart(rows: pd.DataFrame, classes: Sequence[str]) -> go.Figure:
    """Lines break where the model gave no answer."""
    levels = rows["predicted"].map({name: level for level, name in enumerate(classes)})
    class_axis: dict[str, object] = {
        "tickvals": list(range(len(classes))),
        "ticktext": [as_label(name) for name in classes],
        "range": [-0.4, len(classes) - 0.6],
        "zeroline": False,
    }
    panels: list[tuple[str, pd.Series, str, str, Look]] = [
        ("Class", levels, GREEN, "hv", class_axis),
        ("Certainty (%)", 100 * rows["certainty"], GREY, "linear", {"range": [0, 104]}),
    ]
    if "intensity_index" in rows:
        index_axis = {"range": [-1.1, 1.1]}
        panels.append(("Intensity index (−1 to 1)", rows["intensity_index"], ORANGE, "linear", index_axis))
    figure, time_min = go.Figure(), rows["time_s"].to_numpy(float) / 60
    for number, (name, values, colour, shape, _) in enumerate(panels, start=1):
        x, y = thinned_line(time_min, values.to_numpy(float))
        line = {"color": colour, "shape": shape}
        figure.add_scatter(
            x=x, y=y, yaxis=f"y{number}", name=name, mode="lines+markers", line=line, marker_size=4
        )
    stack_panels(figure, [{"title": name, **axis} for name, *_, axis in panels])
    return set_layout(styled(figure, x="Time (min)", height=90 + 170 * len(panels)), showlegend=False)
