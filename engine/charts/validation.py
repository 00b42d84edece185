"""How a model did on rows that it had not learned from."""

from itertools import cycle

import numpy as np
import plotly.graph_objects as go

from engine.charts.marks import mark_level, mark_position
from engine.charts.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, as_label, set_layout, styled
from engine.models.feature_names import feature_name
from engine.models.scores import PermutationTest, Validation

_SCORE_AXIS = "Balanced accuracy (%)"
_PERCENT_RANGE = [-2, 102]
_CLASS_LOOKS = (
    (BLUE, "solid", "circle"),
    (ORANGE, "dash", "square"),
    (GREEN, "dashdot", "diamond"),
    (PURPLE, "longdash", "triangle-up"),
    (SKY, "longdashdot", "cross"),
)
_MOST_FEATURES = 20
# Two lines of legend, under the toolbar.
_LEGEND_ROOM_PX = 80


def confusion_chart(validation: Validation) -> go.Figure:
    """Shaded by the share of each true class, so that a large class does not hide a small one."""
    counts = np.array(validation.confusion)
    shares_pct = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    labels = [as_label(label) for label in validation.classes]
    figure = go.Figure()
    figure.add_heatmap(
        x=labels,
        y=labels,
        z=shares_pct,
        text=counts.tolist(),
        texttemplate="%{text} (%{z:.0f} %)",
        textfont={"size": 15, "color": "black"},
        hovertemplate="Truly %{y}, called %{x}: %{text} rows<extra></extra>",
        zmin=0,
        zmax=100,
        colorscale=[[0, "#F2F7FB"], [1, SKY]],
        colorbar_title="% of true class",
        xgap=2,
        ygap=2,
    )
    figure.update_xaxes(type="category")
    figure.update_yaxes(type="category", autorange="reversed")
    return styled(figure, x="The model said", y="True class")


def participants_chart(validation: Validation) -> go.Figure:
    scores = sorted(validation.per_participant, key=lambda score: score.balanced_accuracy)
    figure = go.Figure()
    figure.add_scatter(
        x=[as_label(score.participant) for score in scores],
        y=_percent([score.balanced_accuracy for score in scores]),
        mode="markers",
        marker={"color": BLUE, "size": 10},
    )
    mark_level(figure, 100 * validation.balanced_accuracy, {"color": GREY}, "Everyone")
    figure.update_xaxes(type="category")
    figure.update_yaxes(range=[-4, 104])
    return styled(figure, x="Participant, from worst to best", y=_SCORE_AXIS)


def roc_chart(validation: Validation) -> go.Figure:
    figure = _with_diagonal("Guessing")
    for curve, (colour, dash, _) in zip(validation.roc, cycle(_CLASS_LOOKS)):
        figure.add_scatter(
            x=_percent(curve.false_positive_rate),
            y=_percent(curve.true_positive_rate),
            mode="lines",
            name=f"{as_label(curve.label)} (AUC {curve.auc:.2f})",
            line={"color": colour, "dash": dash},
        )
    return _square(figure, x="Other rows wrongly given the class (%)", y="Rows of the class found (%)")


def calibration_chart(validation: Validation) -> go.Figure:
    figure = _with_diagonal("As sure as it is right")
    for curve, (colour, dash, symbol) in zip(validation.calibration, cycle(_CLASS_LOOKS)):
        figure.add_scatter(
            x=_percent(curve.predicted),
            y=_percent(curve.observed),
            text=[f"{rows} rows" for rows in curve.rows],
            mode="lines+markers",
            name=as_label(curve.label),
            line={"color": colour, "dash": dash},
            marker={"symbol": symbol, "size": 9},
        )
    return _square(figure, x="The model's certainty (%)", y="How often it was that class (%)")


def importance_chart(validation: Validation) -> go.Figure:
    """The features that matter most, the first at the top."""
    leading = sorted(validation.importance, key=lambda entry: entry.drop)[-_MOST_FEATURES:]
    figure = go.Figure()
    figure.add_bar(
        x=_percent([entry.drop for entry in leading]),
        y=[as_label(feature_name(entry.feature)) for entry in leading],
        error_x={"array": _percent([entry.sd for entry in leading]), "color": GREY},
        orientation="h",
        marker_color=BLUE,
    )
    figure.update_yaxes(type="category")
    return styled(
        figure,
        x="Fall in balanced accuracy when shuffled (percentage points, ± SD)",
        height=140 + 24 * len(leading),
    )


def learning_chart(validation: Validation) -> go.Figure:
    points = validation.learning_curve
    figure = go.Figure()
    figure.add_scatter(
        x=[point.participants for point in points],
        y=_percent([point.balanced_accuracy for point in points]),
        mode="lines+markers",
        line_color=BLUE,
    )
    if (chance := validation.baselines.chance.balanced_accuracy) is not None:
        mark_level(figure, 100 * chance, {"color": GREY, "dash": "dot"}, "Chance")
    figure.update_xaxes(tickvals=[point.participants for point in points])
    figure.update_yaxes(range=_PERCENT_RANGE)
    return styled(figure, x="Participants learned from", y=_SCORE_AXIS)


def permutation_chart(test: PermutationTest, balanced_accuracy: float) -> go.Figure:
    figure = go.Figure()
    figure.add_histogram(x=_percent(test.shuffled_scores), xbins_size=2, marker_color=GREY)
    mark_position(figure, 100 * balanced_accuracy, {"color": RED}, "True labels")
    figure.update_xaxes(range=_PERCENT_RANGE)
    figure.update_yaxes(dtick=max(1, len(test.shuffled_scores) // 20))
    set_layout(figure, bargap=0.1)
    return styled(figure, x=_SCORE_AXIS, y="Runs with shuffled labels")


def _with_diagonal(name: str) -> go.Figure:
    figure = go.Figure()
    figure.add_scatter(x=[0, 100], y=[0, 100], mode="lines", name=name, line={"color": GREY, "dash": "dot"})
    figure.update_xaxes(range=_PERCENT_RANGE)
    figure.update_yaxes(range=_PERCENT_RANGE)
    return figure


def _square(figure: go.Figure, *, x: str, y: str) -> go.Figure:
    """Both axes are the same percentages, so the diagonal is at 45 degrees."""
    figure.update_xaxes(constrain="domain", constraintoward="left")
    figure.update_yaxes(constrain="domain", scaleanchor="x")
    return set_layout(styled(figure, x=x, y=y, height=500), margin_t=_LEGEND_ROOM_PX)


def _percent(shares: list[float] | tuple[float, ...]) -> list[float]:
    return [100 * share for share in shares]
