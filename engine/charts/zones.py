"""Time in each zone, by heart rate and by α1."""

import pandas as pd
import plotly.graph_objects as go

from engine.charts import style
from engine.charts.marks import draw
from engine.physiology.zones import Zone
from engine.timeline import clock_text

_GAP = 0.1
_WAYS = {
    "By heart rate": ("time_by_hr_s", "session_no_hr_s"),
    "By α1 (indicative)": ("time_by_alpha1_s", "session_no_alpha1_s"),
}


def time_in_zones_chart(zones: pd.DataFrame) -> go.Figure:
    """One session's five rows of ``zones_table``. With no heart-rate zones, α1 is drawn alone."""
    ways = {title: columns for title, columns in _WAYS.items() if zones[columns[0]].notna().all()}
    figure, longest_s = go.Figure(), 60.0
    for place, (title, (in_zone, unknown)) in enumerate(ways.items(), start=1):
        times_s = [*zones[in_zone], zones[unknown].iloc[0]]
        longest_s = max(longest_s, *times_s)
        figure.add_bar(
            x=[time_s / 60 for time_s in times_s],
            y=[*(f"{zone.value} {zone.label}" for zone in Zone), "No value"],
            text=[clock_text(time_s) for time_s in times_s],
            name=title,
            orientation="h",
            textposition="outside",
            marker={
                "color": [*(zone.colour for zone in Zone), "rgba(0,0,0,0)"],
                "line": {"color": style.GREY, "width": 1},
            },
            hovertemplate="%{y}: %{text}",
            showlegend=False,
            xaxis=f"x{place}",
        )
    step = (1 + _GAP) / len(ways)
    for place, title in enumerate(ways):
        start, end = place * step, min((place + 1) * step - _GAP, 1)
        axis = {
            "title": "Time (min)",
            "range": [0, 1.2 * longest_s / 60],
            "domain": [start, end],
            "anchor": "y",
        }
        style.set_layout(figure, **{f"xaxis{place + 1}": axis})
        above = {
            "xref": "paper",
            "x": (start + end) / 2,
            "xanchor": "center",
            "yref": "paper",
            "y": 1,
            "yanchor": "bottom",
        }
        draw(figure, texts=[above | {"text": title, "font": {"size": 14}}])
    # Left to itself, a shared axis cuts off the last bars.
    figure.update_yaxes(type="category", range=[len(Zone) + 0.5, -0.5])
    return style.set_layout(style.styled(figure, height=340), margin={"t": 60})
