"""The power spectrum of the intervals, and the HRV measures drawn from it."""

from dataclasses import dataclass

import numpy as np

from engine.signals.beats import Beats, Floats

BANDS_HZ = {"ulf": (0.0, 0.003), "vlf": (0.003, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
RESAMPLING_HZ = 4
# Breathing reaches about 1 Hz in hard exercise, so the spectrum goes on past the HF band.
HIGHEST_HZ = 1.0
SHORTEST_RUN_S = 25
LONGEST_SEGMENT_S = 3600
# A run resolves a frequency when it holds this many cycles: two in each half.
RESOLVING_CYCLES = 4
# Slower than 20 bpm is no heartbeat.
_LONGEST_MEAN_RR_S = 3
_BAND_EDGES_HZ = np.array(list(BANDS_HZ.values()))


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One-sided power density at evenly spaced frequencies from zero; empty when it cannot be had."""

    frequency_hz: Floats
    power_ms2_hz: Floats


def spectrum(beats: Beats) -> Spectrum:
    """Welch's (1967) spectrum of the intervals, resampled at 4 Hz by a cubic spline.

    Hann segments are half a run long (an hour at most) and overlap by half. Only the mean is removed.
    Each run between gaps has its own spectrum; they are averaged by duration, and the shorter runs
    count only at the frequencies they resolve.
    """
    runs_ms = sorted(filter(len, map(_resampled_ms, beats.runs())), key=len, reverse=True)
    if not any(run_ms.any() for run_ms in runs_ms):
        return Spectrum(np.empty(0), np.empty(0))
    # At least twice the segment, for finer band edges, and a power of two, for speed.
    size = 2 ** (2 * _segment_samples(runs_ms[0]) - 1).bit_length()
    frequency_hz = np.arange(int(size * HIGHEST_HZ / RESAMPLING_HZ) + 1) * (RESAMPLING_HZ / size)
    power_ms2_hz, weights = _welch(runs_ms[0], size, len(frequency_hz)), len(runs_ms[0])
    for run_ms in runs_ms[1:]:
        weight = len(run_ms) * (frequency_hz >= RESOLVING_CYCLES * RESAMPLING_HZ / len(run_ms))
        weighted = weights * power_ms2_hz + weight * _welch(run_ms, size, len(frequency_hz))
        weights = weights + weight
        power_ms2_hz = weighted / weights
    return Spectrum(frequency_hz, power_ms2_hz)


def frequency_measures(beats: Beats) -> dict[str, float]:
    """The spectral measures of the Task Force (1996); those that cannot be had are left out."""
    density = spectrum(beats)
    if not len(density.frequency_hz):
        return {}
    frequency_hz, step_hz = density.frequency_hz, density.frequency_hz[1]
    # Integrating up to the exact edges makes the bands add up to the total.
    below_ms2 = (
        density.power_ms2_hz.cumsum() - (density.power_ms2_hz + density.power_ms2_hz[0]) / 2
    ) * step_hz
    edges_ms2 = np.interp(_BAND_EDGES_HZ, frequency_hz, below_ms2).tolist()
    total_ms2 = edges_ms2[-1][1]
    values = {
        "total_power_ms2": total_ms2,
        "median_frequency_hz": float(np.interp(total_ms2 / 2, below_ms2, frequency_hz)),
    }
    lowest_hz = RESOLVING_CYCLES / max(run.covered_s for run in beats.runs())
    for (band, edges_hz), (low_ms2, high_ms2) in zip(BANDS_HZ.items(), edges_ms2, strict=True):
        if edges_hz[1] > lowest_hz:
            values[f"{band}_ms2"] = high_ms2 - low_ms2
    for band in ("lf", "hf"):
        if values.get(f"{band}_ms2"):
            first, stop = frequency_hz.searchsorted(BANDS_HZ[band])
            values[f"{band}_peak_hz"] = float(frequency_hz[first + density.power_ms2_hz[first:stop].argmax()])
    if (lf_ms2 := values.get("lf_ms2")) and (hf_ms2 := values.get("hf_ms2")):
        lf_nu = 100 * lf_ms2 / (lf_ms2 + hf_ms2)
        values |= {"lf_nu": lf_nu, "hf_nu": 100 - lf_nu, "lf_hf": lf_ms2 / hf_ms2}
    return values


def _resampled_ms(run: Beats) -> Floats:
    """The run at even times, less its mean; empty if it cannot carry a spectrum."""
    # Within a run the intervals are the finer clock: a device may stamp several beats with one time.
    time_s = run.rr_ms.cumsum() / 1000
    span_s = time_s[-1] - time_s[0]
    if not SHORTEST_RUN_S <= span_s <= _LONGEST_MEAN_RR_S * len(run) or (time_s[1:] == time_s[:-1]).any():
        return np.empty(0)
    from scipy.interpolate import splev, splrep

    spline = splrep(time_s, run.rr_ms - run.rr_ms[0], s=0)
    even_ms = splev(np.arange(time_s[0], time_s[-1], 1 / RESAMPLING_HZ), spline)
    return even_ms - even_ms.sum() / len(even_ms)


def _segment_samples(even_ms: Floats) -> int:
    # Even, so that the third half-overlapping segment always fits.
    return min(len(even_ms) // 4 * 2, LONGEST_SEGMENT_S * RESAMPLING_HZ)


def _welch(even_ms: Floats, size: int, frequency_count: int) -> Floats:
    """Written out because scipy.signal is slow to import, and this is all that is needed of it."""
    length = _segment_samples(even_ms)
    hann = 0.5 - 0.5 * np.cos(np.arange(length) * (2 * np.pi / length))
    starts = range(0, len(even_ms) - length + 1, length // 2)
    segments_ms = np.zeros((len(starts), size))
    for segment_ms, start in zip(segments_ms, starts, strict=True):
        np.multiply(even_ms[start : start + length], hann, out=segment_ms[:length])
    transforms = np.fft.rfft(segments_ms)[:, :frequency_count]
    # The squares of a Hann window add up to 3/8 of its length.
    scale = 2 / (RESAMPLING_HZ * 3 / 8 * length * len(starts))
    return np.square(np.abs(transforms)).sum(axis=0) * scale
