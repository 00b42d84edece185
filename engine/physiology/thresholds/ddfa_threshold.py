"""Thresholds from the fall of the DDFA exponents as heart rate rises."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.physiology.thresholds.estimate import Estimate, Estimates, cannot_tell
from engine.physiology.thresholds.kinds import SessionMethod
from engine.signals.beats import Floats
from engine.signals.ddfa import DdfaSettings, Exponents, mean_of_known

_Z_95 = 1.96
# With fewer scales, their spread says nothing about the error.
_MIN_SCALES = 3


def ddfa_thresholds(exponents: Exponents, settings: DdfaSettings) -> Estimates:
    """After Kanniainen et al. (2023); the constants were not checked against that paper.

    Exponents are binned by whole bpm, and each scale loses the mean of its lowest bins. The scales are
    averaged and smoothed. A threshold is where that curve goes below its level for the last time.

    The interval is ours: where the curve's 95 % band, from the spread between scales, does the same. It ends
    at the heart rates covered, and says how sharp the crossing is, not how far it is from a laboratory's.
    """
    if not len(exponents):
        return cannot_tell("No stretch of exercise without a gap is long and varied enough for DDFA.")
    edges_bpm = np.arange(math.floor(exponents.hr_bpm.min()), math.floor(exponents.hr_bpm.max()) + 2) * 1.0
    by_hr = exponents.binned(exponents.alpha, exponents.hr_bpm, edges_bpm)
    known = np.isfinite(by_hr)
    covered, needed = known.any(axis=0), settings.baseline_bins + settings.smoothing_bins
    if covered.sum() < needed:
        return cannot_tell(f"Heart rate covers {covered.sum()} bpm, and DDFA needs at least {needed}.")
    lowest = known.cumsum(axis=1) <= settings.baseline_bins
    baseline = mean_of_known(np.where(lowest, by_hr, np.nan), axis=1)
    fall = by_hr - baseline[:, None]
    curve = _smoothed(mean_of_known(fall, axis=0), settings.smoothing_bins)
    by_scale = _smoothed(fall, settings.smoothing_bins)
    scale_count = np.isfinite(by_scale).sum(axis=0)
    usable = covered & (scale_count >= _MIN_SCALES)
    if not usable.any():
        return cannot_tell("The stretches between gaps are too short for DDFA.")
    margin = _Z_95 * np.nanstd(by_scale[:, usable], axis=0, ddof=1) / np.sqrt(scale_count[usable])
    # A window of even width is centred half a bin below its own.
    hr_bpm = edges_bpm[:-1][usable] + settings.smoothing_bins % 2 / 2
    return (
        _estimate(hr_bpm, curve[usable], margin, "its baseline"),
        _estimate(
            hr_bpm,
            curve[usable] + settings.second_drop,
            margin,
            f"its baseline less {settings.second_drop:g}",
        ),
    )


def _smoothed(values: Floats, width: int) -> Floats:
    padding = [(0, 0)] * (values.ndim - 1) + [(width // 2, (width - 1) // 2)]
    windows = sliding_window_view(np.pad(values, padding, constant_values=np.nan), width, axis=-1)
    return mean_of_known(windows, axis=-1)


def _estimate(hr_bpm: Floats, excess: Floats, margin: Floats, level: str) -> Estimate:
    if excess[-1] >= 0:
        return Estimate(reason=f"The DDFA exponent does not stay below {level}.")
    if excess.max() < 0:
        return Estimate(reason=f"The DDFA exponent is below {level} from the start.")
    return Estimate(
        hr_bpm=_last_crossing_bpm(hr_bpm, excess),
        low_bpm=_last_crossing_bpm(hr_bpm, excess - margin),
        high_bpm=_last_crossing_bpm(hr_bpm, excess + margin),
    )


def _last_crossing_bpm(hr_bpm: Floats, excess: Floats) -> float:
    """Where ``excess`` turns negative for good, or the end of the range beyond which that lies."""
    above = np.flatnonzero(excess >= 0)
    if not len(above):
        return float(hr_bpm[0])
    pair = slice(above[-1], above[-1] + 2)
    return float(np.interp(0, -excess[pair], hr_bpm[pair]))


METHOD = SessionMethod(
    name="ddfa",
    label="DDFA",
    wording="by dynamical DFA, after Kuisma 2023",
    estimate=lambda evidence: ddfa_thresholds(evidence.exponents(), evidence.ddfa),
)
