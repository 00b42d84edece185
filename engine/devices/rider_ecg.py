"""A made-up ECG whose R peaks are known. It shows and tests plumbing, not accuracy."""

import numpy as np

from engine.signals.beats import Floats
from engine.signals.waveform import Samples

# For P, Q, R, S and T: the delay after the R peak, the width and the height.
_DELAY_S, _WIDTH_S, _HEIGHT_MV = np.array(
    [(-0.16, 0.02, 0.1), (-0.025, 0.008, -0.1), (0, 0.01, 1.2), (0.03, 0.008, -0.25), (0.22, 0.04, 0.25)]
).T


def ecg_mv(peaks_s: Floats, *, rate_hz: float = 250, seed: int = 0) -> Samples:
    """From 0 s until a second after the last peak. Every beat has the same shape, whatever the heart rate."""
    samples = np.random.default_rng(seed).normal(0, 0.01, round((np.ceil(peaks_s[-1]) + 1) * rate_hz))
    for peak_s in peaks_s.tolist():
        first, stop = max(round((peak_s - 0.3) * rate_hz), 0), round((peak_s + 0.4) * rate_hz)
        after_s = np.arange(first, stop)[:, None] / rate_hz - peak_s
        samples[first:stop] += np.exp(-0.5 * ((after_s - _DELAY_S) / _WIDTH_S) ** 2) @ _HEIGHT_MV
    return samples.astype(np.float32)
