"""Heart rate and α1 through one recovery, over the cohort's band and the person's earlier visits."""

from collections.abc import Mapping, Sequence
from itertools import cycle, groupby
from typing import Protocol

import plotly.graph_objects as go

from engine.charts.marks import draw
from engine.charts.style import ALPHA1_COLOUR, GREEN, GREY, HR_COLOUR, ORANGE, SKY, set_layout, styled

Values = Sequence[float | None]
_BAND_FILL = "rgba(140, 140, 140, 0.25)"
_DOMAINS = {1: (0, 0.43), 2: (0.57, 1)}
_EARLIER_LINES = ((ORANGE, "dash"), (GREEN, "dashdot"), (SKY, "longdash"))


class _Curves(Protocol):
    @property
    def own(self) -> Values: ...
    @property
    def low(self) -> Values: ...
    @property
    def median(self) -> Values: ...
    @property
    def high(self) -> Values: ...
    @property
    def earlier(self) -> Mapping[int, Values]: ...


class _Review(Protocol):
    @property
    def times_s(self) -> Sequence[float]: ...
    @property
    def hr_bpm(self) -> _Curves: ...
    @property
    def alpha1(self) -> _Curves: ...


def recovery_chart(review: _Review) -> go.Figure:
    """Takes a ``RecoveryReview``, current or signed."""
    figure = go.Figure()
    minutes = [time_s / 60 for time_s in review.times_s]
    recorded = [minute for minute, value in zip(minutes, review.hr_bpm.own, strict=True) if value is not None]
    time_axis = {"title": "Time after exercise (min)", "range": [minutes[0], max([2, *recorded])]}
    panels = ((review.hr_bpm, HR_COLOUR, "Heart rate (bpm)"), (review.alpha1, ALPHA1_COLOUR, "α1 (no unit)"))
    for column, (curves, colour, title) in enumerate(panels, start=1):
        traces = _band(minutes, curves)
        for (visit, values), (shade, dash) in zip(
            curves.earlier.items(), cycle(_EARLIER_LINES), strict=False
        ):
            traces.append(_line(minutes, values, f"Visit {visit}", color=shade, dash=dash, width=1.5))
        traces.append(_line(minutes, curves.own, "This test", color=colour, width=3.5))
        for trace in traces:
            trace.legendgroup, trace.showlegend = trace.name, column == 1
            trace.xaxis, trace.yaxis = f"x{column}", f"y{column}"
        figure.add_traces(traces)
        x_axis = time_axis | {"domain": _DOMAINS[column], "anchor": f"y{column}"}
        set_layout(
            figure, **{f"xaxis{column}": x_axis, f"yaxis{column}": {"title": title, "anchor": f"x{column}"}}
        )
    end = {
        "type": "line",
        "x0": 0,
        "x1": 0,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": GREY, "width": 1},
    }
    draw(figure, [end | {"xref": f"x{column}"} for column in _DOMAINS])
    return set_layout(
        styled(figure, height=345), margin={"t": 55}, hovermode="x unified", legend_traceorder="reversed"
    )


def _line(minutes: Values, values: Values, name: str, **line: object) -> go.Scatter:
    return go.Scatter(x=minutes, y=values, name=name, mode="lines", line=line, xhoverformat=".1f")


def _band(minutes: Values, curves: _Curves) -> list[go.Scatter]:
    # A closed outline for each stretch, since a fill would bridge the times with too few tests.
    outline: list[tuple[float | None, float | None]] = []
    points = zip(minutes, curves.low, curves.high, strict=True)
    for known, group in groupby(points, key=lambda point: point[1] is not None):
        if known:
            stretch = list(group)
            outline += [(minute, low) for minute, low, _ in stretch]
            outline += [*((minute, high) for minute, _, high in reversed(stretch)), (None, None)]
    if not outline:
        return []
    x, y = zip(*outline, strict=True)
    return [
        go.Scatter(
            x=x,
            y=y,
            name="Others, middle half",
            mode="none",
            fill="toself",
            fillcolor=_BAND_FILL,
            hoverinfo="skip",
        ),
        _line(minutes, curves.median, "Others, median", color=GREY, dash="dot", width=1.5),
    ]
