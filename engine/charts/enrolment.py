"""The enrolment flow chart."""

import textwrap

import pandas as pd
import plotly.graph_objects as go

from engine.charts.marks import Look, draw
from engine.charts.style import BLUE, GREY, as_label, styled

# Each step on the way down, with those who leave or wait before the next.
_PATH = (
    ("Screened", ("Excluded", "Not yet enrolled")),
    ("Enrolled", ("Withdrawn", "Still taking part")),
    ("Completed", ()),
)
_MOST_REASONS = 8
_LINE_LETTERS, _MOST_LINES = 60, 3
_LINE_PX, _PADDING_PX, _GAP_PX = 18, 9, 12
# Left and right edges, as shares of the chart's width.
_MAIN_X, _SIDE_X = (0.02, 0.3), (0.36, 0.98)
_SPINE_X = sum(_MAIN_X) / 2


def enrolment_chart(flow: pd.DataFrame) -> go.Figure:
    """``flow`` is the table from ``enrolment_flow``. The y axis counts pixels, so boxes fit their text."""
    shapes: list[Look] = []
    texts: list[Look] = []
    y_px = 2.0
    for step, branches in _PATH:
        y_px = start_px = _add_box(shapes, texts, _lines(flow, step), _MAIN_X, y_px, BLUE)
        for branch in branches:
            top_px = y_px + _GAP_PX
            y_px = _add_box(shapes, texts, _lines(flow, branch), _SIDE_X, top_px, GREY)
            middle_px = (top_px + y_px) / 2
            texts.append(_arrow((_SPINE_X, middle_px), (_SIDE_X[0], middle_px)))
        if branches:
            y_px += _GAP_PX
            texts.append(_arrow((_SPINE_X, start_px), (_SPINE_X, y_px)))
    figure = go.Figure()
    draw(figure, shapes, texts)
    figure.update_xaxes(range=[0, 1], visible=False, fixedrange=True)
    figure.update_yaxes(range=[y_px + 2, 0], visible=False, fixedrange=True)
    return styled(figure, height=round(y_px) + 52)


def _lines(flow: pd.DataFrame, step: str) -> list[str]:
    total, *reasons = flow[flow["step"] == step].to_dict("records")
    lines = [f"<b>{step}</b> (n = {total['people']})"]
    for row in reasons[:_MOST_REASONS]:
        wrapped = textwrap.wrap(row["reason"], _LINE_LETTERS, max_lines=_MOST_LINES, placeholder=" …")
        text = "• " + "<br>   ".join(map(as_label, wrapped)) + f" (n = {row['people']})"
        lines += text.split("<br>")
    if others := reasons[_MOST_REASONS:]:
        lines.append(f"• Other reasons (n = {sum(row['people'] for row in others)})")
    return lines


def _add_box(
    shapes: list[Look],
    texts: list[Look],
    lines: list[str],
    x: tuple[float, float],
    top_px: float,
    colour: str,
) -> float:
    """Returns the box's lower edge."""
    bottom_px = top_px + len(lines) * _LINE_PX + 2 * _PADDING_PX
    corners = {"x0": x[0], "x1": x[1], "y0": top_px, "y1": bottom_px}
    shapes.append({"type": "rect", **corners, "line": {"color": colour, "width": 2}})
    place = {
        "x": x[0],
        "xanchor": "left",
        "xshift": _PADDING_PX,
        "y": (top_px + bottom_px) / 2,
        "yanchor": "middle",
    }
    texts.append({"text": "<br>".join(lines), **place, "align": "left", "font": {"size": 14}})
    return bottom_px


def _arrow(start: tuple[float, float], end: tuple[float, float]) -> Look:
    ends = {"ax": start[0], "ay": start[1], "axref": "x", "ayref": "y", "x": end[0], "y": end[1]}
    return {"text": "", **ends, "showarrow": True, "arrowhead": 2, "arrowcolor": GREY}
