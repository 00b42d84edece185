import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.signals.emg.trend import fit_trend


def test_the_line_and_its_interval_are_scipys():
    time_min = np.arange(40) / 8
    median_hz = np.random.default_rng(0).normal(90 - 2 * time_min, 3)
    trend = fit_trend(pd.DataFrame({"time_s": 60 * time_min, "median_hz": median_hz}), "median_hz")
    line = stats.linregress(time_min, median_hz)
    ends_hz = line.intercept + line.slope * time_min[[0, -1]]
    expected = (*ends_hz, line.slope, stats.t.ppf(0.975, 38) * line.stderr)
    assert tuple(vars(trend).values()) == pytest.approx(expected)
