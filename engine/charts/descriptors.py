"""Forest plots of a measure's slopes, the window search, and the global descriptor."""

from collections.abc import Mapping

import plotly.graph_objects as go

from engine.charts.marks import mark_level, mark_position
from engine.charts.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, YELLOW, as_label, styled
from engine.charts.thinning import evenly_spread, thinned_rows
from engine.models.descriptors.catalogue import measure_label, signal_of, slope_unit
from engine.models.descriptors.global_descriptor import Colour, GlobalDescriptor
from engine.models.descriptors.pooling import Estimate
from engine.models.descriptors.search import Finding, Trend

_MOST_ROWS = 40
_MARKERS = {
    Colour.GREEN: (GREEN, "circle"),
    Colour.YELLOW: (YELLOW, "square"),
    Colour.RED: (RED, "triangle-down"),
}


def forest_chart(trend: Trend, measure: str) -> go.Figure:
    """Each participant's slope with its 95 % interval, and the two pooled ones below.

    Of many participants, an even spread from the lowest slope to the highest is drawn, and the axis says so.
    """
    shown, count = trend.participants, len(trend.participants)
    if count > _MOST_ROWS:
        ranked = sorted(shown, key=lambda code: trend.participants[code].slope)
        shown = {ranked[place]: shown[ranked[place]] for place in evenly_spread(count, _MOST_ROWS)}
    groups: list[tuple[Mapping[str, Estimate], str, str, int]] = [
        (shown, BLUE, "square", 8),
        ({"Pooled": trend.pooled}, ORANGE, "diamond", 12),
        ({"Random effects": trend.random_effects}, PURPLE, "diamond-open", 12),
    ]
    figure = go.Figure()
    for estimates, colour, symbol, size in groups:
        figure.add_scatter(
            x=[one.slope for one in estimates.values()],
            y=[as_label(name) for name in estimates],
            error_x={"array": [one.high - one.slope for one in estimates.values()], "color": colour},
            customdata=[(one.low, one.high) for one in estimates.values()],
            hovertemplate="%{y}: %{x:.3g} (%{customdata[0]:.3g} to %{customdata[1]:.3g})<extra></extra>",
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": size},
            showlegend=False,
        )
    mark_position(figure, 0, {"color": GREY, "dash": "dash"})
    figure.update_xaxes(rangemode="tozero")
    figure.update_yaxes(type="category", autorange="reversed", dtick=1)
    height = 150 + 22 * len(shown)
    which = (
        f"{len(shown)} of {count:,} participants, evenly from lowest to highest"
        if len(shown) < count
        else None
    )
    return styled(
        figure, x=f"Slope of {measure_label(measure)} ({slope_unit(measure)})", y=which, height=height
    )


def search_chart(finding: Finding) -> go.Figure:
    """The CV of every window and step that was tried."""
    unit = "s" if signal_of(finding.measure) == "HRV" else "activations"
    chosen = finding.window, finding.step
    figure = go.Figure()
    for name, pairs, marker in (
        ("Tried", list(finding.tried), {"color": BLUE, "size": 7}),
        ("Chosen", [chosen], {"color": ORANGE, "size": 15, "symbol": "star"}),
    ):
        figure.add_scatter(
            x=[window for window, _ in pairs],
            y=[finding.tried[pair] for pair in pairs],
            text=[f"Step {step} {unit}" for _, step in pairs],
            name=name,
            mode="markers",
            marker=marker,
        )
    return styled(figure, x=f"Window ({unit})", y="CV (lower is steadier)", height=320)


def global_chart(descriptor: GlobalDescriptor) -> go.Figure:
    track = thinned_rows(descriptor.track, "value")
    figure = go.Figure()
    for colour, (fill, symbol) in _MARKERS.items():
        points = track[track["colour"] == colour]
        figure.add_scatter(
            x=points["time_s"] / 60,
            y=points["value"],
            name=colour.value,
            mode="markers",
            marker={"color": fill, "symbol": symbol, "size": 8, "line": {"color": GREY, "width": 0.5}},
        )
    line = {"color": GREY, "dash": "dash", "width": 1}
    mark_level(figure, descriptor.green_above, line, f"Green above {descriptor.green_above:.2f}", "top left")
    mark_level(figure, descriptor.red_below, line, f"Red below {descriptor.red_below:.2f}", "bottom left")
    figure.update_yaxes(range=[0, 1.02])
    return styled(figure, x="Session time (min)", y="Global descriptor (1 is freshest)")
