"""When a muscle is active."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.signals.beats import Flags, Floats
from engine.signals.emg.otsu import otsu_threshold
from engine.signals.emg.settings import EmgSettings
from engine.signals.waveform import Lead, Stretch, true_runs

# Surface EMG has much of its power near 100 Hz, which a lower rate cannot hold.
LOWEST_RATE_HZ = 200
_FILTER_ORDER = 4
_SHORTEST_STRETCH_S = 0.5
_TOP_SHARE_OF_RATE = 0.495
# So that one knock on an electrode does not become the active level.
_CEILING_PERCENTILE = 99.5


def band_pass(lead: Lead, settings: EmgSettings) -> list[Stretch]:
    """Butterworth, forwards and backwards. Stretches too short or too slowly sampled are left out."""
    from scipy.signal import butter, sosfiltfilt

    filtered = []
    for stretch in lead.stretches:
        if round(stretch.rate_hz) < LOWEST_RATE_HZ:
            continue
        band_hz = [settings.low_hz, min(settings.high_hz, _TOP_SHARE_OF_RATE * stretch.rate_hz)]
        sections = butter(_FILTER_ORDER, band_hz, "bandpass", fs=stretch.rate_hz, output="sos")
        for first, stop in true_runs(np.isfinite(stretch.samples)).tolist():
            if stop - first >= _SHORTEST_STRETCH_S * stretch.rate_hz:
                raw = stretch.samples[first:stop].astype(float)
                samples = sosfiltfilt(sections, raw - np.median(raw)).astype(np.float32)
                filtered.append(Stretch(stretch.start_s + first / stretch.rate_hz, stretch.rate_hz, samples))
    return filtered


def teager_kaiser(samples: Floats) -> Floats:
    """x[n]² − x[n−1]·x[n+1], with each end repeating its neighbour."""
    return np.pad(samples[1:-1] ** 2 - samples[:-2] * samples[2:], 1, mode="edge")


def find_activations(filtered: Sequence[Stretch], settings: EmgSettings) -> list[Stretch]:
    """The bursts of a band-passed lead, by the Teager-Kaiser operator as in Ramos et al. (2020).

    The paper gives no threshold. Here Otsu's method splits the smoothed energy's root into rest and activity, and
    the threshold lies between their medians, so it needs neither a unit nor a marked period of rest.
    """
    if not filtered:
        return []
    envelopes = [_envelope(stretch, settings) for stretch in filtered]
    levels = np.concatenate(envelopes)
    levels = np.minimum(levels, np.percentile(levels, _CEILING_PERCENTILE))
    high = levels >= otsu_threshold(levels)
    if high.all():
        return []
    rest, active = np.median(levels[~high]), np.median(levels[high])
    if active < settings.least_contrast * rest:
        return []
    onset, peak = (rest + pct / 100 * (active - rest) for pct in (settings.onset_pct, settings.peak_pct))
    activations = []
    for stretch, envelope in zip(filtered, envelopes, strict=True):
        rate_hz = stretch.rate_hz
        for first, stop in _bridged_runs(envelope > onset, bridged=settings.shortest_rest_s * rate_hz):
            if stop - first < settings.shortest_s * rate_hz or envelope[first:stop].max() < peak:
                continue
            parts = int(np.ceil((stop - first) / (settings.longest_s * rate_hz)))
            activations += [
                Stretch(stretch.start_s + start / rate_hz, rate_hz, stretch.samples[start:end])
                for start, end in pairwise(np.linspace(first, stop, parts + 1).astype(int).tolist())
            ]
    return activations


def _envelope(stretch: Stretch, settings: EmgSettings) -> Floats:
    from scipy.ndimage import uniform_filter1d

    energy = np.abs(teager_kaiser(stretch.samples.astype(float)))
    return np.sqrt(uniform_filter1d(energy, round(settings.smoothing_s * stretch.rate_hz)).clip(0))


def _bridged_runs(flags: Flags, *, bridged: float) -> list[tuple[int, int]]:
    """First index and stop of each run of True. Runs fewer than ``bridged`` apart are one."""
    firsts, stops = true_runs(flags).T
    close = np.flatnonzero(firsts[1:] - stops[:-1] < bridged)
    return list(zip(np.delete(firsts, close + 1).tolist(), np.delete(stops, close).tolist(), strict=True))
