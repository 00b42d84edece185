"""Statistical, geometric and Poincaré measures of HRV."""

from math import nan, sqrt

import numpy as np

from engine.signals.beats import Beats, Floats, Indices

HISTOGRAM_BIN_MS = 1000 / 128
SDANN_WINDOW_S = 300
# Two seconds either side of the commonest interval: anything further is no heartbeat.
_TRIANGLE_REACH_BINS = 256
_DISTANCE_BINS = np.arange(_TRIANGLE_REACH_BINS + 1)
# Row k falls from one to zero in k + 1 bins.
_UNIT_SLOPES = np.maximum(0, 1 - _DISTANCE_BINS / (_DISTANCE_BINS[:, None] + 1))


def poincare_pairs(beats: Beats) -> tuple[Floats, Floats]:
    """Each interval and the next one, in ms, leaving out pairs that a gap separates."""
    joined = ~beats.after_gap[1:]
    return beats.rr_ms[:-1][joined], beats.rr_ms[1:][joined]


def time_measures(beats: Beats) -> dict[str, float]:
    """The measures of the Task Force (1996) and the Poincaré axes; those that cannot be had are left out.

    Departure: SDANN is given from three 5-minute windows on, not only for a whole day.
    """
    mean_ms, sdnn_ms = float(beats.rr_ms.sum()) / len(beats), sample_sd(beats.rr_ms)
    return {
        "mean_nn_ms": mean_ms,
        "min_nn_ms": float(beats.rr_ms.min()),
        "max_nn_ms": float(beats.rr_ms.max()),
        "mean_hr": 60_000 / mean_ms,
        "sd_hr_bpm": sample_sd(beats.hr_bpm),
        "sdnn_ms": sdnn_ms,
        "cvnn": sdnn_ms / mean_ms,
        "sdann_ms": _sdann_ms(beats),
        **_successive_measures(beats, mean_ms),
        **_histogram_measures(beats.rr_ms),
    }


def sample_sd(values: Floats) -> float:
    """The standard deviation with n − 1. Unlike NumPy's, it is exactly zero for any constant."""
    deviations = values - values[0]
    deviations -= deviations.sum() / len(values)
    return sqrt(np.square(deviations).sum() / (len(values) - 1))


def _successive_measures(beats: Beats, mean_ms: float) -> dict[str, float]:
    rr_ms, next_rr_ms = poincare_pairs(beats)
    if len(rr_ms) < 2:
        return {}
    change_ms = next_rr_ms - rr_ms
    rmssd_ms, sdsd_ms = sqrt(np.square(change_ms).sum() / len(change_ms)), sample_sd(change_ms)
    # Intervals read in seconds carry rounding error, which must not lift exactly 50 ms over the limit.
    nn50 = float(np.count_nonzero(np.abs(change_ms) > 50 + 1e-9))
    sd1_ms, sd2_ms = sdsd_ms / sqrt(2), sample_sd(rr_ms + next_rr_ms) / sqrt(2)
    return {
        "rmssd_ms": rmssd_ms,
        "sdsd_ms": sdsd_ms,
        "nn50": nn50,
        "pnn50_pct": 100 * nn50 / len(beats),
        "cvsd": rmssd_ms / mean_ms,
        "sd1_ms": sd1_ms,
        "sd2_ms": sd2_ms,
        "sd1_sd2": sd1_ms / sd2_ms if sd2_ms else nan,
    }


def _sdann_ms(beats: Beats) -> float:
    """Counts the windows that are at least half full of beats."""
    if beats.covered_s < 1.5 * SDANN_WINDOW_S:
        return nan
    _, window = np.unique((beats.time_s - beats.start_s) // SDANN_WINDOW_S, return_inverse=True)
    covered_ms = np.bincount(window, weights=beats.rr_ms)
    means_ms = (covered_ms / np.bincount(window))[covered_ms / 1000 >= SDANN_WINDOW_S / 2]
    return sample_sd(means_ms) if len(means_ms) >= 3 else nan


def _histogram_measures(rr_ms: Floats) -> dict[str, float]:
    bins = np.floor(rr_ms / HISTOGRAM_BIN_MS)
    bins.sort()
    counts = bins.searchsorted(bins, side="right") - np.arange(len(bins))
    peak = counts.argmax()
    offsets = bins - bins[peak]
    first, stop = offsets.searchsorted((-_TRIANGLE_REACH_BINS, _TRIANGLE_REACH_BINS + 1))
    near = offsets[first:stop].astype(np.intp)
    histogram, middle = np.bincount(near - near[0]), -near[0]
    base_bins = _slope_width(histogram[middle:]) + _slope_width(histogram[middle::-1])
    return {
        "triangular_index": len(rr_ms) / int(counts[peak]),
        "tinn_ms": base_bins * HISTOGRAM_BIN_MS if bins[-1] > bins[0] else nan,
    }


def _slope_width(histogram: Indices) -> int:
    """In how many bins the least-squares line falls from the first bin, which is the peak, to zero."""
    slopes = histogram[0] * _UNIT_SLOPES[: len(histogram), : len(histogram)]
    return int(np.square(slopes - histogram).sum(axis=1).argmin()) + 1
