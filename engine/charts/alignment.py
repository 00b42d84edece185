"""A file's trace over the session's heart rate."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.charts.style import BLUE, HR_COLOUR, set_layout, styled
from engine.charts.thinning import thinned_line

_QUANTITIES = {
    "hr_bpm": ("Heart rate", "bpm"),
    "power_w": ("Power", "W"),
    "vo2_ml_min": ("Oxygen uptake", "mL/min"),
}
_GAP_S = 60


def alignment_chart(session: pd.DataFrame, file: pd.Series, *, channel: str, offset_s: float) -> go.Figure:
    """``session`` has ``time_s``, ``after_gap`` and ``hr_bpm``. ``file`` is indexed by its own time."""
    figure = go.Figure()
    x, y = thinned_line(
        session["time_s"].to_numpy() / 60,
        session["hr_bpm"].to_numpy(),
        after_gap=session["after_gap"].to_numpy(),
    )
    figure.add_scatter(x=x, y=y, name="Heart rate of the session", mode="lines", line_color=HR_COLOUR)
    time_s = file.index.to_numpy(float) + offset_s
    x, y = thinned_line(time_s / 60, file.to_numpy(), after_gap=np.diff(time_s, prepend=time_s[0]) > _GAP_S)
    quantity, unit = _QUANTITIES[channel]
    figure.add_scatter(
        x=x,
        y=y,
        name=f"{quantity} of the file",
        mode="lines",
        line={"color": BLUE, "dash": "dot"},
        yaxis="y" if channel == "hr_bpm" else "y2",
    )
    if channel != "hr_bpm":
        set_layout(
            figure,
            yaxis2={"title": f"{quantity} ({unit})", "overlaying": "y", "side": "right", "showgrid": False},
        )
    # Keeps the user's zoom while the shift changes.
    set_layout(figure, uirevision=channel)
    return styled(figure, x="Session time (min)", y="Heart rate (bpm)")
