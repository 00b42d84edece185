"""Box plots that stay light however many values lie behind them."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.charts.thinning import MAX_POINTS


def box_trace(groups: pd.Series, values: pd.Series) -> go.Box:
    """Of many values only the quartiles are sent, and the whiskers then reach the lowest and the highest."""
    if len(values) <= MAX_POINTS:
        return go.Box(x=groups, y=values)
    known = values.dropna().groupby(groups, sort=False)
    # Hazen's are the quartiles that Plotly draws.
    boxes = {name: np.quantile(own, [0, 0.25, 0.5, 0.75, 1], method="hazen") for name, own in known}
    lowest, q1, median, q3, highest = np.reshape(list(boxes.values()), (-1, 5)).T
    return go.Box(x=list(boxes), lowerfence=lowest, q1=q1, median=median, q3=q3, upperfence=highest)
