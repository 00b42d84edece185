"""Fewer points for a long series, with no spike hidden and no gap bridged."""

import numpy as np
import pandas as pd

from engine.signals.beats import Flags, Floats, Indices

# About two for each pixel across a chart. SVG draws this many at once, and needs no graphics card.
MAX_POINTS = 2000


def thinned_indices(values: Floats, *, max_points: int = MAX_POINTS) -> Indices:
    """The two ends, and the lowest and highest of each bucket of neighbours, in order and without NaN."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) <= max_points:
        return known
    size = -(-len(known) // max(max_points // 2 - 1, 1))
    buckets = np.pad(known, (0, -len(known) % size), mode="edge").reshape(-1, size)
    rows, bucketed = np.arange(len(buckets)), values[buckets]
    extremes = buckets[rows, bucketed.argmin(axis=1)], buckets[rows, bucketed.argmax(axis=1)]
    return np.unique(np.concatenate([known[[0, -1]], *extremes]))


def thinned_rows(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows of a series of markers, thinned by this column."""
    return table.iloc[thinned_indices(table[column].to_numpy(float))]


def evenly_spread(count: int, most: int) -> list[int]:
    """At most this many places among ``count``, with the first and the last."""
    places: list[int] = np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
    return places


def thinned_line(
    x: Floats, y: Floats, *, after_gap: Flags | None = None, max_points: int = MAX_POINTS
) -> tuple[Floats, Floats]:
    """The points of a line, with a NaN wherever it must break: at a gap, or where ``y`` is missing."""
    kept = thinned_indices(y, max_points=max_points)
    breaks = ~np.isfinite(y) if after_gap is None else ~np.isfinite(y) | after_gap
    places = np.flatnonzero(np.diff(np.cumsum(breaks)[kept])) + 1
    return np.insert(x[kept], places, x[kept][places]), np.insert(y[kept], places, np.nan)
