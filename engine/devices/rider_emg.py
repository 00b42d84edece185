"""A simulated rider's thigh muscle: a burst of noise at each pedal stroke. For the demo, never for evidence."""

import numpy as np

from engine.signals.beats import Floats

RATE_HZ = 500
_BURST_S = 0.4
_FRESH_CENTRE_HZ = 85
_RESTING_MV = 0.005


def emg_mv(strokes_s: Floats, fatigue: Floats, *, duration_s: int, random: np.random.Generator) -> Floats:
    """With a stroke's ``fatigue``, from 0 to 1, its spectrum falls by a quarter and its size rises by half."""
    length = round(_BURST_S * RATE_HZ)
    relative = np.fft.rfftfreq(length, 1 / RATE_HZ) / (_FRESH_CENTRE_HZ * (1 - 0.25 * fatigue[:, None]))
    spectra = np.fft.rfft(random.standard_normal((len(strokes_s), length))) * relative**2
    bursts = np.fft.irfft(spectra * np.exp(-2 * relative), length)
    bursts *= np.sqrt(np.hanning(length)) * 0.25 * (1 + 0.5 * fatigue[:, None]) / bursts.std(axis=1)[:, None]
    samples = random.normal(0, _RESTING_MV, duration_s * RATE_HZ)
    samples[np.round(strokes_s * RATE_HZ).astype(int)[:, None] + np.arange(length)] += bursts
    return samples
