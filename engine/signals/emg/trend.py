"""A straight line through one measure of a lead's activations."""

from dataclasses import dataclass

import pandas as pd

FEWEST_ACTIVATIONS = 5


@dataclass(frozen=True)
class Trend:
    """``first`` and ``last`` are the line's values at the first and last activation."""

    first: float
    last: float
    slope_per_min: float
    margin_per_min: float

    @property
    def is_clear(self) -> bool:
        """Whether the slope's 95 % interval leaves out zero."""
        return abs(self.slope_per_min) > self.margin_per_min

    @property
    def interval_per_min(self) -> tuple[float, float]:
        return self.slope_per_min - self.margin_per_min, self.slope_per_min + self.margin_per_min


def fit_trend(activations: pd.DataFrame, measure: str) -> Trend | None:
    """Least squares over single activations, since overlapping windows understate the error. None with too few."""
    from scipy.special import stdtrit

    if len(activations) < FEWEST_ACTIVATIONS:
        return None
    time_min = activations["time_s"].to_numpy() / 60
    values, centred_min, freedom = (
        activations[measure].to_numpy(),
        time_min - time_min.mean(),
        len(time_min) - 2,
    )
    spread = centred_min @ centred_min
    slope = centred_min @ (values - values.mean()) / spread
    line = values.mean() + slope * centred_min
    standard_error = (((values - line) ** 2).sum() / freedom / spread) ** 0.5
    return Trend(line[0], line[-1], slope, stdtrit(freedom, 0.975) * standard_error)
