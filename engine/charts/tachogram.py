"""The tachogram: recorded against corrected intervals, with artifacts and gaps marked."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from engine.charts.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, YELLOW, set_layout, styled
from engine.charts.thinning import thinned_indices, thinned_line
from engine.signals.artifacts import BeatKind, Correction
from engine.signals.beats import Beats, Indices
from engine.timeline import clock_text

RR_AXIS = "RR interval (ms)"
KIND_MARKERS = {
    BeatKind.MISSED: ("triangle-up", ORANGE),
    BeatKind.EXTRA: ("triangle-down", SKY),
    BeatKind.PREMATURE: ("diamond", PURPLE),
    BeatKind.DROPOUT: ("square", RED),
    BeatKind.OUT_OF_RANGE: ("hourglass", RED),
    BeatKind.OUTLIER: ("star", YELLOW),
    BeatKind.REJECTED: ("x", RED),
    BeatKind.ACCEPTED: ("circle", GREEN),
}
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600)
_MOST_TICKS = 10
# A missed beat doubles an interval. Anything much longer would flatten the rest of the chart.
_TALLEST_IN_BEATS = 2.5


def tachogram_chart(
    correction: Correction, *, window_s: tuple[float, float] | None = None, chosen: int | None = None
) -> go.Figure:
    """A point's ``customdata`` starts with its raw beat index. ``chosen`` is such an index, and is ringed.

    The axes are fixed: the caller zooms by ``window_s``, which brings back the beats that thinning left out.
    """
    start_s, end_s = window_s or (correction.raw.start_s, correction.raw.end_s)
    first, stop = correction.raw.time_s.searchsorted([start_s, end_s], side="right").tolist()
    raw, corrected = correction.raw[first:stop], correction.beats.between(start_s, end_s)
    low_ms, high_ms = interval_range_ms(raw, corrected)

    figure = go.Figure(gap_trace(correction.beats.gaps_s(), (low_ms, high_ms), within=(start_s, end_s)))
    points = []
    for kind in BeatKind:
        own = first + np.flatnonzero(correction.kinds[first:stop] == kind.value)
        own = own[thinned_indices(correction.raw.rr_ms[own])]
        points.append(_beat_trace(correction.raw, own, kind, high_ms, crowded=len(raw) > 400))
    normal, *marked = points
    time_s, rr_ms = thinned_line(corrected.time_s, corrected.rr_ms, after_gap=corrected.after_gap)
    line = go.Scatter(
        x=time_s,
        y=rr_ms,
        name="Corrected",
        mode="lines",
        line={"color": BLUE, "width": 1.2},
        hoverinfo="skip",
    )
    figure.add_traces([normal, line, *(trace for trace in marked if len(trace.x))])
    if chosen is not None and first <= chosen < stop:
        figure.add_scatter(
            x=[correction.raw.time_s[chosen]],
            y=[min(correction.raw.rr_ms[chosen], high_ms)],
            name="Chosen beat",
            mode="markers",
            marker={"symbol": "circle-open", "size": 24, "color": RED, "line": {"width": 2}},
            hoverinfo="skip",
            cliponaxis=False,
        )

    step_s = next((step for step in _TICK_STEPS_S if end_s - start_s <= step * _MOST_TICKS), 86_400)
    ticks_s = np.arange(np.ceil(start_s / step_s) * step_s, end_s + 1e-6, step_s).tolist()
    figure.update_xaxes(
        range=[start_s, end_s], tickvals=ticks_s, ticktext=list(map(clock_text, ticks_s)), fixedrange=True
    )
    figure.update_yaxes(range=[low_ms, high_ms], fixedrange=True)
    # No limit on the distance, so that a click anywhere finds the nearest beat.
    set_layout(figure, hovermode="closest", hoverdistance=-1, showlegend=True, legend_traceorder="normal")
    return styled(figure, x="Time (min:s)", y=RR_AXIS)


def interval_range_ms(raw: Beats, corrected: Beats) -> tuple[float, float]:
    """An axis that holds both series. The longest dropouts are to be drawn on its top edge."""
    both_ms = np.concatenate([raw.rr_ms, corrected.rr_ms])
    if not len(both_ms):
        return 300, 1200
    low_ms, high_ms = float(both_ms.min()), float(both_ms.max())
    if len(corrected):
        high_ms = min(high_ms, _TALLEST_IN_BEATS * float(corrected.rr_ms.max()))
    margin_ms = max(0.08 * (high_ms - low_ms), 5)
    return max(low_ms - margin_ms, 0), high_ms + margin_ms


def kind_marker(kind: BeatKind, *, size: int = 11) -> dict[str, object]:
    symbol, colour = KIND_MARKERS[kind]
    return {"symbol": symbol, "color": colour, "size": size, "line": {"color": GREY, "width": 1}}


def gap_trace(
    gaps: Sequence[tuple[float, float]], height: tuple[float, float], *, within: tuple[float, float]
) -> go.Scatter:
    """Hatched boxes, as one trace: a shape for each gap is slow when there are hundreds."""
    shown = [(start, end) for start, end in gaps if end >= within[0] and start <= within[1]]
    low, high = height
    return go.Scatter(
        x=[x for start, end in shown for x in (start, start, end, end, start, None)],
        y=[low, high, high, low, low, None] * len(shown),
        name="Gap",
        mode="lines",
        line={"color": "rgba(140,140,140,0.5)", "width": 0.5},
        fill="toself",
        fillpattern={"shape": "/", "fgcolor": GREY, "bgcolor": "rgba(0,0,0,0)", "solidity": 0.15},
        hoverinfo="skip",
    )


def _beat_trace(raw: Beats, indices: Indices, kind: BeatKind, top_ms: float, *, crowded: bool) -> go.Scatter:
    normal = kind is BeatKind.NORMAL
    return go.Scatter(
        x=raw.time_s[indices],
        y=np.minimum(raw.rr_ms[indices], top_ms),
        name="As recorded" if normal else kind.label,
        mode="markers",
        marker={"color": GREY, "size": 2.5 if crowded else 6} if normal else kind_marker(kind),
        unselected={"marker": {"opacity": 1}},
        cliponaxis=False,
        customdata=[
            [index, round(rr_ms), clock_text(time_s)]
            for index, rr_ms, time_s in zip(
                indices.tolist(), raw.rr_ms[indices].tolist(), raw.time_s[indices].tolist(), strict=True
            )
        ],
        hovertemplate=f"{kind.label}: %{{customdata[1]}} ms at %{{customdata[2]}}<extra></extra>",
    )
