"""VO2max from measured oxygen uptake: extrapolated along heart rate, or the peak that was reached."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.physiology.fitness import FitnessSettings
from engine.signals.beats import Beats, Floats
from engine.timeline import Phase, Stage

NO_GAS = "No oxygen uptake was recorded."
# Carts report as seldom as every 30 s; a heart is never silent for 5.
_LONGEST_GAS_STEP_S = 31
_LONGEST_BEAT_STEP_S = 5
_FEWEST_SECONDS = 60
_OTHER_CHANNELS = ("vco2_ml_min", "ve_l_min", "hr_bpm", "power_w")


@dataclass(frozen=True, kw_only=True)
class UptakeLine:
    intercept_ml_min: float = math.nan
    slope_ml_beat: float = math.nan
    highest_hr_bpm: float = math.nan
    reason: str | None = None

    def vo2_ml_min(self, hr_bpm: float) -> float:
        return self.intercept_ml_min + self.slope_ml_beat * hr_bpm


@dataclass(frozen=True, kw_only=True)
class UptakePeak:
    vo2_ml_min: float = math.nan
    time_s: float = math.nan
    reason: str | None = None


def each_second(
    time_s: Floats,
    vo2_ml_min: Floats,
    beats: Beats,
    *,
    others: Mapping[str, tuple[Floats, Floats]] | None = None,
) -> pd.DataFrame:
    """Gas, ``hr_bpm`` and ``power_w`` by ``time_s``, missing in gaps. Means of it weigh time, not breaths.

    ``others`` are the times and values of further channels. Their heart rate serves where there are no beats.
    """
    measured = np.isfinite(vo2_ml_min) & (vo2_ml_min > 0)
    time_s, vo2_ml_min = time_s[measured], vo2_ml_min[measured]
    grid_s = np.arange(math.ceil(time_s[0]), time_s[-1] + 1e-9) if len(time_s) else np.empty(0)
    columns = {"vo2_ml_min": _interpolated(grid_s, time_s, vo2_ml_min, _LONGEST_GAS_STEP_S)}
    for name in _OTHER_CHANNELS:
        own_s, values = (others or {}).get(name, (np.empty(0), np.empty(0)))
        known = values >= 0 if name == "power_w" else values > 0
        columns[name] = _interpolated(grid_s, own_s[known], values[known], _LONGEST_GAS_STEP_S)
    from_beats = _interpolated(grid_s, beats.time_s, beats.hr_bpm, _LONGEST_BEAT_STEP_S)
    columns["hr_bpm"] = np.where(np.isnan(from_beats), columns["hr_bpm"], from_beats)
    return pd.DataFrame(columns, index=pd.Index(grid_s, name="time_s"))


def rolling_mean(seconds: pd.DataFrame, window_s: int) -> pd.DataFrame:
    """Centred, and missing where the window touches a gap."""
    return seconds.rolling(window_s, center=True).mean()


def points_under_load(
    seconds: pd.DataFrame, stages: Sequence[Stage], settings: FitnessSettings
) -> pd.DataFrame:
    """Smoothed pairs from warm-up and exercise or, with no stages, from the start to the highest heart rate."""
    points = rolling_mean(seconds[["vo2_ml_min", "hr_bpm"]], settings.smoothing_s).dropna()
    if not stages:
        return points if points.empty else points.loc[: points["hr_bpm"].idxmax()]
    time_s, loaded = points.index.to_numpy(), np.zeros(len(points), bool)
    for stage in stages:
        if stage.phase in (Phase.WARM_UP, Phase.EXERCISE):
            loaded |= (time_s >= stage.start_s) & (time_s < stage.end_s)
    return points[loaded]


def fit_uptake_line(points: pd.DataFrame, settings: FitnessSettings) -> UptakeLine:
    """Least squares of VO2 on heart rate (Scalcione 2025, section 5.2.2).

    Departure: a short, narrow or loose cloud of points is refused, since its line could point anywhere.
    """
    if len(points) < _FEWEST_SECONDS:
        return UptakeLine(
            reason=f"Only {len(points)} s under load have both oxygen uptake and heart rate; "
            f"{_FEWEST_SECONDS} s are needed."
        )
    hr_bpm, vo2_ml_min = points["hr_bpm"].to_numpy(), points["vo2_ml_min"].to_numpy()
    if np.ptp(hr_bpm) < settings.min_hr_span_bpm:
        return UptakeLine(
            reason=f"Heart rate under load spans only {np.ptp(hr_bpm):.0f} bpm; "
            f"{settings.min_hr_span_bpm:g} are needed."
        )
    correlation = np.corrcoef(hr_bpm, vo2_ml_min)[0, 1] if np.ptp(vo2_ml_min) > 1 else 0
    if correlation < settings.min_correlation:
        return UptakeLine(
            reason=f"Oxygen uptake does not rise in line with heart rate: the correlation is {correlation:.2f}, "
            f"and {settings.min_correlation:g} is needed."
        )
    slope, intercept = np.polyfit(hr_bpm, vo2_ml_min, 1)
    return UptakeLine(intercept_ml_min=intercept, slope_ml_beat=slope, highest_hr_bpm=hr_bpm.max())


def peak_uptake(seconds: pd.DataFrame, settings: FitnessSettings) -> UptakePeak:
    """The best 20 s mean (Ramos 2020). ``gas.judge_effort`` says whether the effort was maximal."""
    means = rolling_mean(seconds[["vo2_ml_min"]], settings.peak_window_s)["vo2_ml_min"].dropna()
    if means.empty:
        return UptakePeak(reason=f"Oxygen uptake was never recorded for {settings.peak_window_s} s on end.")
    return UptakePeak(vo2_ml_min=means.max(), time_s=float(means.idxmax()))


def _interpolated(grid_s: Floats, time_s: Floats, values: Floats, longest_step_s: float) -> Floats:
    if len(time_s) < 2:
        return np.full(len(grid_s), np.nan)
    step = np.clip(np.searchsorted(time_s, grid_s) - 1, 0, len(time_s) - 2)
    line = np.interp(grid_s, time_s, values, left=np.nan, right=np.nan)
    return np.where(np.diff(time_s)[step] <= longest_step_s, line, np.nan)
